"""The cheapest executor that this rclpy has, and a clean way out of its loop."""

from __future__ import annotations

import signal
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

WAKE_PERIOD = 0.2  # s; Python sees a signal only when the executor returns


class ArrivalOrderExecutor(SingleThreadedExecutor):
    """Hands out the messages of all topics in the order they came, as EventsExecutor does.

    Its base takes one from each topic in turn. A node that has fallen behind would then get the
    fixes seconds before the IMU samples of their time, which looks like a clock fault.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._taken: deque[tuple[int, Callable[[Any], Any], Any]] = deque()

    def spin_once(self, timeout_sec: Any = None) -> None:
        if not self._taken:  # else an exception has cut the last call short
            super().spin_once(timeout_sec)
        self._taken = deque(sorted(self._taken, key=lambda entry: entry[0]))
        while self._taken:
            _, callback, message = self._taken.popleft()
            callback(message)

    def _take_subscription(self, sub: Any) -> None:
        """Once one topic has a message, take all that wait."""
        for node in self.get_nodes():
            for subscription in node.subscriptions:
                self._take_all(subscription)

    def _take_all(self, subscription: Any) -> None:
        with subscription.handle:
            for _ in range(subscription.qos_profile.depth or 1):
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
                if taken is None:
                    return
                message, times = taken
                # Cyclone DDS keeps no time of reception.
                arrival = times["received_timestamp"] or times["source_timestamp"]
                self._taken.append((arrival, subscription.callback, message))


def executor_for(node: Node) -> Any:
    """Call its `spin_once` with a timeout: EventsExecutor's `spin` hangs in some releases."""
    try:
        from rclpy.experimental import EventsExecutor

        executor = EventsExecutor(context=node.context)
    except ImportError:  # Humble
        executor = ArrivalOrderExecutor(context=node.context)
    executor.add_node(node)
    return executor


@contextmanager
def stop_requests() -> Iterator[list[int]]:
    """A list that gains an entry on Ctrl-C or SIGTERM.

    Stopping between two callbacks is clean however many signals come; `ros2 launch` sends two.
    """
    requests: list[int] = []
    before = {
        number: signal.signal(number, lambda received, frame: requests.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield requests
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_IGN if requests else handler)
