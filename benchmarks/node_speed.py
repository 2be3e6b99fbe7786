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
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import rclpy
from node_driver import Driver, schedule

from ins_error_node import compiled
from ins_error_node.compiled.ahead import compile_all
from ins_error_node.ros.replay.trial import keep_dds_private, node_process

OUTPUT_RATE = 100
LEAD_IN = 15.0  # s before the measurement: compiled code loads, and the car finds its heading
COLD_SECONDS = 180.0  # long enough to compile, and to change over to the compiled code
PLAIN = [str(Path(__file__).with_name("node_plain.py"))]
CASES = {
    "navigating, 400 Hz": ("car", 400),
    "aligning, 400 Hz": ("rest", 400),
    "navigating, 1 kHz": ("car", 1000),
}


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
    parser.add_argument("--case", action="append", choices=CASES, help="if not all")
    parser.add_argument("--model", help="the error model, if not the default")
    parser.add_argument("--cold", action="store_true", help="only start with nothing compiled")
    arguments = parser.parse_args()
    parameters = {"model": arguments.model} if arguments.model else {}
    namespace = keep_dds_private()
    rclpy.init()
    if arguments.cold:
        start_cold(namespace, parameters)
        return
    compile_all()
    print(f"numba: {compiled.available()}\n{'':28}CPU %  median ms    99 % ms")
    for name in arguments.case or CASES:
        compare(name, namespace, parameters, arguments.seconds)


if __name__ == "__main__":
    main()
