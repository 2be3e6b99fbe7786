"""Sends the solution to the autopilot, and is silent while it is untrusted."""

from __future__ import annotations

from typing import Any

from nav_msgs.msg import Odometry
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import QoSProfile, qos_profile_sensor_data

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.ros.base_link.estimator import BaseLinkEstimator, Output
from ins_error_node.ros.base_link.motion import Motion
from ins_error_node.ros.diagnostics.health import OK, WARN, Report, is_trusted
from ins_error_node.ros.feedback.mavros import SteadyFrame
from ins_error_node.ros.feedback.px4 import VehicleOdometry
from ins_error_node.ros.topics.catalog import OUTPUT_DEPTH, message_class, versioned
from ins_error_node.ros.topics.cdr import OdometryWriter
from ins_error_node.sensors import px4

TOPICS = {"px4": "fmu/in/vehicle_visual_odometry", "mavros": "mavros/odometry/out"}


class Feedback:
    """Does nothing unless `feedback.enabled`."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        self._node, self._publisher = node, None
        self._is_px4 = parameters["feedback.type"] == "px4"
        self._for_px4, self._for_mavros = VehicleOdometry(), SteadyFrame()
        self._write = OdometryWriter(parameters["frames.odom"], parameters["frames.base"])
        self._has_fault = self._is_sending = False
        if parameters["feedback.enabled"]:
            self._publisher = self._advertise(parameters)

    def send(
        self, estimator: BaseLinkEstimator, output: Output | None, in_odom: Motion, stamp: int
    ) -> None:
        if self._publisher is None:
            return
        message = None
        if output is None or self._has_fault or not is_trusted(estimator):
            self._for_px4.note_silence()
        elif self._is_px4:
            limit = estimator.parameters["diagnostics.max_position_sd"]
            message = self._kind(**self._for_px4.fields(output, stamp, limit))
        elif motion := self._for_mavros.follow(estimator, output, in_odom):
            message = self._write(motion, stamp)
        self._is_sending = message is not None
        if message is not None:
            self._publisher.publish(message)

    def reports(self, has_fault: bool) -> list[Report]:
        """`has_fault` says whether the checks have found one, which silences it."""
        self._has_fault = has_fault
        if self._publisher is None:
            return []
        values: dict[str, object] = {"topic": self._publisher.topic_name}
        if self._is_sending:
            return [Report("feedback", OK, "sending to the autopilot", values)]
        return [Report("feedback", WARN, "silent, since the solution cannot be used", values)]

    def close(self) -> None:
        if self._publisher is not None:
            self._node.destroy_publisher(self._publisher)

    def _advertise(self, parameters: Parameters) -> Any:
        topic = parameters["topics.feedback"] or TOPICS[parameters["feedback.type"]]
        self._kind: Any = Odometry
        qos = QoSProfile(depth=OUTPUT_DEPTH)
        if self._is_px4:
            self._kind, qos = message_class(px4.ODOMETRY_TYPE), qos_profile_sensor_data
            if self._kind is None:
                raise InputError(
                    "parameter 'feedback.type' is 'px4', which needs px4_msgs; "
                    "build the branch of your PX4 release in this workspace"
                )
            topic = versioned(topic, px4.ODOMETRY_TYPE)
        try:
            return self._node.create_publisher(self._kind, topic, qos)
        except InvalidTopicNameException:
            raise InputError(
                f"parameter 'topics.feedback' is '{topic}', which is no ROS topic; "
                "use letters, digits, '_' and '/'"
            ) from None
