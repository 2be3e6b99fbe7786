"""Whether the node keeps up on a part of one core, with a 200 Hz IMU and outputs at 50 Hz.

    python benchmarks/node_small_computer.py [--share 0.25] [--seconds 60]

From its start, the node is bound to one core and stopped for all but its share of
every 20 ms. Fixes and velocities come at 5 Hz, 0.15 s late. The parked car aligns throughout,
which is the most work; the other one aligns and then navigates. A backlog would show as a latency
that grows. Linux only, with two cores or more.
"""

import argparse
import multiprocessing
import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import rclpy
from node_driver import Driver, schedule

from ins_error_node.compiled.ahead import compile_all
from ins_error_node.ros.replay.trial import keep_dds_private, node_process

IMU_RATE, OUTPUT_RATE = 200, 50.0
CYCLE = 0.02  # s
SCENARIOS = {"parked": "rest", "driving": "car"}


def ration(pid: int, share: float, done: Any) -> None:
    start = time.perf_counter()
    while not done.is_set():
        woken = time.perf_counter()
        os.kill(pid, signal.SIGCONT)
        while time.perf_counter() < woken + share * CYCLE:  # a sleep would overrun
            time.sleep(0)
        os.kill(pid, signal.SIGSTOP)
        time.sleep(CYCLE - (time.perf_counter() - start) % CYCLE)
    os.kill(pid, signal.SIGCONT)


@contextmanager
def held_to(pid: int, share: float) -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    for thread in Path(f"/proc/{pid}/task").iterdir():
        os.sched_setaffinity(int(thread.name), {max(cores)})
    os.sched_setaffinity(0, cores - {max(cores)})
    done = multiprocessing.Event()
    warden = multiprocessing.Process(target=ration, args=(pid, share, done))
    warden.start()
    try:
        yield
    finally:
        done.set()
        warden.join()
        os.sched_setaffinity(0, cores)


def trial(namespace: str, scenario: str, share: float, seconds: float) -> str:
    messages = schedule(scenario, IMU_RATE, seconds)
    parameters = {"output.rate": OUTPUT_RATE}
    with node_process(namespace, parameters) as node, held_to(node.pid, share):
        driver = Driver(namespace, node.pid, messages)
        before = driver.cpu_seconds()
        driver.play(messages)
        used = (driver.cpu_seconds() - before) / seconds
        account = driver.account(0.0)
        driver.close()
    return f"{100 * used:.1f} % of a core; {account}; worst {driver.latency(0.0).max():.0f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--share", type=float, default=0.25, help="of one core")
    parser.add_argument("--seconds", type=float, default=60.0, help="of each case")
    parser.add_argument("--case", action="append", choices=SCENARIOS, help="if not both")
    parser.add_argument("--numba", action="append", choices=("1", "0"), help="if not both")
    arguments = parser.parse_args()
    compile_all()
    namespace = keep_dds_private()
    rclpy.init()
    for numba in arguments.numba or "10":
        os.environ["INS_ERROR_NUMBA"] = numba
        for name in arguments.case or SCENARIOS:
            result = trial(namespace, SCENARIOS[name], arguments.share, arguments.seconds)
            print(f"{name}, {'with' if numba == '1' else 'without'} numba: {result}", flush=True)


if __name__ == "__main__":
    main()
