"""The inertial measurement unit."""

from __future__ import annotations

from typing import Any, NamedTuple

from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.sensors import ardupilot, px4
from ins_error_node.sensors.messages import ABSENT, IMU_TYPE, time_of, triple
from ins_error_node.sensors.sensor import UNKNOWN, Field, Message, Sensor, each


class ImuSample(NamedTuple):
    time: float
    gyro: Triple
    accel: Triple


class ImuBlock(NamedTuple):
    """Consecutive IMU samples in the IMU's own axes, one a row."""

    time: Vector
    gyro: Matrix  # rad/s
    accel: Matrix  # specific force, m/s²


def read(message: Any) -> ImuSample:
    """A part that is flagged as absent is NaN, unless the flag is ArduPilot's."""
    is_ardupilots = message.header.frame_id == ardupilot.IMU_FRAME
    has_gyro = is_ardupilots or message.angular_velocity_covariance[0] != -1
    has_accel = is_ardupilots or message.linear_acceleration_covariance[0] != -1
    return ImuSample(
        time_of(message),
        triple(message.angular_velocity) if has_gyro else UNKNOWN,
        triple(message.linear_acceleration) if has_accel else UNKNOWN,
    )


def _of_row(row: Any) -> ImuSample:
    return ImuSample(row[0], row[1:4], row[4:])


IMU = Sensor(
    name="imu",
    title="the IMU",
    sample=ImuSample,
    fields=(Field("gx,gy,gz", "rad/s"), Field("ax,ay,az", "m/s2")),
    topic="imu/data",
    messages=(
        Message(IMU_TYPE, each(read), "imu"),
        Message(px4.IMU_TYPE, lambda: px4.ImuReader(_of_row), px4.CHOICE),
    ),
    written_as=IMU_TYPE,
    write=lambda sample: {
        "orientation_covariance": ABSENT,
        "angular_velocity": sample.gyro,
        "linear_acceleration": sample.accel,
    },
    optional=False,
    type_parameter="imu.type",
)
