"""The static transform between `map` and `utm`."""

from __future__ import annotations

from importlib.util import find_spec
from typing import Any

from rclpy.node import Node

from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.utm import map_on_grid
from ins_error_node.parameters import Parameters
from ins_error_node.ros.diagnostics.health import OK, WARN, Report
from ins_error_node.ros.topics.catalog import LATCHED, message_class
from ins_error_node.ros.topics.transforms import stamped_transform
from ins_error_node.sensors.messages import TF_TYPE

_LACKS = "no `utm` frame is broadcast, since {} is not installed"


class UtmFrame:
    """Does nothing unless `tf.utm` asks for it."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        self._node, self._role = node, parameters["tf.utm"]
        self._frames = parameters["frames.utm"], parameters["frames.map"]
        self._kind, self._publisher = message_class(TF_TYPE), None
        self._report = Report("utm", OK, "waiting for the map's origin", {})
        if self._role == "none":
            return
        if lacking := "tf2_msgs" if self._kind is None else "pyproj" * (not find_spec("pyproj")):
            self._report = Report("utm", WARN, _LACKS.format(lacking), {})
        else:
            self._publisher = node.create_publisher(self._kind, "/tf_static", LATCHED)

    def broadcast(self, frame: MapFrame, is_planar: bool) -> None:
        if self._publisher is None:
            return
        pose, (parent, child) = map_on_grid(frame), self._frames
        values: dict[str, Any] = {"easting, northing (m)": "{:.3f}, {:.3f}".format(*pose.position)}
        self._report = Report("utm", OK, "as tf.utm asks", values)
        pose = pose.flattened() if is_planar else pose
        if self._role == "child":
            pose, parent, child = pose.inverse(), child, parent
        transform = stamped_transform(
            self._node.get_clock().now().nanoseconds, parent, child, pose
        )
        self._publisher.publish(self._kind(transforms=[transform]))

    def reports(self) -> list[Report]:
        return [] if self._role == "none" else [self._report]

    def close(self) -> None:
        if self._publisher is not None:
            self._node.destroy_publisher(self._publisher)
