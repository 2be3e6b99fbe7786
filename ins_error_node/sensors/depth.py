"""Depth under water, from a pressure or from a pose."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ins_error_node.common.declaration import Declaration
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.sensors.messages import (
    ODOMETRY_TYPE,
    POINT_TYPE,
    POSE_TYPE,
    POSE_WITH_COVARIANCE_TYPE,
    PRESSURE_TYPE,
    covariance,
    pose_parts,
    sensing_frame,
    sigma,
    time_of,
)
from ins_error_node.sensors.sensor import Field, Message, Sensor, Settings, each, placed, sigmas

DEPTHS = (-100.0, 12e3)  # m: from a gauge that reads low, to the deepest trench
_ATMOSPHERE = 101325.0  # Pa. A gauge that leaves it out only shifts the surface, which is learned.


class Depth(NamedTuple):
    """Below a surface whose height is not known."""

    time: float
    depth: float  # m
    sd: float = math.nan


def _read_pressure(message: Any, parameters: Settings) -> list[Depth]:
    per_metre = parameters["depth.density"] * STANDARD_GRAVITY
    depth, sd = message.fluid_pressure - _ATMOSPHERE, sigma(message.variance)
    return [Depth(time_of(message), depth / per_metre, sd / per_metre)]


def _read_pose(message: Any) -> Depth:
    (_, _, z), _, variances = pose_parts(message)
    return Depth(time_of(message), -z, sigma(variances[2]))


def _write(sample: Depth) -> dict[str, Any]:
    pose = {"position": (0.0, 0.0, -sample.depth)}
    return {"pose": {"pose": pose, "covariance": covariance((0, 0, sample.sd), 6)}}


DEPTH = Sensor(
    name="depth",
    title="depth under water",
    sample=Depth,
    fields=(Field("depth", "m", DEPTHS), sigmas()),
    topic="water/depth",
    messages=(
        Message(POSE_WITH_COVARIANCE_TYPE, each(_read_pose), "pose_with_covariance"),
        Message(POSE_TYPE, each(_read_pose), "pose"),
        Message(ODOMETRY_TYPE, each(_read_pose), "odometry"),
        Message(POINT_TYPE, each(_read_pose), "point"),
        Message(PRESSURE_TYPE, lambda: _read_pressure, "fluid_pressure"),
    ),
    written_as=POSE_WITH_COVARIANCE_TYPE,
    write=_write,
    frame="map",
    frame_of=sensing_frame,
    type_parameter="depth.type",
    may_be=lambda topic, kind: "depth" in topic.lower(),
    parameters=(
        *placed("depth", "The gauge's TF frame; if empty, the one that its message names.")[:2],
        Declaration("depth.density", float, 1025.0, "The water's, to turn a pressure into depth.",
                    "kg/m³", (500, 2000)),
    ),
)  # fmt: skip
