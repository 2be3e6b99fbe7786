"""Publishes a bag's sensor topics reliably, and never faster than the node can take them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from ins_error_node.common.errors import InputError
from ins_error_node.recordings.bags.reader import Bag
from ins_error_node.ros.replay.backlog import PATIENCE, Backlog
from ins_error_node.ros.runtime.executor import WAKE_PERIOD, executor_for
from ins_error_node.ros.topics import cdr
from ins_error_node.ros.topics.catalog import ALL_LATCHED, INPUT_DEPTH, message_class
from ins_error_node.ros.topics.publishers import set_stamp
from ins_error_node.sensors.messages import NANOSECONDS, TF_TYPE

CLOCK_PERIOD = 0.02  # s of the bag between two messages on /clock
UNANSWERED_RATE = 20.0  # the top speed until the node answers, and so shows that it keeps up
_OPTIONAL_WAIT = 5.0  # s; time for the node to notice another message type, and to resubscribe
_LAST_OUTPUTS = 0.5  # s for the other topics to follow the last odometry
_SLOWEST_OUTPUT = 1.0  # s of data that may stay unanswered at the end


class Player:
    """`routes` gives each sensor's topic in the bag, and the one to publish it on."""

    def __init__(
        self, node: Node, bag: Bag, routes: dict[str, tuple[str, str]], stop: list[int]
    ) -> None:
        self.now = 0  # the bag's time in nanoseconds
        self._node, self._bag, self._stop = node, bag, stop
        self._sources = {sensor: source for sensor, (source, _) in routes.items()}
        self._publishers = {
            source: node.create_publisher(message_class(bag.topics[source].type), to, INPUT_DEPTH)
            for source, to in set(routes.values())
        }
        self._begun: set[str] = set()
        self._backlog = Backlog()
        node.create_subscription(Odometry, "odometry/filtered", self._hear, INPUT_DEPTH, raw=True)
        self._executor = executor_for(node)
        self._clock: Any = None

    def publish_clock(self) -> None:
        self._clock = self._node.create_publisher(Clock, "/clock", 1)

    def latch_static_transforms(self) -> bool:
        """Publish all of them at once. Returns False where that needs the missing tf2_msgs."""
        static = self._bag.static_topics()
        if not static or (kind := message_class(TF_TYPE)) is None:
            return not static
        publisher = self._node.create_publisher(kind, "/tf_static", ALL_LATCHED)
        messages = (self._bag.as_cdr(topic, raw) for topic, _, raw in self._bag.messages(static))
        for data in dict.fromkeys(messages):
            publisher.publish(data)
        return True

    def wait_for_listeners(self, timeout: float) -> list[str]:
        """Wait until the IMU's topic is heard. Returns the other topics that nobody hears."""
        imu = self._publishers[self._sources["imu"]]
        if not self._spin_until(imu.get_subscription_count, timeout):
            raise InputError(
                f"nothing subscribed to {imu.topic_name} within {timeout:g} s; start the node "
                "with the same topics, namespace and ROS_DOMAIN_ID, or give a longer --wait"
            )
        self._spin_until(lambda: not self._unheard(), _OPTIONAL_WAIT)
        if self._node.count_publishers(self._node.resolve_topic_name("odometry/filtered")):
            self._wait_until_known()
        return self._unheard()

    def play(self, rate: float) -> Iterator[float]:
        """Play at this multiple of real time, yielding the fraction done."""
        total = sum(self._bag.topics[source].messages for source in self._publishers)
        due, ticked = time.monotonic(), -math.inf
        for count, (source, logged, raw) in enumerate(self._bag.messages(self._publishers)):
            speed = rate if self._backlog.expected else min(rate, UNANSWERED_RATE)
            step = max(logged - self.now, 0) / NANOSECONDS if count else 0.0
            # After a wait for the node, go on from now instead of rushing to catch up.
            due = max(due + step / speed, time.monotonic() - WAKE_PERIOD)
            self._spin_until(lambda: False, due - time.monotonic())
            self._spin_until(lambda: not self._backlog.is_full(), math.inf)
            if self._stop:
                return
            self.now = logged
            if self._clock is not None and abs(logged - ticked) >= CLOCK_PERIOD * NANOSECONDS:
                ticked, tick = logged, Clock()
                set_stamp(tick.clock, logged)
                self._clock.publish(tick)
            self._send(source, raw)
            yield count / total
        self._spin_until(self._has_drained, math.inf)
        self._spin_until(lambda: False, _LAST_OUTPUTS)

    def close(self) -> None:
        self._executor.shutdown()

    def _wait_until_known(self) -> None:
        """Subscriptions are discovered in their order: once a new one is served, all are."""
        heard: list[DiagnosticArray] = []
        newest = self._node.create_subscription(DiagnosticArray, "/diagnostics", heard.append, 10)
        prefix = self._node.get_namespace().rstrip("/") + "/"

        def served() -> bool:
            return any(s.hardware_id.startswith(prefix) for each in heard for s in each.status)

        self._spin_until(served, PATIENCE)
        self._node.destroy_subscription(newest)

    def _send(self, source: str, raw: bytes) -> None:
        try:
            data = self._bag.as_cdr(source, raw)
            stamp = cdr.stamp_of(data)
        except Exception:  # rosbags' generated code fails in many ways on a damaged message
            return
        self._publishers[source].publish(data)
        if source not in self._begun:  # the node may match its end later than we do ours
            self._begun.add(source)
            self._publishers[source].wait_for_all_acked(Duration(seconds=_OPTIONAL_WAIT))
        if source == self._sources["imu"]:
            self._backlog.sent(stamp)

    def _hear(self, odometry: bytes) -> None:
        self._backlog.answered(cdr.stamp_of(odometry))

    def _unheard(self) -> list[str]:
        publishers = self._publishers.values()
        return [each.topic_name for each in publishers if not each.get_subscription_count()]

    def _has_drained(self) -> bool:
        nearly = self._backlog.seconds <= _SLOWEST_OUTPUT
        return not self._backlog or self._backlog.quiet_for > (2.0 if nearly else PATIENCE)

    def _spin_until(self, condition: Callable[[], object], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while not (condition() or self._stop):
            left = deadline - time.monotonic()
            self._executor.spin_once(timeout_sec=min(max(left, 0.0), WAKE_PERIOD))
            if left <= 0.0:
                return False
        return True
