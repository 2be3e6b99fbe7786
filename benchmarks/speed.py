"""How long `ins-error run` takes, beside KF-GINS and beside real time.

    python benchmarks/speed.py [--kf-gins PATH/TO/KF-GINS] [--repeats 5] [--ten-hours] [--smooth]

Both programs read the same simulated drive from text files (200 Hz IMU, 5 Hz fixes) and write a
row for every sample. They take turns, so that a slow spell of the machine hits both. Each time is
the median wall time of a whole process. The cache of compiled code is full, but for the first run
of a two-minute bag, which starts from an empty one each time. Linux only.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from ins_error_node.compiled.ahead import compile_all
from ins_error_node.recordings.bags.writer import write_bag
from ins_error_node.recordings.csv.folder import write_folder
from ins_error_node.sensors.samples import Fix
from ins_error_node.simulation import simulate, simulate_by_minute

HOUR = 3600.0
DRIVE = {"imu_rate": 200.0, "gnss_rate": 5.0, "heading": 0.0, "start_time": 1000.0}
BUSY = {"gnss_rate": 20.0, "sensors": ("wheel",), "sensor_rate": 50.0}
# `ins-error`, which then prints its own peak memory and its reader's, in kB. It asks for them
# itself, since a process's `ru_maxrss` starts from that of the process that ran it.
MEASURED_RUN = """
import re, resource
from ins_error_node.cli.main import main
assert main() == 0
own = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(int(own) + resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def timed(command: list[str | Path], **environment: str) -> tuple[float, str]:
    start = time.perf_counter()
    done = subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, check=True
    )
    return time.perf_counter() - start, done.stdout


def ours(folder: Path, *options: str, **environment: str) -> Cost:
    out = folder.with_suffix(".csv")
    command = [sys.executable, "-c", MEASURED_RUN, "run", folder, "--out", out, *options]
    seconds, output = timed(command, **environment)
    out.unlink()
    return Cost(seconds, int(output.split()[-1]) / 1024)


def kf_gins(program: Path, settings: Path) -> float:
    seconds, _ = timed([program, settings])
    for output in settings.parent.glob("KF_GINS_*"):
        output.unlink()
    return seconds


def spread(values: Sequence[float]) -> str:
    return f"{np.median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def write_drive(folder: Path, seconds: float, **others: object) -> Path:
    minutes = simulate_by_minute("car", seconds, **DRIVE | others)
    write_folder(folder, (item for minute in minutes for item in minute.stream()))
    return folder


def write_for_kf_gins(folder: Path) -> Path:
    """The same hour as increments in forward-right-down, with the true start and noise."""
    run = simulate("car", HOUR, **DRIVE)
    rates = np.hstack([run.imu.gyro, run.imu.accel]) * [1, -1, -1, 1, -1, -1]
    increments = (rates[1:] + rates[:-1]) / (2 * DRIVE["imu_rate"])
    folder.mkdir()
    np.savetxt(folder / "imu.txt", np.column_stack([run.imu.time[1:], increments]), "%.10f")
    fixes = [(*fix[:4], *fix.sd) for fix in run.measurements if isinstance(fix, Fix)]
    np.savetxt(folder / "gnss.txt", fixes, "%.10f")
    zero = [0.0, 0.0, 0.0]
    noise = {"arw": 1.0, "vrw": 0.18, "gbstd": 2e3, "abstd": 1.5e4, "gsstd": 1e4, "asstd": 1e4}
    settings = {
        "imupath": str(folder / "imu.txt"),
        "gnsspath": str(folder / "gnss.txt"),
        "outputpath": str(folder),
        "imudatalen": 7,
        "imudatarate": int(DRIVE["imu_rate"]),
        "starttime": DRIVE["start_time"] + 0.1,
        "endtime": -1,
        "initpos": [float(value) for value in run.initial["initial.position"]],
        "initatt": [0.0, 0.0, 90.0],
        "initposstd": [1.0] * 3,
        "initvelstd": [0.1] * 3,
        "initattstd": [1.0, 1.0, 5.0],
        "imunoise": {**{name: [value] * 3 for name, value in noise.items()}, "corrtime": 100.0},
    }
    for name in (
        "initvel",
        "initgyrbias",
        "initaccbias",
        "initgyrscale",
        "initaccscale",
        "antlever",
    ):
        settings[name] = list(zero)
    (folder / "settings.yaml").write_text(yaml.safe_dump(settings))
    return folder / "settings.yaml"


def first_run(scratch: Path, repeats: int) -> None:
    bag = scratch / "bag"
    write_bag(bag, simulate("car", 120.0, **DRIVE).stream())
    cold, warm, plain = [], [], []
    for turn in range(repeats):
        cold.append(ours(bag, NUMBA_CACHE_DIR=str(scratch / f"empty-{turn}")).seconds)
        warm.append(ours(bag).seconds)
        plain.append(ours(bag, INS_ERROR_NUMBA="0").seconds)
    print(f"2-minute bag without numba: {spread(plain)} s")
    for name, seconds in {"nothing compiled": cold, "compiled": warm}.items():
        print(f"{name}: {spread(seconds)} s, {spread(np.divide(seconds, plain))} times that")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kf-gins", type=Path, help="its executable, a release build")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument(
        "--ten-hours", action="store_true", help="needs 3 GB of scratch space, and 5 smoothed"
    )
    parser.add_argument("--smooth", action="store_true", help="also measure the smoother")
    arguments = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        compile_all()
        first_run(scratch, arguments.repeats)
        folder = write_drive(scratch / "hour", HOUR)
        settings = arguments.kf_gins and write_for_kf_gins(scratch / "peer")
        busy_folder = write_drive(scratch / "busy", HOUR, **BUSY)
        hours, peers, plain, busy = [], [], [], []
        for _ in range(arguments.repeats):
            hours.append(ours(folder))
            if settings:
                peers.append(kf_gins(arguments.kf_gins, settings))
            busy.append(ours(busy_folder).seconds)
            plain.append(ours(folder, INS_ERROR_NUMBA="0").seconds)
        hour, seconds = Cost(*np.median(hours, axis=0)), [each.seconds for each in hours]
        print(f"1 hour: {spread(seconds)} s, {hour.megabytes:.0f} MB")
        if peers:
            print(f"KF-GINS: {spread(peers)} s, {spread(np.divide(peers, seconds))} times ours")
        print(f"20 Hz fixes, wheels: {spread(busy)} s, {spread(np.divide(busy, seconds))} times")
        print(
            f"without numba: {spread(plain)} s, {spread(np.divide(HOUR, plain))} times real time"
        )
        if arguments.smooth:
            compare("smoothed", ours(folder, "--smooth"), hour)
        if arguments.ten_hours:
            folder = write_drive(scratch / "ten-hours", 10 * HOUR)
            compare("10 hours", ours(folder), hour)
            if arguments.smooth:
                compare("10 hours, smoothed", ours(folder, "--smooth"), hour)


def compare(name: str, cost: Cost, hour: Cost) -> None:
    print(
        f"{name}: {cost.seconds:.1f} s ({cost.seconds / hour.seconds:.1f} times), "
        f"{cost.megabytes:.0f} MB ({cost.megabytes / hour.megabytes:.2f} times)"
    )


if __name__ == "__main__":
    main()
