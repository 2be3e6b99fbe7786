"""An absolute heading, as of two antennas."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from transforms3d.quaternions import qconjugate, qmult

from ins_error_node.common.declaration import Declaration
from ins_error_node.geodesy.axes import from_euler, to_euler
from ins_error_node.geodesy.rotations import is_rotation
from ins_error_node.sensors import px4
from ins_error_node.sensors.messages import ABSENT, IMU_TYPE, covariance, sigma, time_of
from ins_error_node.sensors.receivers import nmea
from ins_error_node.sensors.receivers.report import reported
from ins_error_node.sensors.sensor import Field, Message, Sensor, Settings, sigmas

_QUATERNION_TYPE = "geometry_msgs/msg/QuaternionStamped"
YAWS = (-1e4, 1e4)  # degrees: some sensors count whole turns too


class Heading(NamedTuple):
    """The vehicle's true yaw: 0 is east, counter-clockwise positive."""

    time: float
    yaw: float  # degrees
    sd: float = math.nan  # degrees


def _read(message: Any, parameters: Settings) -> list[Heading]:
    """From a QuaternionStamped or an Imu; the yaw is NaN where it holds no orientation."""
    if hasattr(message, "quaternion"):
        q, flag, variance = message.quaternion, 0.0, 0.0
    else:
        q, (flag, variance) = message.orientation, message.orientation_covariance[::8]
    rotation = (q.w, q.x, q.y, q.z)
    if flag == -1 or not is_rotation(rotation):
        return [Heading(time_of(message), math.nan)]
    if parameters["heading.source"] == "own_orientation":
        rotation = qmult(rotation, qconjugate(from_euler(parameters["imu.mounting"])))
    yaw = to_euler(rotation)[2]
    if parameters["heading.convention"] == "compass":
        yaw = math.remainder(90 - yaw, 360)
    return [Heading(time_of(message), yaw, math.degrees(sigma(variance)))]


def _write(sample: Heading) -> dict[str, Any]:
    w, x, y, z = from_euler((0, 0, sample.yaw)) if math.isfinite(sample.yaw) else (0, 0, 0, 0)
    return {
        "orientation": (x, y, z, w),
        "orientation_covariance": covariance((0, 0, math.radians(sample.sd)), 3),
        "angular_velocity_covariance": ABSENT,
        "linear_acceleration_covariance": ABSENT,
    }


_PX4_HEADING = px4.message(
    "VehicleGnssHeading", px4.heading, Heading._make, "vehicle_gnss_heading"
)

HEADING = Sensor(
    name="heading",
    title="an absolute heading",
    sample=Heading,
    fields=(Field("yaw", "deg", YAWS), sigmas()),
    topic="gps/heading",
    messages=(
        Message(_QUATERNION_TYPE, lambda: _read, "quaternion"),
        Message(IMU_TYPE, lambda: _read, "imu"),
        Message(IMU_TYPE, lambda: _read, "own_orientation", topic_of="imu"),
        Message(nmea.TYPE, reported("heading", Heading._make, nmea.new_reader), "nmea"),
        px4.message("SensorGps", px4.heading, Heading._make)._replace(topic_of="fix"),
        _PX4_HEADING,
    ),
    written_as=IMU_TYPE,  # a QuaternionStamped has no room for the sigma
    write=_write,
    frame="base",
    type_parameter="heading.source",
    type_description="The message on `topics.heading`. `own_orientation` is that on `topics.imu`, "
                     "if you vouch that it refers to true north; `px4` comes with the fixes.",
    # The others seldom hold a heading.
    may_be=lambda topic, kind: kind in (_QUATERNION_TYPE, _PX4_HEADING.type),
    parameters=(
        Declaration("heading.convention", str, "enu",
                    "What that message's yaw means: counter-clockwise from east, or, as a compass "
                    "reads, clockwise from north.", choices=("enu", "compass")),
        Declaration("heading.offset", float, 0.0,
                    "The heading sensor's yaw in the vehicle's axes, as of a dual antenna's "
                    "baseline.", "degrees", (-360, 360)),
        Declaration("heading.sd", float, 2.0, "Error of a heading that states none.",
                    "degrees", (1e-3, 90)),
    ),
)  # fmt: skip
