"""Plays a simulated drive to a node over DDS in real time, and times its answers. Linux only."""

import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry

from ins_error_node.recordings.bags.reader import Bag
from ins_error_node.recordings.bags.writer import write_bag
from ins_error_node.ros.runtime.executor import executor_for
from ins_error_node.ros.topics.catalog import INPUT_DEPTH, message_class
from ins_error_node.ros.topics.cdr import stamp_of
from ins_error_node.simulation import simulate

IMU_TOPIC = "/imu/data"
FIX_DELAY = 0.15
PATIENCE = 60.0  # s for a node to start, or to report


class Message(NamedTuple):
    arrival: float
    topic: str
    kind: str
    data: bytes


def schedule(scenario: str, rate: int, seconds: float) -> list[Message]:
    simulation = simulate(scenario, seconds, imu_rate=rate)
    with tempfile.TemporaryDirectory() as folder:
        write_bag(Path(folder, "bag"), simulation.stream())
        with Bag(Path(folder, "bag")) as bag:
            return sorted(
                Message(
                    stamp_of(raw) + FIX_DELAY * ("gps" in name), name, bag.topics[name].type, raw
                )
                for name, _, raw in bag.messages(bag.topics)
            )


class Driver:
    """Feeds the node in `namespace`, and times its answers."""

    def __init__(self, namespace: str, pid: int, messages: list[Message]) -> None:
        self._node, self._pid = rclpy.create_node("benchmark", namespace=namespace), pid
        self._executor = executor_for(self._node)
        self._sent: dict[float, float] = {}
        self._answered: dict[float, float] = {}
        self._node.create_subscription(
            Odometry, "odometry/filtered", self._hear, INPUT_DEPTH, raw=True
        )
        self._publishers = {
            topic: self._node.create_publisher(message_class(kind), topic[1:], INPUT_DEPTH)
            for topic, kind in {(each.topic, each.kind) for each in messages}
        }
        self._wait_for(self._publishers[IMU_TOPIC].get_subscription_count, "did not start")
        self._spin_until(time.perf_counter() + 1.0)

    def play(self, messages: list[Message]) -> None:
        start = time.perf_counter() - messages[0].arrival
        for arrival, topic, _, data in messages:
            self._spin_until(start + arrival)
            if topic == IMU_TOPIC:
                self._sent[arrival] = time.perf_counter()
            self._publishers[topic].publish(data)
        self._spin_until(time.perf_counter() + 0.05)  # for the last answers

    def cpu_seconds(self) -> float:
        """Of all the node's threads, DDS's included."""
        return time.clock_gettime(~self._pid << 3 | 2)  # Linux's clock_getcpuclockid(pid)

    def latency(self, since: float) -> np.ndarray:
        """In milliseconds."""
        answers = [stamp for stamp in self._sent if stamp >= since and stamp in self._answered]
        return 1e3 * np.array([self._answered[stamp] - self._sent[stamp] for stamp in answers])

    def account(self, since: float) -> str:
        """What our node says that it heard, and whether its latency grew."""
        said: dict[str, str] = {}

        def note(array: DiagnosticArray) -> None:
            for status in array.status:
                if status.name.endswith(("solution", "input imu", "load")):
                    said.update({pair.key: pair.value for pair in status.values})

        self._spin_until(time.perf_counter() + 1.0)
        self._node.create_subscription(DiagnosticArray, "/diagnostics", note, 10)
        self._wait_for(lambda: "phase" in said, "sent no diagnostics")
        first, *_, last = map(np.median, np.array_split(self.latency(since), 10))
        return (
            f"{said['phase']}; heard {said['messages']} of {len(self._sent)} samples; "
            f"{said['output rate (Hz)']} Hz out; "
            f"median {first:.2f} ms in the first tenth, {last:.2f} ms in the last"
        )

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()

    def _hear(self, data: bytes) -> None:
        self._answered[stamp_of(data)] = time.perf_counter()

    def _spin_until(self, moment: float) -> None:
        while (left := moment - time.perf_counter()) > 0:
            self._executor.spin_once(timeout_sec=left)

    def _wait_for(self, condition: Any, failure: str) -> None:
        deadline = time.perf_counter() + PATIENCE
        while not condition():
            assert time.perf_counter() < deadline, f"the node {failure}"
            self._executor.spin_once(timeout_sec=0.1)
