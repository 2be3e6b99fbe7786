"""ROS messages as samples. Any object with the right fields will do: rclpy's or a bag's."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from transforms3d.quaternions import qconjugate, qmult

from ins_error_node.arrays import Triple
from ins_error_node.geodesy.axes import from_euler, to_euler
from ins_error_node.geodesy.rotations import is_rotation
from ins_error_node.parameters.inputs import HEADING_TYPES, VELOCITY_TYPES, WHEEL_TYPES
from ins_error_node.samples import (
    UNKNOWN,
    Fix,
    Heading,
    MagneticField,
    Measurement,
    Pressure,
    Velocity,
    WheelSpeed,
)

NANOSECONDS = 10**9
IMU_TYPE = "sensor_msgs/msg/Imu"
TF_TYPE = "tf2_msgs/msg/TFMessage"
# The message types that each sensor may have.
TYPES: dict[str, tuple[str, ...]] = {
    "imu": (IMU_TYPE,),
    "fix": ("sensor_msgs/msg/NavSatFix",),
    "velocity": tuple(VELOCITY_TYPES.values()),
    "barometer": ("sensor_msgs/msg/FluidPressure",),
    "wheel": tuple(WHEEL_TYPES.values()),
    "magnetometer": ("sensor_msgs/msg/MagneticField",),
    "heading": tuple(HEADING_TYPES.values()),
}
_COVARIANCE_TYPE_UNKNOWN = 0


def seconds(stamp: Any) -> float:
    """A stamp as the float nearest to it, which is also what its decimals in a CSV file give."""
    return (stamp.sec * NANOSECONDS + stamp.nanosec) / NANOSECONDS


def nanoseconds(time: float) -> int:
    """The inverse of `seconds`, in whole microseconds where those give the same float."""
    whole = math.floor(time)
    round_figure = whole * NANOSECONDS + round((time - whole) * 1e6) * 1000
    if round_figure / NANOSECONDS == time:
        return round_figure
    return whole * NANOSECONDS + round((time - whole) * 1e9)


def imu(message: Any) -> tuple[float, Triple, Triple]:
    """Time, rates and specific force. A part that is flagged as absent is NaN."""
    has_gyro = message.angular_velocity_covariance[0] != -1
    has_accel = message.linear_acceleration_covariance[0] != -1
    return (
        seconds(message.header.stamp),
        _triple(message.angular_velocity) if has_gyro else UNKNOWN,
        _triple(message.linear_acceleration) if has_accel else UNKNOWN,
    )


def fix(message: Any) -> Fix:
    stated = message.position_covariance_type != _COVARIANCE_TYPE_UNKNOWN
    variance = message.position_covariance
    return Fix(
        seconds(message.header.stamp),
        message.latitude,
        message.longitude,
        message.altitude,
        (_root(variance[0]), _root(variance[4]), _root(variance[8])) if stated else UNKNOWN,
        message.status.status,
    )


def velocity(message: Any) -> Velocity:
    """From a TwistWithCovarianceStamped, a TwistStamped or a Vector3Stamped."""
    return Velocity(seconds(message.header.stamp), *_linear(message))


def pressure(message: Any) -> Pressure:
    return Pressure(seconds(message.header.stamp), message.fluid_pressure, _sd(message.variance))


def wheel_speed(message: Any) -> WheelSpeed:
    """From an Odometry, a TwistWithCovarianceStamped or a TwistStamped."""
    linear, sd = _linear(message)
    return WheelSpeed(seconds(message.header.stamp), linear[0], sd[0])


def magnetic_field(message: Any) -> MagneticField:
    return MagneticField(seconds(message.header.stamp), _triple(message.magnetic_field))


def heading(message: Any, parameters: Mapping[str, Any]) -> Heading:
    """From a QuaternionStamped or an Imu; the yaw is NaN where it holds no orientation."""
    time = seconds(message.header.stamp)
    if hasattr(message, "quaternion"):
        q, flag, variance = message.quaternion, 0.0, 0.0
    else:
        q, (flag, variance) = message.orientation, message.orientation_covariance[::8]
    rotation = (q.w, q.x, q.y, q.z)
    if flag == -1 or not is_rotation(rotation):
        return Heading(time, math.nan)
    if parameters["heading.source"] == "own_orientation":
        rotation = qmult(rotation, qconjugate(from_euler(parameters["imu.mounting"])))
    yaw = to_euler(rotation)[2]
    if parameters["heading.convention"] == "compass":
        yaw = math.remainder(90 - yaw, 360)
    return Heading(time, yaw, math.degrees(_sd(variance)))


def reader(sensor: str, parameters: Mapping[str, Any]) -> Callable[[Any], Measurement]:
    """The function that reads the messages of a sensor other than the IMU."""
    readers: dict[str, Callable[[Any], Measurement]] = {
        "fix": fix,
        "velocity": velocity,
        "barometer": pressure,
        "wheel": wheel_speed,
        "magnetometer": magnetic_field,
        "heading": lambda message: heading(message, parameters),
    }
    return readers[sensor]


def _linear(message: Any) -> tuple[Triple, Triple]:
    if hasattr(message, "vector"):
        return _triple(message.vector), UNKNOWN
    if hasattr(message.twist, "linear"):
        return _triple(message.twist.linear), UNKNOWN
    variance = message.twist.covariance
    sd = (_sd(variance[0]), _sd(variance[7]), _sd(variance[14]))
    return _triple(message.twist.twist.linear), sd


def _triple(vector: Any) -> Triple:
    return vector.x, vector.y, vector.z


def _root(variance: float) -> float:
    return math.sqrt(variance) if variance >= 0 else math.nan


def _sd(variance: float) -> float:
    """Outside NavSatFix, a variance of zero means unknown."""
    return _root(variance) or math.nan
