"""GPS time as Unix seconds, UTC."""

from __future__ import annotations

import bisect
import calendar

WEEK = 604_800  # s
GPS_START = calendar.timegm((1980, 1, 6, 0, 0, 0))
# Each year and month at whose start UTC fell one more second behind GPS time, by the IERS.
_LEAPS = (
    (1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7),
    (1993, 7), (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7),
    (2015, 7), (2017, 1),
)  # fmt: skip
_LEAP_TIMES = [
    calendar.timegm((*month, 1, 0, 0, count)) for count, month in enumerate(_LEAPS, start=1)
]


def utc_of_gps(time: float) -> float:
    """From GPS time's own calendar, as seconds since its 1 January 1970."""
    return time - bisect.bisect_right(_LEAP_TIMES, time)


def utc_of_week(week: float, seconds: float) -> float:
    return utc_of_gps(GPS_START + week * WEEK + seconds)
