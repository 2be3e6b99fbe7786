"""PX4's messages, from 1.14's px4_msgs on, and the same fields in its flight logs of any age.

Its clock counts microseconds, and its axes are forward-right-down and north-east-down. Each reader
gives a row of its sensor's columns, or None.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from ins_error_node.geodesy.axes import swap_body
from ins_error_node.sensors.receivers.report import FixType, Report
from ins_error_node.sensors.sensor import UNKNOWN, Message

PACKAGE = "px4_msgs"
GPS_TYPE, ODOMETRY_TYPE = f"{PACKAGE}/msg/SensorGps", f"{PACKAGE}/msg/VehicleOdometry"
CHOICE = "px4"
GAUSS = 1e-4  # T
# By `fix_type`, which ArduPilot's status shares. One with two dimensions is no fix.
FIX_TYPES = {3: FixType.SINGLE, 4: FixType.DIFFERENTIAL, 5: FixType.FLOAT, 6: FixType.FIXED}
# Of `spoofing_state` and `jamming_state`: "multiple" and "critical" until 1.16, then "detected".
# EKF2 heeds no other. A 2 is "indicated" and "warning" until 1.16, then "mitigated".
_DETECTED = 3
_PITOT_TUBES = (1, 2, 3)  # its other sources of airspeed are its own estimates
_OLDEST_SAMPLE = 1e6  # µs before its message; some drivers leave that stamp at zero

Row = Sequence[float] | None


def message(name: str, read: Callable[[Any], Row], sample_of: Callable[[Any], Any]) -> Message:
    def samples(each: Any, parameters: object) -> list[Any]:
        return [sample_of(row)] if (row := read(each)) else []

    return Message(f"{PACKAGE}/msg/{name}", lambda: samples, CHOICE)


def sample_time(message: Any) -> float:
    sent, taken = int(message.timestamp), int(getattr(message, "timestamp_sample", 0))
    return (taken if taken and 0 <= sent - taken < _OLDEST_SAMPLE else sent) / 1e6


def imu(message: Any) -> Row:
    """SensorCombined has the means over an interval that ends at its stamp."""
    interval = float(message.gyro_integral_dt)
    interval *= 1e6 if interval < 1 else 1  # the oldest logs have it in seconds
    time = (int(message.timestamp) - round(interval / 2)) / 1e6
    return time, *_in_ros_axes(message.gyro_rad), *_in_ros_axes(message.accelerometer_m_s2)


def pressure(message: Any) -> Row:
    return sample_time(message), float(message.baro_pressure_pa), math.nan


def field(message: Any) -> Row:
    return sample_time(message), *(GAUSS * each for each in _in_ros_axes(message.magnetometer_ga))


def airspeed(message: Any) -> Row:
    source = getattr(message, "airspeed_source", getattr(message, "selected_airspeed_index", 1))
    speed = float(message.true_airspeed_m_s)
    is_measured = source in _PITOT_TUBES and math.isfinite(speed)
    return (sample_time(message), speed, math.nan) if is_measured else None


def has_ellipsoidal_height(message: Any) -> bool:
    """A driver that knows only the height above the sea leaves the other at zero."""
    return bool(
        getattr(message, "altitude_ellipsoid_m", 0) or getattr(message, "alt_ellipsoid", 0)
    )


def reports(message: Any) -> list[Report]:
    is_ellipsoidal = has_ellipsoidal_height(message)
    if hasattr(message, "latitude_deg"):
        height = message.altitude_ellipsoid_m if is_ellipsoidal else message.altitude_msl_m
        position = message.latitude_deg, message.longitude_deg, height
    else:  # until 1.14, in whole numbers
        height = message.alt_ellipsoid if is_ellipsoidal else message.alt
        position = message.lat / 1e7, message.lon / 1e7, height / 1e3
    velocity = message.vel_e_m_s, message.vel_n_m_s, -message.vel_d_m_s
    # Despite its name, `s_variance_m_s` is a sigma.
    level, up, speed = (x or math.nan for x in (message.eph, message.epv, message.s_variance_m_s))
    kind = FIX_TYPES.get(message.fix_type, FixType.NONE).flagged(
        is_spoofed=getattr(message, "spoofing_state", 0) == _DETECTED,
        is_jammed=getattr(message, "jamming_state", 0) == _DETECTED,
    )
    report = Report(
        sample_time(message),
        kind,
        position,
        (level, level, up),
        velocity if message.vel_ned_valid else UNKNOWN,
        (speed, speed, speed),
        message.hdop,
    )
    return [report]


def _in_ros_axes(vector: Sequence[float]) -> tuple[float, float, float]:
    return swap_body((float(vector[0]), float(vector[1]), float(vector[2])))
