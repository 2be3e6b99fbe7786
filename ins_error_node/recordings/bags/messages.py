"""Samples and poses as rosbags' messages."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ins_error_node.common.errors import InputError
from ins_error_node.numerics.arrays import Vector
from ins_error_node.recordings.bags.reader import typestore
from ins_error_node.recordings.bags.recording import TRUTH_LABEL
from ins_error_node.sensors import SENSORS
from ins_error_node.sensors.messages import NANOSECONDS, nanoseconds
from ins_error_node.sensors.sensor import Sensor

IMU_FRAME, ANTENNA_FRAME, SECOND_ANTENNA_FRAME = "imu_link", "gps_link", "gps2_link"
_LATEST_STAMP = 2**31 - 1


def new(kind: str, *fields: Any) -> Any:
    """A message of a type such as 'std_msgs/Header', from its fields in their order."""
    return typestore().types[kind.replace("/", "/msg/")](*fields)


def header(time: float, frame: str) -> Any:
    if abs(time) > _LATEST_STAMP:
        raise InputError(f"t = {time:g} does not fit into a ROS stamp; give t in seconds")
    stamp = new("builtin_interfaces/Time", *divmod(nanoseconds(time), NANOSECONDS))
    return new("std_msgs/Header", stamp, frame)


def vector(values: Sequence[float] = (0.0, 0.0, 0.0)) -> Any:
    return new("geometry_msgs/Vector3", *values)


def quaternion(q: Sequence[float] = (1.0, 0.0, 0.0, 0.0)) -> Any:
    return new("geometry_msgs/Quaternion", q[1], q[2], q[3], q[0])


def twist(linear: Sequence[float], angular: Sequence[float], variances: Vector) -> Any:
    motion = new("geometry_msgs/Twist", vector(linear), vector(angular))
    return new("geometry_msgs/TwistWithCovariance", motion, variances)


def pose(point: Sequence[float], q: Sequence[float]) -> Any:
    return new("geometry_msgs/Pose", new("geometry_msgs/Point", *point), quaternion(q))


def transform(parent: Any, child: str, shift: Sequence[float], q: Sequence[float]) -> Any:
    motion = new("geometry_msgs/Transform", vector(shift), quaternion(q))
    return new("geometry_msgs/TransformStamped", parent, child, motion)


def _filled(kind: str, given: Mapping[str, Any]) -> Any:
    """A message from some of its fields. An inner one is a dict of some, or a tuple of all."""
    blanks, inner = _layout(kind)
    fields = {**blanks, **given}
    for name in inner.keys() & given.keys():
        if isinstance(value := given[name], dict):
            fields[name] = _filled(inner[name], value)
        elif isinstance(value, tuple):
            fields[name] = typestore().types[inner[name]](*value)
    return typestore().types[kind](**fields)


@functools.cache
def _layout(kind: str) -> tuple[dict[str, Any], dict[str, str]]:
    """The value of each field that is not given, and the types of the inner messages."""
    blanks: dict[str, Any] = {}
    inner = {}
    for name, (shape, detail) in typestore().fielddefs[kind][1]:
        if shape.name == "NAME":
            inner[name], blanks[name] = detail, _filled(detail, {})
        elif shape.name == "ARRAY":
            blanks[name] = np.zeros(detail[1])
        else:
            blanks[name] = "" if detail[0] == "string" else int(name == "w")  # no rotation
    return blanks, inner


def _message(sensor: Sensor, row: Sequence[float], frame: str) -> Any:
    fields = sensor.write(sensor.sample_of(row))
    if "child_frame_id" in _layout(sensor.written_as)[0]:
        fields["child_frame_id"], frame = frame, sensor.written_in
    return _filled(sensor.written_as, {"header": header(row[0], frame), **fields})


def _truth(row: Sequence[float], frame: str) -> Any:
    """Bare numbers, which nothing can take for a sensor."""
    axis = new("std_msgs/MultiArrayDimension", TRUTH_LABEL, len(row), len(row))
    layout = new("std_msgs/MultiArrayLayout", [axis], 0)
    return new("std_msgs/Float64MultiArray", layout, np.array(row, dtype=float))


MESSAGE_OF_ROW: dict[str, Callable[[Sequence[float], str], Any]] = {
    **{name: functools.partial(_message, sensor) for name, sensor in SENSORS.items()},
    "truth": _truth,
}
