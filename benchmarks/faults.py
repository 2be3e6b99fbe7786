"""The table of docs/accuracy.md on false fixes: steps and ramps, put into real recordings.

    python benchmarks/faults.py FOLDER

FOLDER, or INS_ERROR_DATA, holds a CSV folder for each recording, with its params.yaml. Each fault
lasts 30 s and leaves the receiver's velocity as it is. Errors are against the run without it.
"""

from __future__ import annotations

import argparse
import math
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from ins_error_node import Fix
from ins_error_node.estimation.offline.batch import Step, solve
from ins_error_node.estimation.output.results import Solution
from ins_error_node.parameters.files import load_parameters
from ins_error_node.recordings import open_recording
from ins_error_node.sensors.samples import ImuBlock

# When each fault begins, in s after the first fix: twice, under way.
ONSETS = {
    "rtkx_drive": (150, 300),
    "urban_car": (150, 300),
    "rtkx_walk": (65, 80),
    "x8_aerobatic": (350, 450),
    "quad106": (200, 300),
}
STEPS, RAMPS = (20.0, 200.0), (5.0, 1.0, 0.5, 0.25, 0.1)  # m, m/s
DURATION, AFTERMATH = 30.0, 15.0  # s
METRES_A_DEGREE = 111_195.0
OVERCONFIDENT = 5.0  # sigmas


class Outcome(NamedTuple):
    worst: float  # m
    overconfident: float  # s
    is_named: bool


def spoilt(items: list[Any], onset: float, step: float, ramp: float) -> list[Any]:
    """To the north-east. The recording ends with the aftermath."""

    def moved(item: Any) -> Any:
        if not (isinstance(item, Fix) and onset <= item.time < onset + DURATION):
            return item
        north = (step + ramp * (item.time - onset)) / METRES_A_DEGREE / math.sqrt(2)
        east = north / math.cos(math.radians(item.latitude))
        return item._replace(latitude=item.latitude + north, longitude=item.longitude + east)

    end = onset + DURATION + AFTERMATH
    return [moved(x) for x in items if (x.time[0] if isinstance(x, ImuBlock) else x.time) < end]


def outcome_of(items: list[Any], parameters: Any, clean: Solution, onset: float) -> Outcome:
    run = solve(items, parameters)
    solution = run.table()
    rows = np.flatnonzero((solution["t"] > onset) & (solution["t"] < onset + DURATION + AFTERMATH))
    north, east = ((solution[x][rows] - clean[x][rows]) * METRES_A_DEGREE for x in ("lat", "lon"))
    east *= math.cos(math.radians(clean["lat"][0]))
    sigmas = np.hypot(north / solution["sd_n"][rows], east / solution["sd_e"][rows])
    is_named = any(each.startswith("the fixes") for each in run.navigator.status().warnings)
    period = float(np.mean(np.diff(solution["t"])))
    return Outcome(np.hypot(north, east).max(), period * (sigmas > OVERCONFIDENT).sum(), is_named)


def row(folder: Path, name: str) -> str:
    recording = open_recording(folder / name, load_parameters(folder / name / "params.yaml", []))
    items, refusals = list(recording.stream()), [0.0]

    def watch(step: Step) -> None:
        if (fixes := step.aids.get("gnss_position")) and fixes.fused:
            refusals.append(fixes.time - fixes.last_fused)

    clean = solve(items, recording.parameters, on_step=watch).table()
    first = next(item.time for item in items if isinstance(item, Fix))

    def trials(step: float, ramp: float) -> Outcome:
        onsets = [first + onset for onset in ONSETS[name]]
        each = [
            outcome_of(spoilt(items, t, step, ramp), recording.parameters, clean, t)
            for t in onsets
        ]
        worst, overconfident, is_named = zip(*each, strict=True)
        return Outcome(max(worst), max(overconfident), all(is_named))

    outcomes = [trials(step, 0.0) for step in STEPS] + [trials(0.0, ramp) for ramp in RAMPS[:2]]
    noticed = math.nan
    for k, ramp in enumerate(RAMPS):
        if not (outcomes[len(STEPS) + k] if k < 2 else trials(0.0, ramp)).is_named:
            break
        noticed = ramp
    cells = [
        f"{x.worst:.1f} m, {x.overconfident:.0f} s{', not named' * (not x.is_named)}"
        for x in outcomes
    ]
    return f"| {name} | {' | '.join(cells)} | {noticed:g} m/s | {max(refusals):.1f} s |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", nargs="?", type=Path, default=os.environ.get("INS_ERROR_DATA"))
    if (folder := parser.parse_args().folder) is None:
        parser.error("give the recordings' folder, or set INS_ERROR_DATA")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(partial(row, folder), ONSETS):
            print(line, flush=True)


if __name__ == "__main__":
    main()
