"""The tables of docs/accuracy.md.

    python benchmarks/accuracy.py recordings FOLDER   drift beside KF-GINS's
    python benchmarks/accuracy.py mechanisms FOLDER   the same, with each mechanism switched off
    python benchmarks/accuracy.py simulated           consistency over 50 seeds, and the smoother

FOLDER, or INS_ERROR_DATA, holds a CSV folder for each recording, with its params.yaml.
"""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import Any, NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from ins_error_node.analysis.scoring import errors_against
from ins_error_node.analysis.withholding import Drift, drift_without_fixes
from ins_error_node.estimation.batch import solve
from ins_error_node.parameters.files import load_parameters
from ins_error_node.recordings import open_recording
from ins_error_node.simulation import simulate


class Trial(NamedTuple):
    outage: float  # s
    kf_gins: float  # m of drift, at its best settings for this recording
    span: tuple[float, float] | None = None  # s, where the default would score the wait before


TRIALS = {
    "rtkx_drive": Trial(30, 53.6),
    "urban_car": Trial(30, 7.15),
    "rtkx_walk": Trial(10, 1.74),
    "x8_aerobatic": Trial(15, 26.6, (310, 565)),
    "quad106": Trial(15, 15.8),
}
MECHANISMS = {
    "imu.adapt_noise": False,
    "gnss.adapt_noise": False,
    "estimate.time_offset": False,
    "estimate.velocity_lag": False,
    "estimate.scale_factors": False,
    "estimate.mounting": False,
    "standstill.mode": "never",
    "alignment.guard_heading": False,
}
GENERIC = {"vehicle": "generic"}
PARTS = (("e", "n", "u"), ("ve", "vn", "vu"), ("roll", "pitch", "yaw"))


def drifts(folder: Path, changes: dict[str, Any]) -> list[Drift]:
    results = []
    for name, trial in TRIALS.items():
        parameters = load_parameters(folder / name / "params.yaml", []).updated(changes)
        stream = open_recording(folder / name, parameters).stream
        results.append(drift_without_fixes(stream, parameters, trial.outage, trial.span))
    return results


def against_kf_gins(results: list[Drift]) -> float:
    ratios = [
        drift.rms / trial.kf_gins for drift, trial in zip(results, TRIALS.values(), strict=True)
    ]
    return float(np.exp(np.mean(np.log(ratios))))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def recordings(folder: Path) -> None:
    known, generic = drifts(folder, {}), drifts(folder, GENERIC)
    for (name, trial), *both in zip(TRIALS.items(), known, generic, strict=True):
        figures = [f"{each.rms:.3g} m | {each.covered:.0%} | {each.misfit:.2f}" for each in both]
        row(name, f"{trial.outage} s", f"{trial.kf_gins} m", *figures)
    row("over KF-GINS", "", 1, *(f"{against_kf_gins(each):.2f} | |" for each in (known, generic)))


def mechanisms(folder: Path) -> None:
    for name, value in MECHANISMS.items():
        both = drifts(folder, {name: value}), drifts(folder, {name: value, **GENERIC})
        least = min(drift.covered for each in both for drift in each)
        setting = f"`{name}: {str(value).lower()}`"
        row(setting, *(f"{against_kf_gins(each):.2f}" for each in both), f"{least:.0%}")


def simulated(seeds: int) -> None:
    for scenario, velocity_sd in (
        ("car", 0.1),
        ("car", None),
        ("multirotor", 0.1),
        ("aircraft", 0.1),
    ):
        given, untuned, yaws = [], [], []
        for seed in range(seeds):
            run = simulate(scenario, 120, seed=seed, velocity_sd=velocity_sd)
            for parameters, nees in (({"imu.adapt_noise": False}, given), ({}, untuned)):
                solution = solve(run.stream(), parameters).table()
                errors = errors_against(solution, run.truth)
                aligned = errors.after(solution.heading_found)
                nees.append([aligned.in_sigmas(*names) ** 2 for names in PARTS])
            yaws.append(errors.after(60).rms("yaw"))
        means = (", ".join(f"{x:.2f}" for x in np.mean(nees, axis=0)) for nees in (given, untuned))
        label = scenario + ("" if velocity_sd else ", no GNSS velocity")
        row(label, *means, f"{np.sqrt(np.mean(np.square(yaws))):.2f}°", f"{max(yaws):.2f}°")


def smoothing(seeds: int) -> None:
    pairs = []
    for seed in range(seeds):
        run = simulate("car", 130, seed=seed, outages=[(50, 95)])
        forward, smoothed = (
            errors_against(solve(run.stream(), {}, smooth).table(), run.truth)
            .between(50, 95)
            .worst("e", "n")
            for smooth in (False, True)
        )
        pairs.append((forward, smoothed))
    before, after = np.sqrt(np.mean(np.square(pairs), axis=0))
    quartered = sum(smoothed < forward / 4 for forward, smoothed in pairs)
    print(f"\nsmoothing: {before:.1f} m to {after:.2f} m RMS; under a quarter in {quartered} runs")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("table", choices=["recordings", "mechanisms", "simulated"])
    parser.add_argument("folder", nargs="?", type=Path, default=os.environ.get("INS_ERROR_DATA"))
    parser.add_argument("--seeds", type=int, default=50)
    arguments = parser.parse_args()
    if arguments.table == "simulated":
        simulated(arguments.seeds)
        smoothing(arguments.seeds)
    elif arguments.folder is None:
        parser.error("give the recordings' folder, or set INS_ERROR_DATA")
    else:
        {"recordings": recordings, "mechanisms": mechanisms}[arguments.table](arguments.folder)


if __name__ == "__main__":
    main()
