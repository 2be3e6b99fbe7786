"""The measured tables of docs/model-measurements.md, as Markdown.

    python benchmarks/models.py [TABLE]... [--seeds N] [--data FOLDER]

`recordings` needs a folder of CSV recordings, each with a params.yaml: --data, or INS_ERROR_DATA.
"""

from __future__ import annotations

import argparse
import os
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import models_trials as trials
import numpy as np
from models_trials import rms

from ins_error_node.analysis.scoring import ATTITUDE, POSITION, VELOCITY, errors_against
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.models import MODELS
from ins_error_node.parameters.files import load_parameters
from ins_error_node.recordings import open_recording
from ins_error_node.simulation import simulate

FULL = [name for name, model in MODELS.items() if not model.reduced]
RIVALS = ("phi", "large_angle", "invariant")
VEHICLES = ("car", "multirotor")
Rows = Iterator[Iterable[str]]


def accuracy(arguments: argparse.Namespace) -> Rows:
    yield "model", "east", "north", "up", "yaw", "position / σ", "velocity / σ", "attitude / σ"
    for name in FULL:
        runs = [trials.ordinary(name, VEHICLES[seed % 2], seed) for seed in range(arguments.seeds)]
        metres = [f"{rms([run.rms(axis) for run in runs]):.2f} m" for axis in POSITION]
        sigmas = [
            rms([run.in_sigmas(*part) for run in runs]) for part in (POSITION, VELOCITY, ATTITUDE)
        ]
        yaw = rms([run.rms("yaw") for run in runs])
        yield f"`{name}`", *metres, f"{yaw:.2f}°", *(f"{ratio:.2f}" for ratio in sigmas)


def cost(arguments: argparse.Namespace) -> Rows:
    yield "model", "CPU for a second of data", "against `phi`"
    drive, costs = simulate("car", 120.0, grade="navigation"), dict.fromkeys(MODELS, np.inf)
    for name in [*MODELS] * 2:  # the lesser of two leaves out compiling, and other programs
        started = time.process_time()
        solve(drive.stream(), {"model": name, "imu.grade": "navigation", **drive.initial}).table()
        costs[name] = min(costs[name], (time.process_time() - started) / 120.0)
    for name, seconds in costs.items():
        yield f"`{name}`", f"{1e3 * seconds:.1f} ms", f"{seconds / costs['phi']:.2f}"


def outage(arguments: argparse.Namespace) -> Rows:
    scenarios, seeds = ("car", "aircraft"), range(max(2, arguments.seeds // 4))
    yield "model", *(f"{scenario}, {what}" for scenario in scenarios for what in ("RMS", "worst"))
    for name, stationary in (
        ("phi", False),
        ("horizontal", False),
        ("channels", False),
        ("channels", True),
    ):
        cells, more = [], {"simplify.stationary_channels": stationary}
        for scenario in scenarios:
            worst = [trials.outage(name, scenario, seed, **more).worst("e", "n") for seed in seeds]
            cells += [f"{rms(worst):.1f} m", f"{max(worst):.1f} m"]
        yield f"`{name}`{', stationary' * stationary}", *cells


def heading(arguments: argparse.Namespace) -> Rows:
    yield "wrong by", *(f"`{name}`" for name in RIVALS)
    for degrees in (45, 90, 135, 175):
        cells = []
        for name in RIVALS:
            runs = [
                trials.wrong_heading(name, VEHICLES[seed // 2 % 2], seed, degrees).after(50.0)
                for seed in range(arguments.seeds)
            ]
            converged = sum(run.worst("yaw") < trials.CONVERGED for run in runs)
            yaw, sigmas = (
                rms([r.rms("yaw") for r in runs]),
                rms([r.in_sigmas("yaw") for r in runs]),
            )
            cells.append(f"{converged} of {len(runs)}; {yaw:.1f}°; {sigmas:.1f} σ")
        yield f"{degrees}°", *cells


def rest(arguments: argparse.Namespace) -> Rows:
    yield "`alignment.guard_heading`", *(f"`{name}`" for name in RIVALS)
    for guarded in (False, True):
        cells = []
        for name in RIVALS:
            runs = [
                trials.at_rest(name, seed, guarded) for seed in range(max(2, arguments.seeds // 2))
            ]
            sd, error = (
                rms([r.sd["yaw"][-1] for r in runs]),
                rms([r.error["yaw"][-1] for r in runs]),
            )
            cells.append(f"claims {sd:.0f}°, errs by {error:.0f}°")
        yield str(guarded).lower(), *cells


def gyrocompassing(arguments: argparse.Namespace) -> Rows:
    yield "grade", "the east gyro's limit", "yaw error", "ratio", "its own σ"
    for grade in ("navigation", "tactical"):
        runs = [trials.gyrocompassing("phi", grade, seed) for seed in range(arguments.seeds // 2)]
        limit, error = rms([run.limit for run in runs]), rms([run.error for run in runs])
        sd = rms([run.sd for run in runs])
        yield grade, f"{limit:.3g}°", f"{error:.3g}°", f"{error / limit:.2f}", f"{sd:.3g}°"


def recordings(arguments: argparse.Namespace) -> Rows:
    folders = sorted(
        file.parent for file in Path(arguments.data or os.devnull).glob("*/params.yaml")
    )
    if not folders:
        print("skipped: give --data, or set INS_ERROR_DATA")
        return
    others = [name for name in FULL if name not in RIVALS]
    yield "recording", "fixes accepted", *(f"`{name}`" for name in RIVALS[1:]), "the others"
    for folder in folders:
        accepted, apart = _on_recording(folder)
        metres = [*(apart[name] for name in RIVALS[1:]), max(apart[name] for name in others)]
        yield folder.name, f"{100 * accepted:.1f} %", *(f"{each:.2f} m" for each in metres)


def _on_recording(folder: Path) -> tuple[float, dict[str, float]]:
    """The least share of the fixes that a model accepts, and how far each keeps from `phi`."""
    recording = open_recording(folder, load_parameters([folder / "params.yaml"], []))
    stream, accepted, apart, by_phi = list(recording.stream()), 1.0, {}, {}
    for name in sorted(FULL, key=lambda name: name != "phi"):
        run = solve(stream, recording.parameters.updated({"model": name}))
        solution, fixes = run.table(), run.navigator.status().aids["gnss_position"]
        by_phi = by_phi or {column: solution[column] for column in ("t", "lat", "lon", "alt")}
        accepted = min(accepted, fixes.fused / (fixes.fused + fixes.rejected))
        apart[name] = errors_against(solution, by_phi).rms("e", "n")
    return accepted, apart


def merged(rows: Rows) -> list[list[str]]:
    """Rows that say the same become one."""
    names: dict[tuple[str, ...], list[str]] = {}
    for name, *cells in rows:
        names.setdefault(tuple(cells), []).append(name)
    return [[", ".join(alike), *cells] for cells, alike in names.items()]


TABLES = {
    table.__name__: table
    for table in (accuracy, cost, outage, heading, rest, gyrocompassing, recordings)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(TABLES))
    parser.add_argument("--seeds", type=int, default=16)
    parser.add_argument("--data", default=os.environ.get("INS_ERROR_DATA"))
    arguments = parser.parse_args()
    for name in arguments.tables or TABLES:
        print(f"\n{name}\n")
        for number, row in enumerate(merged(TABLES[name](arguments))):
            print(f"| {' | '.join(row)} |", flush=True)
            if number == 0:
                print(f"|---|{'--:|' * (len(row) - 1)}")


if __name__ == "__main__":
    main()
