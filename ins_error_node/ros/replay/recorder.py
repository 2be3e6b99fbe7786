"""Saves the node's outputs in a bag."""

from __future__ import annotations

import functools
from collections.abc import Callable

from rclpy.node import Node

from ins_error_node.recordings.bags.reader import typestore
from ins_error_node.recordings.bags.writer import Write
from ins_error_node.ros.topics.catalog import INPUT_DEPTH, LATCHED, RECORDED, message_class


def record_outputs(node: Node, write: Write, now: Callable[[], int]) -> None:
    """Subscribe to them. `now` gives the time of recording in nanoseconds."""

    def save(topic: str, kind: str, data: bytes) -> None:
        write(topic, now(), typestore().deserialize_cdr(data, kind))

    for name, kind in RECORDED.items():
        if message := message_class(kind):
            callback = functools.partial(save, node.resolve_topic_name(name), kind)
            qos = LATCHED if name == "map/origin" else INPUT_DEPTH
            node.create_subscription(message, name, callback, qos, raw=True)
