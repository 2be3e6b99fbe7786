"""PX4's messages, from 1.14's px4_msgs on, and the same fields in its flight logs of any age.

Its clock counts microseconds, and its axes are forward-right-down and north-east-down. Each reader
gives a row of its sensor's columns, or None.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from ins_error_node.geodesy.axes import swap_body
from ins_error_node.numerics.arrays import Triple
from ins_error_node.sensors.receivers.report import FixType, Report
from ins_error_node.sensors.sensor import UNKNOWN, Message, Reader, RemarkingReader, Settings

PACKAGE = "px4_msgs"
# The receiver in use, until 1.18 and after it.
GPS_TYPE, GPS_TOPIC = f"{PACKAGE}/msg/SensorGps", "vehicle_gps_position"
GNSS_TYPE, GNSS_TOPIC = f"{PACKAGE}/msg/VehicleGnss", "vehicle_gnss"
IMU_TYPE, AIRSPEED_TYPE = f"{PACKAGE}/msg/SensorCombined", f"{PACKAGE}/msg/AirspeedValidated"
CHOICE = "px4"
GAUSS = 1e-4  # T
# By `fix_type`, which ArduPilot's status shares. One with two dimensions is no fix.
FIX_TYPES = {3: FixType.SINGLE, 4: FixType.DIFFERENTIAL, 5: FixType.FLOAT, 6: FixType.FIXED}
# Of `spoofing_state` and `jamming_state`: "multiple" and "critical" until 1.16, then "detected".
# EKF2 heeds no other. A 2 is "indicated" and "warning" until 1.16, then "mitigated".
_DETECTED = 3
_PITOT_TUBES = (1, 2, 3)  # its other sources of airspeed are its own estimates
_NO_PITOT_TUBE = (
    "PX4 has no pitot tube that it trusts, so no airspeed is fused; check the tube, "
    "or set airspeed.enabled to false"
)
_OLDEST_SAMPLE = 1e6  # µs before its message; some drivers leave that stamp at zero
_LONGEST_POLL = 0.1  # s; a longer step is a dropout of the link, and no thinning
_SAMPLES_JUDGED, _MOST_LOST = 200, 0.1  # a second's worth, and a share beyond the odd late poll
# What a receiver's fields were called until 1.18.
_FORMER_NAMES = {
    "latitude": "latitude_deg",
    "longitude": "longitude_deg",
    "altitude_msl": "altitude_msl_m",
    "altitude_ellipsoid": "altitude_ellipsoid_m",
    "vel_north": "vel_n_m_s",
    "vel_east": "vel_e_m_s",
    "vel_down": "vel_d_m_s",
    "speed_accuracy": "s_variance_m_s",  # a sigma all the same
}
# And until 1.14, when these were whole numbers: so many to the degree or the metre.
_WHOLE_NUMBERS = {
    "latitude": ("lat", 1e7),
    "longitude": ("lon", 1e7),
    "altitude_msl": ("alt", 1e3),
    "altitude_ellipsoid": ("alt_ellipsoid", 1e3),
}

Row = Sequence[float] | None
SampleOf = Callable[[Any], Any]


def message(
    name: str, read: Callable[[Any], Row], sample_of: SampleOf, choice: str = CHOICE
) -> Message:
    def samples(each: Any, parameters: object) -> list[Any]:
        return [sample_of(row)] if (row := read(each)) else []

    return Message(f"{PACKAGE}/msg/{name}", lambda: samples, choice)


class ImuReader(RemarkingReader):
    """Notices that the bridge, which polls every 10 ms, leaves out the means in between."""

    def __init__(self, sample_of: SampleOf) -> None:
        self._sample_of, self._last = sample_of, -math.inf
        self._received = self._lost = 0

    def __call__(self, message: Any, parameters: Settings) -> list[Any]:
        row, interval = imu(message), _interval(message) / 1e6
        step, self._last = row[0] - self._last, row[0]
        if 0 < step < _LONGEST_POLL and interval > 0:
            self._received += 1
            self._lost += max(0, round(step / interval) - 1)
        if self._received == _SAMPLES_JUDGED:
            share = self._lost / (self._lost + self._received)
            self._received = self._lost = 0
            self.remark = (share > _MOST_LOST) * (
                f"{share:.0%} of PX4's IMU samples are lost on the way, so vibration can alias "
                "into tilt; set IMU_INTEG_RATE to 100, or from 1.17 on give sensor_combined a "
                "`rate_limit: 1000.` in dds_topics.yaml"
            )
        return [self._sample_of(row)]


class AirspeedReader(RemarkingReader):
    def __init__(self, sample_of: SampleOf) -> None:
        self._sample_of = sample_of

    def __call__(self, message: Any, parameters: Settings) -> list[Any]:
        row = airspeed(message)
        self.remark = "" if row else _NO_PITOT_TUBE
        return [self._sample_of(row)] if row else []


class FixReader(RemarkingReader):
    """Points out a dual antenna's heading that comes with the fixes, and is not asked for."""

    def __init__(self, read: Reader) -> None:
        self._read = read

    def __call__(self, message: Any, parameters: Settings) -> Sequence[Any]:
        given = getattr(parameters, "given", parameters)  # a plain mapping gives all it has
        if "heading.enabled" not in given and heading(message):
            self.remark = (
                "it has a dual antenna's heading, which is not fused; set heading.source to px4, "
                "or heading.enabled to false"
            )
        return self._read(message, parameters)


def sample_time(message: Any) -> float:
    sent, taken = int(message.timestamp), int(getattr(message, "timestamp_sample", 0))
    return (taken if taken and 0 <= sent - taken < _OLDEST_SAMPLE else sent) / 1e6


def imu(message: Any) -> Sequence[float]:
    """SensorCombined has the means over an interval that ends at its stamp."""
    time = (int(message.timestamp) - round(_interval(message) / 2)) / 1e6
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


def heading(message: Any) -> Row:
    """Of a dual antenna, in the vehicle's axes. A driver that knows of none may leave it zero."""
    azimuth = float(getattr(message, "heading", 0.0))
    if not azimuth or not math.isfinite(azimuth) or _is_spoofed(message):
        return None
    sd = math.degrees(getattr(message, "heading_accuracy", 0.0)) or math.nan
    return sample_time(message), math.remainder(90 - math.degrees(azimuth), 360), sd


def antenna_offset(message: Any) -> Triple | None:
    """From the centre of gravity, forward, right and down. Messages state it from 1.18 on."""
    if hasattr(message, "antenna_offset_x"):
        offset = message.antenna_offset_x, message.antenna_offset_y, message.antenna_offset_z
    else:
        offset = getattr(message, "antenna_offset", (0.0, 0.0, 0.0))
    x, y, z = (round(float(each), 4) for each in offset)
    return (x, y, z) if 0 < math.hypot(x, y, z) < math.inf else None


def has_ellipsoidal_height(message: Any) -> bool:
    """A driver that knows only the height above the sea leaves the other at zero."""
    return bool(_figure(_receiver(message), "altitude_ellipsoid"))


def reports(message: Any) -> list[Report]:
    receiver = _receiver(message)
    height = "altitude_ellipsoid" if has_ellipsoidal_height(message) else "altitude_msl"
    latitude, longitude, altitude, east, north, down, speed_sd = (
        _figure(receiver, name)
        for name in (
            *("latitude", "longitude", height),
            *("vel_east", "vel_north", "vel_down", "speed_accuracy"),
        )
    )
    level, up, speed = (sd or math.nan for sd in (receiver.eph, receiver.epv, speed_sd))
    kind = FIX_TYPES.get(receiver.fix_type, FixType.NONE).flagged(
        is_spoofed=_is_spoofed(receiver),
        is_jammed=getattr(receiver, "jamming_state", 0) == _DETECTED,
    )
    report = Report(
        sample_time(message),  # the bridge leaves a nested stamp on the clock of PX4's boot
        kind,
        (latitude, longitude, altitude),
        (level, level, up),
        (east, north, -down) if receiver.vel_ned_valid else UNKNOWN,
        (speed, speed, speed),
        receiver.hdop,
    )
    return [report]


def _receiver(message: Any) -> Any:
    """VehicleGnss wraps the SensorGnss of the receiver in use."""
    return getattr(message, "receiver", message)


def _figure(receiver: Any, name: str) -> float:
    """The field that has this name today, of a receiver's message of any age."""
    if name in _WHOLE_NUMBERS and hasattr(receiver, "lat"):
        former, per_unit = _WHOLE_NUMBERS[name]
        return getattr(receiver, former, 0) / per_unit
    return getattr(receiver, name if hasattr(receiver, name) else _FORMER_NAMES[name])


def _is_spoofed(receiver: Any) -> bool:
    return getattr(receiver, "spoofing_state", 0) == _DETECTED


def _interval(message: Any) -> float:
    """In microseconds. The oldest logs have it in seconds."""
    interval = float(message.gyro_integral_dt)
    return interval * 1e6 if interval < 1 else interval


def _in_ros_axes(vector: Sequence[float]) -> tuple[float, float, float]:
    return swap_body((float(vector[0]), float(vector[1]), float(vector[2])))
