"""The cheapest executor that this rclpy has, and a clean way out of its loop."""

from __future__ import annotations

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

WAKE_PERIOD = 0.2  # s; Python sees a signal only when the executor returns


def executor_for(node: Node) -> Any:
    """Call its `spin_once` with a timeout: EventsExecutor's `spin` hangs in some releases."""
    try:
        from rclpy.experimental import EventsExecutor

        executor = EventsExecutor(context=node.context)
    except ImportError:  # Humble
        executor = SingleThreadedExecutor(context=node.context)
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
