"""Dates and times of day in a cell, as people spell them."""

from __future__ import annotations

import calendar
import datetime
import functools
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import pairwise

from ins_error_node.recordings.csv.cells import is_missing

ORDERS = ("ymd", "dmy", "mdy")  # the units of a date, with or without a time of day
TIME_OF_DAY = "hms"  # and of a time whose date, if it has one, is not used
_TIME = re.compile(
    r"(?<![\d:])(?:(?P<h>\d{1,3}):)?(?P<m>\d\d?):(?P<s>\d\d?)(?:(?P<mark>[.,:_])(?P<f>\d{1,18}))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>\d\d)?)?"
    r"(?![.:]?\d)"
)
_WITHOUT_COLONS = re.compile(
    r"(20[0-3]\d[-_]?\d\d[-_]?\d\d)[t_ -]?(\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?:[-_.,]?(\d{1,9}))?(z?)"
    r"|()(\d\d?)[-_.h](\d\d)[-_.m](\d\d)(?:[-_.,](\d{1,9}))?s?()"
)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)t\s*$")
_NOT_A_TIME = "is not a time; give seconds, or as 12:00:00.25 or 2024-01-31T12:00:00.25Z"


def parse_moment(cell: str, unit: str, digits: int = 0) -> float:
    """Unix seconds, or those since midnight. `digits` pads a fraction that is a count."""
    if is_missing(cell):
        return math.nan
    date, time = _parts(cell, unit)
    whole = 0 if unit == TIME_OF_DAY else _midnight(date, unit)
    if time is None:
        if unit == TIME_OF_DAY:
            raise ValueError(_NOT_A_TIME)
        return whole
    if not (time["h"] or time["f"]):
        raise ValueError("has no seconds; save the times in full, as 12:00:00.25")
    hours, minutes, seconds = (int(time[name] or 0) for name in "hms")
    if seconds > 60 or (time["h"] and minutes > 59):
        raise ValueError(_NOT_A_TIME)
    if time["half"]:
        hours = hours % 12 + 12 * (time["half"] == "p")
    zone = 60 * int(time["zh"] or 0) + int(time["zm"] or 0)
    whole += 3600 * hours + 60 * (minutes - (-zone if time["sign"] == "-" else zone)) + seconds
    fraction = (time["f"] or "0").zfill(digits)
    scale = 10 ** len(fraction)
    return (whole * scale + int(fraction)) / scale


def is_time(cell: str) -> bool:
    date, time = _parts(cell, TIME_OF_DAY)
    return time is not None and (":" in cell or not date or bool(possible_orders([date])))


def date_in(cell: str) -> str:
    return _parts(cell, ORDERS[0])[0]


def counted_digits(cells: Sequence[str]) -> int:
    """Of a fraction that lacks its leading zeros, as 1.5, 1.50, 1.500 in milliseconds; else 0."""
    times = [time for cell in cells if (time := _parts(cell, TIME_OF_DAY)[1]) and time["f"]]
    pairs = [(a["f"], b["f"]) for a, b in pairwise(times) if a["s"] == b["s"]]
    is_count = any(time["mark"] in ":_" for time in times) or (
        any(float(f".{a}") > float(f".{b}") for a, b in pairs)
        and all(int(a) <= int(b) for a, b in pairs)
    )
    return max(len(time["f"]) for time in times) if is_count else 0


def possible_orders(dates: Iterable[str]) -> dict[str, tuple[int, ...]]:
    """Each order that gives these dates another meaning, with their midnights."""
    readings: dict[tuple[int, ...], str] = {}
    dates = list(dates)
    # Nobody puts the month first between dots.
    has_dots = any(re.search(r"\d\.\d\d?\.\d{4}", date) for date in dates)
    for order in ("dmy",) if has_dots else ORDERS:
        with suppress(ValueError):
            readings.setdefault(tuple(_midnight(date, order) for date in dates), order)
    return {order: midnights for midnights, order in readings.items()}


def _parts(cell: str, unit: str) -> tuple[str, re.Match[str] | None]:
    """The date's text, and the time of day."""
    text = cell[:100].strip().strip("'").lower()
    if ":" not in text and (bare := _WITHOUT_COLONS.fullmatch(text)):
        date, h, m, s, fraction, _ = bare.groups("")[:6] if bare[1] else bare.groups("")[6:]
        if date or unit == TIME_OF_DAY:  # else 04.05.24 is a date
            text = f"{date} {h}:{m}:{s}.{fraction or 0}"
    time = _TIME.search(text)
    return (f"{text[: time.start()]} {text[time.end() :]}".strip() if time else text), time


@functools.lru_cache(maxsize=64)
def _midnight(text: str, order: str) -> int:
    parts = re.findall(r"\d+|[a-z]+", _WEEKDAY.sub("", text))
    if len(parts) == 1 and len(parts[0]) in (5, 6, 8):
        digits = parts[0].zfill(6)
        year = len(digits) - 4
        first, second = (year, year + 2) if order == "ymd" else (2, 4)
        parts = [digits[:first], digits[first:second], digits[second:]]
    try:
        y, m, d = (dict(zip(order, parts, strict=True))[name] for name in "ymd")
        month = int(m) if m.isdecimal() else _MONTHS.index(m[:3]) + 1
        date = datetime.date(int(y) + 2000 * (len(y) == 2), month, int(d))
    except (ValueError, OverflowError):
        date = datetime.date.min
    if not 1900 < date.year < 2200:
        raise ValueError(f"has no date in the order {order}; correct it, or set columns.time")
    return calendar.timegm(date.timetuple())
