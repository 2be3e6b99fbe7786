"""u-blox's NAV-PVT, by the u-blox 8 / M8 Receiver Description."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import datetime, timezone
from typing import Any

from ins_error_node.sensors.receivers.gps_time import GPS_START, WEEK, utc_of_gps
from ins_error_node.sensors.receivers.report import FixType, Report

TYPE, FIRMWARE_7_TYPE = "ublox_msgs/msg/NavPVT", "ublox_msgs/msg/NavPVT7"
NOTE = "its times are the receiver's, in UTC"
_DATE_AND_TIME_VALID, _FULLY_RESOLVED = 0b11, 0b100
_MOST_LEAP_SECONDS = 60  # further from UTC, `iTOW` has not been filled
_FIX_OK, _DIFFERENTIAL, _CARRIER_FLOAT, _CARRIER_FIXED = 0x01, 0x02, 0x40, 0x80
_FIX_2D, _FIX_3D, _WITH_DEAD_RECKONING = 2, 3, 4
_MILLIMETRES = 1000.0


def read(message: Any) -> list[Report]:
    """ROS 1 spells a field `velN`, and ROS 2 `vel_n`."""
    names = getattr(message, "get_fields_and_field_types", lambda: vars(message))()
    fields = {name.replace("_", "").lower(): getattr(message, name) for name in names}
    fields["lat"], fields["lon"] = fields["lat"] / 1e7, fields["lon"] / 1e7
    time = utc_of(fields)
    return [] if time is None else [report_of(time, fields)]


def utc_of(fields: Mapping[str, Any]) -> float | None:
    """Unix seconds, once the receiver knows the date and the time."""
    if fields["valid"] & _DATE_AND_TIME_VALID != _DATE_AND_TIME_VALID:
        return None
    try:
        year, month, day, hour, minute = (
            fields[k] for k in ("year", "month", "day", "hour", "min")
        )
        whole = int(datetime(year, month, day, hour, minute, tzinfo=timezone.utc).timestamp())
    except ValueError:
        return None
    time = ((whole + fields["sec"]) * 10**9 + fields["nano"]) / 10**9
    if fields["valid"] & _FULLY_RESOLVED:
        return time
    # The almanac takes up to 12.5 minutes to tell the leap seconds. GPS time is right meanwhile.
    ahead = math.remainder(fields["itow"] / 1e3 - (time - GPS_START), WEEK)
    error = round(time - utc_of_gps(time + ahead))
    return time - error if abs(error) < _MOST_LEAP_SECONDS else time


def report_of(time: float, fields: Mapping[str, Any]) -> Report:
    """From the fields by their names in lower case, with `lat` and `lon` in degrees."""

    def metres(name: str) -> float:
        return fields.get(name, math.nan) / _MILLIMETRES

    vertical = math.nan if fields["fixtype"] == _FIX_2D else 1.0  # a 2D fix assumes its height
    return Report(
        time,
        _fix_type(fields["fixtype"], fields["flags"]),
        (fields["lat"], fields["lon"], vertical * metres("height")),
        (metres("hacc"), metres("hacc"), metres("vacc")),
        (metres("vele"), metres("veln"), -vertical * metres("veld")),
        (metres("sacc"), metres("sacc"), metres("sacc")),
    )


def _fix_type(dimensions: int, flags: int) -> FixType:
    if not flags & _FIX_OK or dimensions not in (_FIX_2D, _FIX_3D, _WITH_DEAD_RECKONING):
        return FixType.NONE
    if flags & (_CARRIER_FIXED | _CARRIER_FLOAT):
        return FixType.FIXED if flags & _CARRIER_FIXED else FixType.FLOAT
    return FixType.DIFFERENTIAL if flags & _DIFFERENTIAL else FixType.SINGLE
