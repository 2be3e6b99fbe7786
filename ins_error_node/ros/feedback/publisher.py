"""Sends the solution to the autopilot, and is silent while it is untrusted."""

from __future__ import annotations

from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import QoSProfile, qos_profile_sensor_data

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.ros.base_link.estimator import BaseLinkEstimator, Output
from ins_error_node.ros.base_link.output_rate import OutputClock
from ins_error_node.ros.diagnostics.health import OK, WARN, Report, is_trusted
from ins_error_node.ros.feedback import px4
from ins_error_node.ros.feedback.mavros import SteadyOdometry
from ins_error_node.ros.feedback.north import UnusableError, facing_north
from ins_error_node.ros.topics.catalog import LATCHED, OUTPUT_DEPTH, message_class, versioned
from ins_error_node.ros.topics.cdr import OdometryWriter
from ins_error_node.sensors.messages import ODOMETRY_TYPE

# By `feedback.type`: the topic, and its type in each release, the newest first.
INPUTS = {
    "px4": ("fmu/in/vehicle_visual_odometry", "px4_msgs/msg/VehicleOdometry"),
    "px4_global": (
        "fmu/in/aux_global_position",
        "px4_msgs/msg/AuxGlobalPosition",
        "px4_msgs/msg/VehicleGlobalPosition",
    ),
    "mavros": ("mavros/odometry/out", ODOMETRY_TYPE),
}
ORIGIN_TOPIC, ORIGIN_TYPE = "global_position/gp_origin", "geographic_msgs/msg/GeoPointStamped"
_UNTRUSTED = "the solution cannot be used"


class Feedback:
    """Does nothing unless `feedback.enabled`."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        self._node, self._type = node, parameters["feedback.type"]
        self._publisher: Any = None
        self._origin_subscription: Any = None
        self._resets, self._for_mavros = px4.ResetCounter(), SteadyOdometry()
        self._global_clock = OutputClock(px4.GLOBAL_PERIOD)
        self._write = OdometryWriter(parameters["frames.odom"], parameters["frames.base"])
        self._has_fault, self._why_silent = False, _UNTRUSTED
        if parameters["feedback.enabled"]:
            self._advertise(parameters["topics.feedback"])
            if self._type == "mavros":
                self._listen_for_origin()

    def send(self, estimator: BaseLinkEstimator, output: Output | None, stamp: int) -> None:
        if self._publisher is None:
            return
        try:
            message = self._message(estimator, output, stamp)
        except UnusableError as reason:
            self._why_silent = str(reason)
            self._resets.note_silence()
            return
        self._why_silent = ""
        if message is not None:
            self._publisher.publish(message)

    def reports(self, has_fault: bool) -> list[Report]:
        """`has_fault` says whether the checks have found one, which silences it."""
        self._has_fault = has_fault
        if self._publisher is None:
            return []
        level, text = OK, "sending to the autopilot"
        if self._why_silent:
            level, text = WARN, f"silent, since {self._why_silent}"
        elif self._type == "mavros" and not self._for_mavros.has_autopilots_origin:
            level = WARN
            text += f", but from the origin of `map`, since its own is unknown; {self._mend}"
        return [Report("feedback", level, text, {"topic": self._publisher.topic_name})]

    def close(self) -> None:
        if self._publisher is not None:
            self._node.destroy_publisher(self._publisher)
        if self._origin_subscription is not None:
            self._node.destroy_subscription(self._origin_subscription)

    def _message(self, estimator: BaseLinkEstimator, output: Output | None, stamp: int) -> Any:
        """None where none is due."""
        frame, parameters = estimator.map, estimator.parameters
        if (
            output is None
            or output.on_earth is None
            or frame is None
            or self._has_fault
            or not is_trusted(estimator)
        ):
            raise UnusableError(_UNTRUSTED)
        estimate, imu_position = output.estimate, parameters["imu.position"]
        if self._type == "mavros":
            return self._write(
                self._for_mavros.motion(estimate, frame.origin, imu_position), stamp
            )
        if self._type == "px4":
            motion = facing_north(estimate, frame.origin, imu_position)
            limit = parameters["diagnostics.max_position_sd"]
            fields = px4.odometry_fields(motion, estimate, self._resets, limit)
        elif self._global_clock.is_due(estimate.time):
            self._global_clock.advance(estimate.time)
            fields = px4.global_fields(output.on_earth, output.frame, self._resets)
        else:
            return None
        kind = self._publisher.msg_type
        in_release = {name: value for name, value in fields.items() if hasattr(kind, name)}
        return kind(timestamp=stamp // 1000, timestamp_sample=stamp // 1000, **in_release)

    def _advertise(self, given_topic: str) -> None:
        default_topic, *kinds = INPUTS[self._type]
        if (kind := next(filter(message_class, kinds), None)) is None:
            raise InputError(
                f"parameter 'feedback.type' is '{self._type}', which needs {kinds[0]}; "
                "build the branch of px4_msgs for your PX4 release in this workspace"
            )
        topic = versioned(given_topic or default_topic, kind)
        qos = QoSProfile(depth=OUTPUT_DEPTH) if self._type == "mavros" else qos_profile_sensor_data
        try:
            self._publisher = self._node.create_publisher(message_class(kind), topic, qos)
        except InvalidTopicNameException:
            raise InputError(
                f"parameter 'topics.feedback' is '{topic}', which is no ROS topic; "
                "use letters, digits, '_' and '/'"
            ) from None

    def _listen_for_origin(self) -> None:
        """Of the same MAVROS that takes the odometry."""
        namespace, is_mavros, _ = self._publisher.topic_name.rpartition("odometry/out")
        topic = (namespace if is_mavros else "mavros/") + ORIGIN_TOPIC
        self._mend = "install geographic_msgs"
        if kind := message_class(ORIGIN_TYPE):
            self._mend = f"do not navigate by it until {topic} has a message"
            self._origin_subscription = self._node.create_subscription(
                kind, topic, self._take_origin, LATCHED
            )

    def _take_origin(self, message: Any) -> None:
        place = message.position
        self._for_mavros.take_origin((place.latitude, place.longitude, place.altitude))
