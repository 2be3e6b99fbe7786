"""Lidar or visual odometry."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ins_error_node.geodesy.axes import from_euler
from ins_error_node.geodesy.pose import FARTHEST, Pose
from ins_error_node.geodesy.rotations import is_rotation, normalized
from ins_error_node.numerics.arrays import Quaternion, Triple
from ins_error_node.sensors.messages import (
    ODOMETRY_TYPE,
    POSE_TYPE,
    POSE_WITH_COVARIANCE_TYPE,
    covariance,
    pose_parts,
    posed_frame,
    sigma,
    time_of,
)
from ins_error_node.sensors.sensor import Field, Message, Sensor, Settings, each, placed, sigmas

LOST = 9999.0  # the variance by which RTAB-Map says that it has lost track, or starts anew
# Sources mean all kinds of things by a pose's covariance: a constant, or that of the whole pose.
# Only a message of this frame, which `convert` writes, has that of one step.
STEP_FRAME = "odometry_steps"


class OdometryPose(NamedTuple):
    """The sensor's pose in a frame of its source's own, which drifts and may start anew."""

    time: float
    position: Triple  # m
    orientation: Quaternion  # x, y, z, w, as in ROS
    sd: float = math.nan  # m, of the step from the sample before
    sd_angle: float = math.nan  # degrees, the same

    @property
    def pose(self) -> Pose:
        x, y, z, w = self.orientation
        return Pose(self.position, normalized((w, x, y, z)))


class OdometryPose2(OdometryPose):
    __slots__ = ()


def _read(message: Any) -> OdometryPose:
    position, orientation, variances = pose_parts(message)
    rotation = (0.0, 0.0, 0.0, 0.0) if variances[0] >= LOST else orientation
    sample = OdometryPose(time_of(message), position, rotation)
    if message.header.frame_id != STEP_FRAME:
        return sample
    return sample._replace(sd=sigma(variances[0]), sd_angle=math.degrees(sigma(variances[5])))


def _write(sample: OdometryPose) -> dict[str, Any]:
    sd = [sample.sd] * 3 + [math.radians(sample.sd_angle)] * 3
    pose = {"position": sample.position, "orientation": sample.orientation}
    return {"pose": {"pose": pose, "covariance": covariance(sd, 6)}}


def _as_the_imus(parameters: Settings) -> Callable[[OdometryPose], OdometryPose | None]:
    """The pose of the IMU's origin, with the vehicle's axes."""
    sensor = Pose(parameters["odometry.position"], from_euler(parameters["odometry.mounting"]))
    imu_in_sensor = sensor.inverse() @ Pose(parameters["imu.position"])

    def moved(sample: OdometryPose) -> OdometryPose | None:
        if not is_rotation(sample.orientation):
            return None
        position, (w, x, y, z) = sample.pose @ imu_in_sensor
        return sample._replace(position=position, orientation=(x, y, z, w))

    return moved


def _may_be_odometry(topic: str, kind: str) -> bool:
    return bool(re.search(r"kiss|lidar|visual|rtabmap|icp|slam|[lv]io|^/Odometry$", topic))


ODOMETRY = Sensor(
    name="odometry",
    title="lidar or visual odometry",
    sample=OdometryPose,
    fields=(
        Field("x,y,z", "m", (-FARTHEST, FARTHEST)),
        Field("qx,qy,qz,qw"),
        sigmas("sd", "m"),
        sigmas("sd_angle", "deg"),
    ),
    topic="lidar/odometry",
    messages=(
        Message(ODOMETRY_TYPE, each(_read), "odometry"),
        Message(POSE_TYPE, each(_read), "pose"),
        Message(POSE_WITH_COVARIANCE_TYPE, each(_read), "pose_with_covariance"),
    ),
    written_as=ODOMETRY_TYPE,
    write=_write,
    frame="base",
    written_in=STEP_FRAME,
    frame_of=posed_frame,
    type_parameter="odometry.type",
    may_be=_may_be_odometry,
    prepare=_as_the_imus,
    parameters=placed(
        "odometry", "The TF frame whose pose the odometry gives; if empty, its `child_frame_id`."
    ),
)
ODOMETRY2 = ODOMETRY.second(OdometryPose2)
