"""One input topic: its subscription, its rate, and why it may be silent."""

from __future__ import annotations

import re
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.ros.diagnostics.health import ERROR, OK, WARN, Report
from ins_error_node.ros.runtime.sensor_time import Lapse
from ins_error_node.ros.topics.catalog import input_qos, input_topic, message_class
from ins_error_node.sensors import SENSORS, px4
from ins_error_node.sensors.messages import IMU_TYPE
from ins_error_node.sensors.sensor import Reader, remark_of

SILENCE = 2.5  # s; well over the period of the slowest receiver, and time enough for discovery
_RATE_REPORTS = 5  # the rate is the mean over so many
_TOPICS_LISTED = 8
# What filters, this one included, and controllers publish. Fusing it would close a loop.
_NO_SENSOR = re.compile(
    r"filtered|cmd_vel|/filter/|/ekf/|/local_position/|/global_position/(global|local)$"
    r"|/(odometry/(local|global|gps)|imu/bias|map/origin)$"
)


class Input:
    """Hands each message to `take`: an Imu of the IMU's as bytes, any other with a reader."""

    def __init__(
        self,
        node: Node,
        parameters: Parameters,
        sensor: str,
        kind: str,
        take: Callable[[str, Any, Reader], None],
    ) -> None:
        self._node, self._sensor, self._take = node, sensor, take
        self._name, self._qos = input_topic(parameters, sensor), input_qos(parameters)
        self._count, self._heard = 0, time.monotonic()
        self._counts = deque([(self._heard, 0)], maxlen=_RATE_REPORTS)
        self._missed = 0.0  # s of the sensors' time since the last message
        self._kind = self._first_kind = kind
        self._subscription: Any = self._subscribe()
        self.topic: str = self._subscription.topic_name
        default = SENSORS[sensor].topic
        unchanged = self.topic == node.resolve_topic_name(default, only_expand=True)
        self._optional = sensor == "velocity" and unchanged
        # PX4's preset names all that it may have, but a wing is expected to have a pitot tube.
        is_wing = parameters["vehicle"] == "fixed_wing"
        self._is_expected = sensor == "heading" or (sensor == "airspeed" and is_wing)
        self._has_stand_in = sensor == "fix" and unchanged and parameters["pose.enabled"]
        self._own_name, self._fix_name = self._name, input_topic(parameters, "fix")

    def type_in_use(self) -> dict[str, str]:
        """The parameter that says which type is read, once that is not the one it began with."""
        sensor = SENSORS[self._sensor]
        if self._kind == self._first_kind or self._name != self._own_name:
            return {}
        return {sensor.type_parameter: sensor.message(self._kind).choice}

    def follow_publisher(self) -> None:
        """Change to another accepted type, if that is all that the topic carries."""
        if self._subscription is None:
            with suppress(InputError):  # the executor has not let go of the old one yet
                self._subscription = self._subscribe()
                self.topic = self._subscription.topic_name
        elif not self._count or time.monotonic() - self._heard > SILENCE:
            name, offered = self._own_name, self._offered(self._own_name)
            if self._optional and not offered:  # some receivers' messages carry it with the fix
                name, offered = self._fix_name, self._offered(self._fix_name)
            accepted = [kind for kind in sorted(offered) if not self._obstacle(kind)]
            if accepted and (self._kind not in offered or name != self._name):
                # DDS knows a topic under one type at a time, so subscribing is for the next call.
                self.close()
                self._name, self._kind = name, accepted[0]
                topic = self._node.resolve_topic_name(name)
                self._node.get_logger().info(f"reading {self._sensor} on {topic} as {self._kind}")

    def report(self, lapse: Lapse) -> Report:
        """`lapse` is since the last report."""
        now = time.monotonic()
        is_new = self._count != self._counts[-1][1]
        self._missed = (now - self._heard) * lapse.pace if is_new else self._missed + lapse.seconds
        then, count = self._counts[0]
        self._counts.append((now, self._count))
        rate, age = (self._count - count) / max(now - then, 1e-3), now - self._heard
        values = {"topic": self.topic, "messages": self._count, "rate (Hz)": rate, "age (s)": age}
        name = f"input {self._sensor}"
        is_imu, silence = self._sensor == "imu", f"no message on {self.topic} for {age:.0f} s"
        mistake = self._mistake() if age >= SILENCE else ""
        if not mistake and age >= SILENCE and lapse.pause and is_imu:
            return Report(name, WARN, f"{silence}; {lapse.pause}", values)
        if not mistake and min(age, self._missed) < SILENCE:
            if remark := remark_of(self._read):
                return Report(name, WARN, remark, values)
            return Report(name, OK, "receiving" if self._count else "listening", values)
        is_extra = SENSORS[self._sensor].optional and self._kind.startswith(px4.PACKAGE)
        if is_extra and not self._count:
            cause = "PX4 sends it only if it has the sensor, and its dds_topics.yaml lists it"
            text = f"{silence}; {cause}: add it there, or set {self._sensor}.enabled to false"
            return Report(name, WARN if self._is_expected else OK, text, values)
        if not self._count and self._optional and not self._publishers():
            return Report(name, OK, f"{silence}; {mistake or 'it is optional'}", values)
        if self._count and self._publishers() and SENSORS[self._sensor].may_pause:
            return Report(name, OK, f"{silence}; its source may pause", values)
        if self._has_stand_in and not mistake and not self._publishers():
            return Report(name, OK, f"{silence}; the poses stand in for it", values)
        level = ERROR if is_imu else WARN
        return Report(name, level, f"{silence}; {mistake or self._drivers_fault()}", values)

    def close(self) -> None:
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        self._subscription = None

    def _subscribe(self) -> Any:
        kind = self._kind
        if obstacle := self._obstacle(kind):
            raise InputError(f"parameter '{SENSORS[self._sensor].type_parameter}': {obstacle}")
        self._read = SENSORS[self._sensor].message(kind).new_reader()
        is_raw = self._sensor == "imu" and kind == IMU_TYPE
        clash = InputError(
            f"parameter 'topics.{self._sensor}' is '{self._name}', which the node uses for "
            f"another type than {kind}; name the sensor's own topic"
        )
        try:
            subscription = self._node.create_subscription(
                message_class(kind), self._name, self._hear, self._qos, raw=is_raw
            )
        except InvalidTopicNameException:
            raise InputError(
                f"parameter 'topics.{self._sensor}' is '{self._name}', which is no ROS topic; "
                "use letters, digits, '_' and '/'"
            ) from None
        except rclpy_implementation.RCLError:
            raise clash from None
        # Fast DDS has refused it by now, but Cyclone DDS does not.
        others: list[Any] = [*self._node.subscriptions, *self._node.publishers]
        for other in others:
            is_same = other.topic_name == subscription.topic_name
            if is_same and other.msg_type is not subscription.msg_type:
                self._node.destroy_subscription(subscription)
                raise clash
        return subscription

    def _hear(self, message: Any) -> None:
        self._count += 1
        self._heard = time.monotonic()
        self._take(self._sensor, message, self._read)

    def _offered(self, name: str) -> set[str]:
        """Those of the sensor's types that are published under this name."""
        publishers = self._node.get_publishers_info_by_topic(self._node.resolve_topic_name(name))
        return {each.topic_type for each in publishers}.intersection(SENSORS[self._sensor].types)

    def _obstacle(self, kind: str) -> str:
        """What must be installed before one of the sensor's types can be read."""
        if message_class(kind) is None:
            package = kind.partition("/")[0]
            if find_spec(package):
                return f"the installed {package} has no {kind}; build the release that has it"
            return f"{kind} needs its package, {package}; install it"
        try:
            SENSORS[self._sensor].message(kind).new_reader()
        except InputError as error:
            return str(error)
        return ""

    def _publishers(self) -> list[Any]:
        return self._node.get_publishers_info_by_topic(self.topic)

    def _mistake(self) -> str:
        """What in the set-up keeps messages away, even once a paused simulation goes on."""
        publishers = self._publishers()
        offered = [p.qos_profile.reliability for p in publishers if p.topic_type == self._kind]
        if offered and self._qos.reliability == ReliabilityPolicy.RELIABLE not in offered:
            return "its publisher is best effort: set qos.reliability to best_effort"
        if offered:
            return ""
        if obstacle := next(filter(None, map(self._obstacle, self._offered(self._name))), None):
            return obstacle
        cause = f"it carries {publishers[0].topic_type}" if publishers else "nothing publishes it"
        if others := self._published_elsewhere()[:_TOPICS_LISTED]:
            kinds = " or ".join(sorted({kind for _, kind in others}))
            topics = ", ".join(topic for topic, _ in others)
            return f"{cause}. {kinds} is on {topics}: set topics.{self._sensor}, or remap"
        return f"{cause}, and no topic has {self._kind}: check the driver" if publishers else ""

    def _drivers_fault(self) -> str:
        if self._publishers():
            return "its publisher sends nothing: check the driver"
        cause = f"nothing publishes it, and no topic has {self._kind}"
        return f"{cause}: check the driver and ROS_DOMAIN_ID"

    def _published_elsewhere(self) -> list[tuple[str, str]]:
        """Topics that have one of the sensor's types, and that type."""
        ours = [publisher.topic_name for publisher in self._node.publishers]
        return sorted(
            (topic, min(readable))
            for topic, kinds in self._node.get_topic_names_and_types()
            if (readable := set(kinds).intersection(SENSORS[self._sensor].types))
            and not _NO_SENSOR.search(topic)
            and self._node.count_publishers(topic) > ours.count(topic)
        )
