"""The executor for an rclpy that has no EventsExecutor."""

import pytest

pytest.importorskip("rclpy")

import rclpy
from rclpy.duration import Duration
from ros.probe import RELIABLE, TIMEOUT
from std_msgs.msg import String

from ins_error_node.ros.runtime.executor import ArrivalOrderExecutor


def test_a_backlog_keeps_its_order_across_topics_and_survives_an_exception(probe):
    node = rclpy.create_node("behind", namespace=probe.namespace, context=probe.context)
    executor, heard = ArrivalOrderExecutor(context=probe.context), []
    executor.add_node(node)

    def hear(message):
        heard.append(int(message.data))
        if heard[-1] == 7:
            raise ZeroDivisionError

    for topic in ("fast", "slow"):
        node.create_subscription(String, topic, hear, RELIABLE)
        probe.wait(probe.publisher(String, topic).get_subscription_count)
    for number in range(40):
        publisher = probe.publisher(String, "fast" if number % 10 else "slow")
        publisher.publish(String(data=str(number)))
        assert publisher.wait_for_all_acked(Duration(seconds=TIMEOUT))
    with pytest.raises(ZeroDivisionError):
        probe.wait(lambda: executor.spin_once(0.02))
    probe.wait(lambda: executor.spin_once(0.02) or len(heard) == 40)
    executor.shutdown()
    node.destroy_node()
    assert heard == list(range(40))
