"""The node's CPU time and latency, beside a plain rclpy node that does no navigation.

    python benchmarks/node_speed.py [--seconds 30] [--model NAME] [--cold]

Both get the same messages over DDS in real time, and publish at 100 Hz. They take turns of a
second, so that a slow spell of the machine hits both. Fixes and velocities come at 5 Hz, 0.15 s
late. Latency runs from publishing an Imu to receiving the Odometry with its stamp, so it includes
this program's own share. Linux only.
"""

import argparse
import itertools
import os
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry

import ins_error_node.ros.node  # noqa: F401 - shows the compiler which kernels the node uses
from ins_error_node import compiled
from ins_error_node.compiled.background import BackgroundCompiler
from ins_error_node.recordings.bags.reader import Bag
from ins_error_node.recordings.bags.writer import write_bag
from ins_error_node.ros.replay.trial import keep_dds_private, node_process
from ins_error_node.ros.runtime.executor import executor_for
from ins_error_node.ros.topics.catalog import INPUT_DEPTH, message_class
from ins_error_node.ros.topics.cdr import stamp_of
from ins_error_node.simulation import simulate

IMU_TOPIC = "/imu/data"
FIX_DELAY = 0.15
OUTPUT_RATE = 100
LEAD_IN = 15.0  # s before the measurement: compiled code loads, and the car finds its heading
COLD_SECONDS = 180.0  # long enough to compile, and to change over to the compiled code
PATIENCE = 60.0  # s for a node to start, or to report
PLAIN = [str(Path(__file__).with_name("node_plain.py"))]
CASES = {
    "navigating, 400 Hz": ("car", 400),
    "aligning, 400 Hz": ("rest", 400),
    "navigating, 1 kHz": ("car", 1000),
}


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
        tasks = Path(f"/proc/{self._pid}/task").iterdir()
        return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9

    def latency(self, since: float) -> np.ndarray:
        """In milliseconds."""
        answers = [stamp for stamp in self._sent if stamp >= since and stamp in self._answered]
        return 1e3 * np.array([self._answered[stamp] - self._sent[stamp] for stamp in answers])

    def account(self, since: float) -> str:
        """What our node says that it heard, and whether its latency grew."""
        said: dict[str, str] = {}

        def note(array: DiagnosticArray) -> None:
            for status in array.status:
                if status.name.endswith(("solution", "input imu")):
                    said.update({pair.key: pair.value for pair in status.values})

        self._spin_until(time.perf_counter() + 1.0)
        self._node.create_subscription(DiagnosticArray, "/diagnostics", note, 10)
        self._wait_for(lambda: "phase" in said, "sent no diagnostics")
        first, *_, last = map(np.median, np.array_split(self.latency(since), 10))
        return (
            f"{said['phase']}; heard {said['messages']} of {len(self._sent)} samples; "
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


def compare(name: str, namespace: str, parameters: dict[str, str], seconds: float) -> None:
    scenario, rate = CASES[name]
    messages = schedule(scenario, rate, LEAD_IN + seconds)
    lead_in = [each for each in messages if each.arrival < LEAD_IN]
    turns = itertools.groupby(messages[len(lead_in) :], lambda each: int(each.arrival))
    with (
        node_process(f"{namespace}/plain", {"every": rate // OUTPUT_RATE}, PLAIN) as plain,
        node_process(f"{namespace}/ours", parameters) as ours,
    ):
        drivers = {
            "plain": Driver(f"{namespace}/plain", plain.pid, messages),
            "ours": Driver(f"{namespace}/ours", ours.pid, messages),
        }
        for driver in drivers.values():
            driver.play(lead_in)
        before = {label: driver.cpu_seconds() for label, driver in drivers.items()}
        for turn in (list(turn) for _, turn in turns):
            for driver in drivers.values():
                driver.play(turn)
        rows = {
            label: np.append(
                100 * (driver.cpu_seconds() - before[label]) / seconds,
                np.percentile(driver.latency(LEAD_IN), [50, 99]),
            )
            for label, driver in drivers.items()
        }
        print(f"{name} ({drivers['ours'].account(LEAD_IN)})")
        for driver in drivers.values():
            driver.close()
    for label, row in {**rows, "ratio": rows["ours"] / rows["plain"]}.items():
        print(f"{label:>22}" + "".join(f"{figure:11.2f}" for figure in row), flush=True)


def start_cold(namespace: str, parameters: dict[str, str]) -> None:
    messages = schedule("car", 400, COLD_SECONDS)
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty
        with node_process(namespace, parameters) as process:
            driver = Driver(namespace, process.pid, messages)
            driver.play(messages)
            print(f"cold cache ({driver.account(0.0)}; worst {driver.latency(0.0).max():.0f} ms)")
            driver.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=30.0, help="measured in each case")
    parser.add_argument("--model", help="the error model, if not the default")
    parser.add_argument("--cold", action="store_true", help="only start with nothing compiled")
    arguments = parser.parse_args()
    parameters = {"model": arguments.model} if arguments.model else {}
    namespace = keep_dds_private()
    rclpy.init()
    if arguments.cold:
        start_cold(namespace, parameters)
        return
    BackgroundCompiler().done.wait()
    print(f"numba: {compiled.available()}\n{'':28}CPU %  median ms    99 % ms")
    for name in CASES:
        compare(name, namespace, parameters, arguments.seconds)


if __name__ == "__main__":
    main()
