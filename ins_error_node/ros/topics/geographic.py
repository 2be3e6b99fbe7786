"""`fromLL` and `toLL`, in robot_localization's own service types, as Nav2 calls them."""

from __future__ import annotations

import math
from typing import Any

from rclpy.node import Node

from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.numerics.arrays import Triple
from ins_error_node.ros.base_link.estimator import BaseLinkEstimator
from ins_error_node.ros.topics.catalog import message_class
from ins_error_node.ros.topics.publishers import set_vector

_NOWHERE = (math.nan, math.nan, math.nan)


class GeographicServices:
    """The answers cannot say 'no origin yet', so the services exist only once there is one."""

    def __init__(self, node: Node, estimator: BaseLinkEstimator) -> None:
        self._node, self._estimator = node, estimator
        self._frame: MapFrame
        self._services: list[Any] = []
        self._types = [message_class(f"robot_localization/srv/{n}") for n in ("FromLL", "ToLL")]
        if None in self._types:
            node.get_logger().info(
                "robot_localization is not installed, so no fromLL, toLL, set_pose or datum"
            )

    def offer(self, frame: MapFrame) -> None:
        self._frame = frame
        if not self._services and None not in self._types:
            self._services = [
                self._node.create_service(self._types[0], "fromLL", self._from_place),
                self._node.create_service(self._types[1], "toLL", self._to_place),
            ]

    def close(self) -> None:
        for service in self._services:
            self._node.destroy_service(service)

    def _from_place(self, request: Any, response: Any) -> Any:
        place, planar = request.ll_point, self._estimator.parameters["output.planar"]
        known = math.isfinite(place.altitude) and not planar
        height = place.altitude if known else self._height()
        point = _NOWHERE
        if abs(place.latitude) <= 90 and math.isfinite(place.longitude):
            point = self._frame.point_of((place.latitude, place.longitude, height))
        set_vector(response.map_point, (point[0], point[1], 0.0 if planar else point[2]))
        return response

    def _to_place(self, request: Any, response: Any) -> Any:
        point, answer = request.map_point, response.ll_point
        answer.latitude, answer.longitude, answer.altitude = self._place(point.x, point.y, point.z)
        return response

    def _place(self, x: float, y: float, z: float) -> Triple:
        try:
            if self._estimator.parameters["output.planar"]:
                return self._frame.place_at_height(x, y, self._height())
            return self._frame.place_of((x, y, z))
        except (ValueError, OverflowError):  # an infinite coordinate
            return _NOWHERE

    def _height(self) -> float:
        """Where none is given, a goal is taken to be as high as the vehicle."""
        latest = self._estimator.latest
        return latest.estimate.position[2] if latest else self._frame.origin[2]
