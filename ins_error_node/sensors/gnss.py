"""The GNSS receiver's position and velocity."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ins_error_node.common.declaration import Declaration
from ins_error_node.numerics.arrays import Triple
from ins_error_node.sensors import ardupilot, px4
from ins_error_node.sensors.airspeed import is_named_airspeed
from ins_error_node.sensors.messages import (
    TWIST_TYPE,
    TWIST_WITH_COVARIANCE_TYPE,
    covariance,
    linear_velocity,
    root,
    time_of,
    twist_fields,
)
from ins_error_node.sensors.receivers import gps_fix, nmea, ublox
from ins_error_node.sensors.receivers.report import DERIVED_SIGMA, ReportReader, reported
from ins_error_node.sensors.sensor import UNKNOWN, Field, Message, Sensor, each, sigmas

FIX_TYPE = "sensor_msgs/msg/NavSatFix"
_VECTOR_TYPE = "geometry_msgs/msg/Vector3Stamped"
NULL_ISLAND = 1e-7  # degrees: receivers send latitude 0, longitude 0 before they lock
HEIGHTS = (-12e3, 1e6)  # m: from the deepest trench to low orbit
LARGEST_SD = 1e4  # m or m/s: a receiver that states more has no lock,
PLACEHOLDER_SD = 1e7  # and a figure larger than the Earth is a driver's way to say "unknown"
_COVARIANCE_UNKNOWN, _DIAGONAL_KNOWN, _SERVICE_GPS = 0, 2, 1


class Fix(NamedTuple):
    """A GNSS position of the antenna."""

    time: float
    latitude: float  # degrees
    longitude: float  # degrees
    altitude: float  # metres above the WGS-84 ellipsoid
    sd: Triple = UNKNOWN  # metres: east, north, up
    status: int = 0  # as in NavSatStatus: negative means no fix; also SPOOFED and JAMMED


class Velocity(NamedTuple):
    """A GNSS velocity of the antenna."""

    time: float
    velocity: Triple  # m/s: east, north, up
    sd: Triple = UNKNOWN


class Fix2(Fix):
    __slots__ = ()


class Velocity2(Velocity):
    __slots__ = ()


def _fix_of_row(row: Sequence[float]) -> Fix:
    time, latitude, longitude, altitude, east, north, up, status = row
    known = int(status) if math.isfinite(status) else 0
    return Fix(time, latitude, longitude, altitude, (east, north, up), known)


def _read_fix(message: Any) -> Fix:
    stated = message.position_covariance_type != _COVARIANCE_UNKNOWN
    variance = message.position_covariance
    return Fix(
        time_of(message),
        message.latitude,
        message.longitude,
        message.altitude,
        (root(variance[0]), root(variance[4]), root(variance[8])) if stated else UNKNOWN,
        message.status.status,
    )


def _write_fix(fix: Fix) -> dict[str, Any]:
    variances, stated = covariance(fix.sd, 3), any(sd >= 0 for sd in fix.sd)
    if stated:  # here a zero is a figure, so that an unknown one among them needs another mark
        variances[::4][np.isnan(fix.sd)] = -1.0
    return {
        "status": (min(max(fix.status, -128), 127), _SERVICE_GPS),
        "latitude": fix.latitude,
        "longitude": fix.longitude,
        "altitude": fix.altitude,
        "position_covariance": variances,
        "position_covariance_type": _DIAGONAL_KNOWN * stated,
    }


def _velocity_of_row(row: Sequence[float]) -> Velocity:
    time, east, north, up, sd_east, sd_north, sd_up = row
    return Velocity(time, (east, north, up), (sd_east, sd_north, sd_up))


def _may_be_velocity(topic: str, kind: str) -> bool:
    """Drivers send angles, fields and accelerations as a Vector3Stamped too."""
    named_so = kind != _VECTOR_TYPE or re.search("vel|speed", topic.lower())
    another = re.search("rpy|euler|attitude|orient|angular|ang_|cmd", topic.lower())
    return bool(named_so) and not another and not is_named_airspeed(topic)


_velocities = each(lambda message: Velocity(time_of(message), *linear_velocity(message)))
# The types that carry a fix and its velocity together.
_RECEIVERS: tuple[tuple[str, Callable[[], ReportReader], str, str], ...] = (
    (gps_fix.TYPE, gps_fix.GpsFixes, "gps_fix", DERIVED_SIGMA),
    (gps_fix.ROS1_TYPE, gps_fix.GpsFixes, "", DERIVED_SIGMA),
    (ublox.TYPE, lambda: ublox.read, "nav_pvt", ublox.NOTE),
    (ublox.FIRMWARE_7_TYPE, lambda: ublox.read, "", ublox.NOTE),
    (nmea.TYPE, nmea.new_reader, "nmea", DERIVED_SIGMA),
    (px4.GNSS_TYPE, lambda: px4.reports, px4.GNSS_TOPIC, ""),
    (f"{px4.PACKAGE}/msg/SensorGnss", lambda: px4.reports, "sensor_gnss", ""),
)
_px4_fixes = reported("fix", _fix_of_row, lambda: px4.reports)
_px4_velocities = reported("velocity", _velocity_of_row, lambda: px4.reports)

FIX = Sensor(
    name="fix",
    title="the GNSS fix",
    sample=Fix,
    fields=(
        Field("lat", "deg"),
        Field("lon", "deg"),
        Field("alt", "m"),
        sigmas("sd_e,sd_n,sd_u", "m"),
        Field("fix_status", optional=True),
    ),
    of_row=_fix_of_row,
    topic="gps/fix",
    messages=(
        Message(FIX_TYPE, lambda: ardupilot.OneReceiver(_read_fix), "nav_sat_fix"),
        *(
            Message(kind, reported("fix", _fix_of_row, reader), choice, note=note)
            for kind, reader, choice, note in _RECEIVERS
        ),
        Message(px4.GPS_TYPE, lambda: px4.FixReader(_px4_fixes()), px4.CHOICE),
    ),
    written_as=FIX_TYPE,
    write=_write_fix,
    frame="antenna",
    optional=False,
    on_gnss_clock=True,
    type_parameter="gnss.fix_type",
)
VELOCITY = Sensor(
    name="velocity",
    title="the GNSS velocity",
    sample=Velocity,
    fields=(Field("ve,vn,vu", "m/s"), sigmas("sd_ve,sd_vn,sd_vu", "m/s")),
    topic="gps/vel",
    messages=(
        Message(TWIST_WITH_COVARIANCE_TYPE, _velocities, "twist_with_covariance"),
        Message(TWIST_TYPE, _velocities, "twist"),
        Message(_VECTOR_TYPE, _velocities, "vector3"),
        *(
            Message(kind, reported("velocity", _velocity_of_row, reader), choice)
            for kind, reader, choice, _ in _RECEIVERS
        ),
        Message(px4.GPS_TYPE, _px4_velocities, px4.CHOICE),
    ),
    written_as=TWIST_WITH_COVARIANCE_TYPE,
    write=lambda sample: twist_fields(sample.velocity, sample.sd),
    frame="antenna",
    optional=False,
    on_gnss_clock=True,
    type_parameter="gnss.velocity_type",
    may_be=_may_be_velocity,
)
FIX2 = FIX.second(
    Fix2,
    Declaration("gnss2.lever_arm", tuple, (0.0, 0.0, 0.0),
                "From the IMU to the second antenna, in the vehicle's axes; TF's if not given.",
                "m", (-500, 500)),
)  # fmt: skip
FIX2.messages = (
    FIX2.messages[0]._replace(
        new_reader=lambda: ardupilot.OneReceiver(lambda m: Fix2(*_read_fix(m)), is_second=True)
    ),
    *FIX2.messages[1:],
)
VELOCITY2 = VELOCITY.second(Velocity2)
