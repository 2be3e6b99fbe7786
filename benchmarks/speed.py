"""How long `ins-error run` takes, beside KF-GINS and beside real time.

    python benchmarks/speed.py [--kf-gins PATH/TO/KF-GINS] [--repeats 3] [--ten-hours] [--smooth]

Both programs read the same simulated drive from text files (200 Hz IMU, 5 Hz fixes) and write a
row for every sample. Each figure is the best wall time of a whole process, with a warm cache.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from ins_error_node.recordings.csv_folder import write_folder
from ins_error_node.samples import Fix
from ins_error_node.simulation import simulate, simulate_by_minute

HOUR = 3600.0
DRIVE = {"imu_rate": 200.0, "gnss_rate": 5.0, "heading": 0.0, "start_time": 1000.0}
# Reports its own peak, since a child's resource usage starts from its parent's.
MEASURED_RUN = """
import re, sys
from ins_error_node.cli.main import main
status = main(sys.argv[1:])
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
sys.exit(status)
"""


class Cost(NamedTuple):
    seconds: float
    output: str

    @property
    def megabytes(self) -> float:
        return int(self.output.split()[-1]) / 1024


def best_of(repeats: int, command: list[str | Path], **environment: str) -> Cost:
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        done = subprocess.run(
            command, env=os.environ | environment, capture_output=True, text=True, check=True
        )
        costs.append(Cost(time.perf_counter() - start, done.stdout))
    return min(costs)


def ours(folder: Path, repeats: int, *options: str, **environment: str) -> Cost:
    out = folder.with_suffix(".csv")
    command = [
        sys.executable,
        "-c",
        MEASURED_RUN,
        "run",
        folder,
        "--out",
        out,
        "--force",
        *options,
    ]
    return best_of(repeats, command, **environment)


def write_drive(folder: Path, seconds: float) -> Path:
    minutes = simulate_by_minute("car", seconds, **DRIVE)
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kf-gins", type=Path, help="its executable, a release build")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--ten-hours", action="store_true", help="needs 3 GB of scratch space")
    parser.add_argument("--smooth", action="store_true", help="also measure the smoother")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        ours(write_drive(scratch / "warm-up", 60.0), 1)
        folder = write_drive(scratch / "hour", HOUR)
        hour = ours(folder, arguments.repeats)
        print(f"1 hour: {hour.seconds:.1f} s, {hour.megabytes:.0f} MB", flush=True)
        if arguments.kf_gins:
            settings = write_for_kf_gins(scratch / "peer")
            peer = best_of(arguments.repeats, [arguments.kf_gins, settings]).seconds
            print(
                f"KF-GINS: {peer:.1f} s; we are {peer / hour.seconds:.2f} times as fast",
                flush=True,
            )
        plain = ours(folder, 1, INS_ERROR_NUMBA="0").seconds
        print(f"without numba: {plain:.1f} s, {HOUR / plain:.0f} times real time", flush=True)
        if arguments.smooth:
            smooth = ours(folder, 1, "--smooth")
            print(f"smoothed: {smooth.seconds:.1f} s, {smooth.megabytes:.0f} MB", flush=True)
        if arguments.ten_hours:
            ten = ours(write_drive(scratch / "ten-hours", 10 * HOUR), 1)
            print(
                f"10 hours: {ten.seconds:.1f} s ({ten.seconds / hour.seconds:.1f} times), "
                f"{ten.megabytes:.0f} MB ({ten.megabytes / hour.megabytes:.2f} times)"
            )


if __name__ == "__main__":
    main()
