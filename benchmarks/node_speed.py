"""The node's CPU time and latency, beside a plain rclpy node that does no navigation.

    python benchmarks/node_speed.py [--seconds 20] [--model NAME]

Both get the same messages over DDS in real time, one after the other, and publish at 100 Hz.
Fixes and velocities come at 5 Hz, 0.15 s late. Latency runs from publishing an Imu to receiving
the Odometry with its stamp, so it includes this program's own share. Linux only.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry

import ins_error_node.ros.node  # noqa: F401 - shows the compiler which kernels the node uses
from ins_error_node import compiled
from ins_error_node.recordings.bag_writer import write_bag
from ins_error_node.recordings.bags import Bag
from ins_error_node.ros.replay.trial import keep_dds_private, node_process
from ins_error_node.ros.spinning import executor_for
from ins_error_node.ros.wire import stamp_of
from ins_error_node.ros.wiring import INPUT_DEPTH, message_class
from ins_error_node.simulation import simulate

FIX_DELAY = 0.15
OUTPUT_RATE = 100
LEAD_IN = 15.0  # s before the measurement: compiled code loads, and the car finds its heading
COLD_SECONDS = 120.0  # long enough to compile, and to change over to the compiled code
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


class Result(NamedTuple):
    cpu: float  # of one core
    latency: np.ndarray  # s
    diagnostics: dict[str, str]


def schedule(scenario: str, rate: int, seconds: float) -> list[Message]:
    simulation = simulate(scenario, LEAD_IN + seconds, imu_rate=rate)
    with tempfile.TemporaryDirectory() as folder:
        write_bag(Path(folder, "bag"), simulation.stream())
        with Bag(Path(folder, "bag")) as bag:
            return sorted(
                Message(
                    stamp_of(raw) + FIX_DELAY * ("gps" in name), name, bag.topics[name].type, raw
                )
                for name, _, raw in bag.messages(bag.topics)
            )


def cpu_seconds(pid: int) -> float:
    """Of all its threads, DDS's included."""
    tasks = Path(f"/proc/{pid}/task").iterdir()
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9


def measure(messages: list[Message], namespace: str, pid: int, lead_in: float = LEAD_IN) -> Result:
    node = rclpy.create_node("benchmark", namespace=namespace)
    executor, sent, answered, diagnostics = executor_for(node), {}, {}, {}

    def hear(data: bytes) -> None:
        answered[stamp_of(data)] = time.perf_counter()

    def note(array: DiagnosticArray) -> None:
        for status in array.status:
            if status.name.endswith(("solution", "input imu")):
                diagnostics.update({pair.key: pair.value for pair in status.values})

    def spin_until(moment: float) -> None:
        while (left := moment - time.perf_counter()) > 0:
            executor.spin_once(timeout_sec=left)

    node.create_subscription(Odometry, "odometry/filtered", hear, INPUT_DEPTH, raw=True)
    publishers = {
        topic: node.create_publisher(message_class(kind), topic[1:], INPUT_DEPTH)
        for topic, kind in {(each.topic, each.kind) for each in messages}
    }
    deadline = time.perf_counter() + 60
    while not publishers["/imu/data"].get_subscription_count():
        assert time.perf_counter() < deadline, "the node did not start"
        time.sleep(0.1)
    time.sleep(1.0)
    ours = node.count_publishers("/diagnostics") > 0
    start, before = time.perf_counter(), None
    for arrival, topic, _, data in messages:
        spin_until(start + arrival)
        if arrival > lead_in:
            before = before or (time.perf_counter(), cpu_seconds(pid))
            if topic == "/imu/data":
                sent[arrival] = time.perf_counter()
        publishers[topic].publish(data)
    cpu = (cpu_seconds(pid) - before[1]) / (time.perf_counter() - before[0])
    spin_until(time.perf_counter() + 1.0)
    node.create_subscription(DiagnosticArray, "/diagnostics", note, 10)
    deadline = time.perf_counter() + 60
    while ours and "phase" not in diagnostics:
        assert time.perf_counter() < deadline, "the node sent no diagnostics"
        executor.spin_once(timeout_sec=0.1)
    executor.shutdown()
    node.destroy_node()
    latency = [answered[stamp] - moment for stamp, moment in sent.items() if stamp in answered]
    return Result(cpu, np.array(latency), diagnostics)


def figures(result: Result) -> np.ndarray:
    return np.array([100 * result.cpu, *1e3 * np.percentile(result.latency, [50, 99])])


def losses(result: Result, messages: list[Message]) -> str:
    total = sum(each.topic == "/imu/data" for each in messages)
    first, *_, last = (1e3 * np.median(part) for part in np.array_split(result.latency, 10))
    phase, heard = result.diagnostics["phase"], result.diagnostics["messages"]
    return (
        f"{phase}; heard {heard} of {total} samples; "
        f"median {first:.2f} ms in the first tenth, {last:.2f} ms in the last"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=20.0, help="measured in each run")
    parser.add_argument("--model", help="the error model, if not the default")
    arguments = parser.parse_args()
    parameters = {"model": arguments.model} if arguments.model else {}
    namespace = keep_dds_private()
    compiled.BackgroundCompiler().done.wait()
    rclpy.init()
    print(f"numba: {compiled.available()}\n{'':28}CPU %  median ms    99 % ms")
    for name, (scenario, rate) in CASES.items():
        messages = schedule(scenario, rate, arguments.seconds)
        with node_process(namespace, {"every": rate // OUTPUT_RATE}, PLAIN) as process:
            plain = measure(messages, namespace, process.pid)
        with node_process(namespace, parameters) as process:
            ours = measure(messages, namespace, process.pid)
        rows = {"plain": figures(plain), "ours": figures(ours)}
        print(f"{name} ({losses(ours, messages)})")
        for label, row in {**rows, "ratio": rows["ours"] / rows["plain"]}.items():
            print(f"{label:>22}" + "".join(f"{figure:11.2f}" for figure in row), flush=True)
    if compiled.available():
        measure_cold_start(namespace, parameters)


def measure_cold_start(namespace: str, parameters: dict[str, str]) -> None:
    messages = schedule("car", 400, COLD_SECONDS - LEAD_IN)
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty
        with node_process(namespace, parameters) as process:
            cold = measure(messages, namespace, process.pid, lead_in=0.0)
    print(
        f"cold cache, 400 Hz ({losses(cold, messages)}; worst {1e3 * cold.latency.max():.0f} ms)"
    )


if __name__ == "__main__":
    main()
