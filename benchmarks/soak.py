"""A simulated day through the Navigator, a sample at a time: memory and covariance, by the hour.

    python benchmarks/soak.py [--hours 24] [--scenario car] [--set NAME=VALUE]...

Exits with 1 if memory grows, a covariance is not positive, or the errors do not fit it.
"""

from __future__ import annotations

import argparse
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.spatial.transform import Rotation

from ins_error_node import Estimate, Navigator
from ins_error_node.checks.live import LiveChecks
from ins_error_node.geodesy.axes import place_in_radians, swap_level
from ins_error_node.geodesy.earth import offset_from
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters.files import load_parameters
from ins_error_node.simulation import SCENARIOS, Simulation, simulate_by_minute

IMU_RATE = 100
OUTAGE_EVERY, OUTAGE = 1800.0, 30.0  # s
MOST_GROWTH = 1.05  # of memory, after the first report
HONEST = (0.3, 2.0)  # NEES per degree of freedom; a single run scatters widely around 1
PARTS = {"position": slice(0, 3), "velocity": slice(3, 6), "attitude": slice(6, 9)}


def estimates(
    part: Simulation, navigator: Navigator, checks: LiveChecks
) -> Iterator[tuple[int, Estimate]]:
    """Feed a minute as a robot would, and give an estimate each second, with its row."""
    waiting = part.measurements[::-1]
    for row, sample in enumerate(zip(*(column.tolist() for column in part.imu), strict=True)):
        navigator.add_imu(*sample)
        checks.add_imu(*sample)
        while waiting and (waiting[-1].time <= sample[0] or row == len(part.imu.time) - 1):
            navigator.add(waiting[-1])
            checks.add(waiting.pop())
        if row % IMU_RATE == 0 and (estimate := navigator.estimate()) and estimate.heading_known:
            yield row, estimate


def error_of(estimate: Estimate, truth: dict[str, Vector], row: int) -> Vector:
    place, velocity, attitude = (
        [truth[name][row] for name in names]
        for names in (("lat", "lon", "alt"), ("ve", "vn", "vu"), ("roll", "pitch", "yaw"))
    )
    offset = swap_level(offset_from(place_in_radians(place), place_in_radians(estimate.position)))
    ours = Rotation.from_quat(np.roll(estimate.orientation, -1))
    turn = ours * Rotation.from_euler("xyz", attitude, degrees=True).inv()
    return np.concatenate([offset, np.subtract(estimate.velocity, velocity), turn.as_rotvec()])


def nees(error: Vector, covariance: Matrix) -> list[float]:
    """Per degree of freedom. Raises if the covariance is not positive definite."""
    np.linalg.cholesky(covariance)
    return [error[k] @ np.linalg.solve(covariance[k, k], error[k]) / 3 for k in PARTS.values()]


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=24.0)
    parser.add_argument("--scenario", choices=SCENARIOS, default="car")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    arguments = parser.parse_args()
    minutes = max(4, round(60 * arguments.hours))
    every = min(60, minutes // 4)
    starts = np.arange(OUTAGE_EVERY / 2, 60 * minutes, OUTAGE_EVERY)
    parts = simulate_by_minute(
        arguments.scenario,
        60.0 * minutes - 1 / IMU_RATE,
        seed=arguments.seed,
        imu_rate=IMU_RATE,
        start_time=1.7e9,
        outages=[(start, start + OUTAGE) for start in starts],
    )
    parameters = load_parameters(sets=arguments.set)
    navigator, checks = Navigator(parameters), LiveChecks(parameters)

    print(f"{'hours':>6}{'MB':>8}{'CPU s':>8}   NEES of {', '.join(PARTS)}")
    recent, means, memory, faults = [], [], [], set()
    for minute, part in enumerate(parts, 1):
        for row, estimate in estimates(part, navigator, checks):
            recent.append(nees(error_of(estimate, part.truth, row), estimate.covariance))
        faults |= {str(finding) for finding in checks.findings() if finding.fault}
        if minute % every == 0:
            means.append(np.mean(recent or [[np.nan] * len(PARTS)], axis=0))
            memory.append(resident_megabytes())
            figures = "".join(f"{mean:10.2f}" for mean in means[-1])
            print(
                f"{minute / 60:6.2f}{memory[-1]:8.1f}{time.process_time():8.0f}{figures}",
                flush=True,
            )
            recent.clear()

    status, overall, growth = navigator.status(), np.mean(means, axis=0), max(memory) / memory[0]
    print(f"memory grew {100 * (growth - 1):.1f} %; mean NEES {np.round(overall, 2).tolist()}")
    print(f"{status.realignments} realignments, {status.restarts} restarts, {len(faults)} alarms")
    honest = all(HONEST[0] < mean < HONEST[1] for mean in overall)
    return int(growth > MOST_GROWTH or not honest or bool(faults) or status.realignments > 0)


if __name__ == "__main__":
    sys.exit(main())
