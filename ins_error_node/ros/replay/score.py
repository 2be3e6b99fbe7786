"""The node's odometry against a recording's truth, in a few lines."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import NavSatFix

from ins_error_node.analysis.scoring import errors_once_aligned
from ins_error_node.numerics.arrays import Vector
from ins_error_node.parameters import Parameters
from ins_error_node.ros.replay.answers import solution_of
from ins_error_node.ros.topics import cdr
from ins_error_node.ros.topics.catalog import INPUT_DEPTH, LATCHED

_STEP = 0.1  # s between the poses kept; interpolating across it costs a centimetre at 1 g


class Score:
    def __init__(self, node: Node, truth: Mapping[str, Vector], parameters: Parameters) -> None:
        self._truth, self._parameters = truth, parameters
        self._origins: list[Any] = []
        self._odometry: list[bytes] = []
        self._last = -math.inf
        node.create_subscription(NavSatFix, "map/origin", self._origins.append, LATCHED)
        node.create_subscription(Odometry, "odometry/filtered", self._hear, INPUT_DEPTH, raw=True)

    def text(self) -> str:
        if not (self._origins and self._odometry):
            return "error against the truth: unknown, as the node published no pose"
        odometry = (deserialize_message(data, Odometry) for data in self._odometry)
        yaw, imu_position = self._parameters["map.yaw"], self._parameters["imu.position"]
        solution = solution_of(odometry, self._origins[-1], yaw, imu_position)
        errors = errors_once_aligned(solution, self._truth)
        if not len(errors.time):
            return "error against the truth: unknown, as the truth covers none of the node's poses"
        aligned = solution.heading_found is not None
        figures = [
            f"horizontal {errors.rms('e', 'n'):.2f} m RMS",
            f"worst {errors.worst('e', 'n'):.2f} m",
            f"{errors.in_sigmas('e', 'n'):.2f} times its sigma",
            f"vertical {errors.rms('u'):.2f} m RMS",
        ]
        if aligned and "yaw" in errors.error:
            figures.append(f"yaw {errors.rms('yaw'):.2f}° RMS")
        span = ", once heading was known" if aligned else ""
        return f"error against the truth{span}: {', '.join(figures)}"

    def _hear(self, data: bytes) -> None:
        if abs((stamp := cdr.stamp_of(data)) - self._last) >= _STEP:
            self._last = stamp
            self._odometry.append(data)
