"""What sensors say, in ROS's axes: bodies are forward-left-up, the world is east-north-up.

Times are the sensors' own stamps, in seconds. NaN marks a value that the sensor did not give.
"""

from __future__ import annotations

from collections.abc import Iterable
from math import nan
from typing import NamedTuple, TypeAlias

from ins_error_node.arrays import Matrix, Triple, Vector

UNKNOWN: Triple = (nan, nan, nan)


class ImuBlock(NamedTuple):
    """Consecutive IMU samples in the IMU's own axes, one a row."""

    time: Vector
    gyro: Matrix  # rad/s
    accel: Matrix  # specific force, m/s²


class Fix(NamedTuple):
    """A GNSS position of the antenna."""

    time: float
    latitude: float  # degrees
    longitude: float  # degrees
    altitude: float  # metres above the WGS-84 ellipsoid
    sd: Triple = UNKNOWN  # metres: east, north, up
    status: int = 0  # as in NavSatStatus: negative means no fix


class Velocity(NamedTuple):
    """A GNSS velocity of the antenna."""

    time: float
    velocity: Triple  # m/s: east, north, up
    sd: Triple = UNKNOWN


class Pressure(NamedTuple):
    """Static air pressure."""

    time: float
    pascals: float
    sd: float = nan


class WheelSpeed(NamedTuple):
    """The vehicle's forward speed by its wheels; negative in reverse."""

    time: float
    speed: float  # m/s
    sd: float = nan


class MagneticField(NamedTuple):
    """The magnetic field in the IMU's own axes."""

    time: float
    tesla: Triple


class Heading(NamedTuple):
    """The vehicle's true yaw: 0 is east, counter-clockwise positive."""

    time: float
    yaw: float  # degrees
    sd: float = nan  # degrees


Measurement: TypeAlias = Fix | Velocity | Pressure | WheelSpeed | MagneticField | Heading
Item: TypeAlias = ImuBlock | Measurement
Stream: TypeAlias = Iterable[Item]  # each block after the measurements taken before its end
GNSS = (Fix, Velocity)  # stamped by the receiver's clock; all others by the IMU's
