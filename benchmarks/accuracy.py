"""The tables of docs/accuracy.md.

    python benchmarks/accuracy.py recordings FOLDER   drift beside KF-GINS's and PX4's
    python benchmarks/accuracy.py mechanisms FOLDER   the same, with each mechanism or aid off
    python benchmarks/accuracy.py simulated           consistency over 50 seeds, and the smoother
    python benchmarks/accuracy.py odometry            a minute on lidar odometry, over 50 seeds

FOLDER, or INS_ERROR_DATA, holds a CSV folder for each recording, with its params.yaml.
"""

from __future__ import annotations

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from ins_error_node.analysis.scoring import errors_against
from ins_error_node.analysis.withholding import Drift, drift_without_fixes
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.parameters.files import load_parameters
from ins_error_node.recordings import open_recording
from ins_error_node.simulation import simulate


class Trial(NamedTuple):
    outage: float  # s
    span: tuple[float, float] | None = None  # s, where the default would score the wait before
    peers: tuple[float, ...] = ()  # m of drift of KF-GINS and PX4, at their best settings for it


TRIALS = {
    "rtkx_drive": Trial(30, peers=(53.6, 53.9)),
    "urban_car": Trial(30, peers=(7.15, 6.75)),
    "rtkx_walk": Trial(10, peers=(1.74, 1.91)),
    "x8_aerobatic": Trial(15, (310, 565), (26.6, 17.4)),
    "quad106": Trial(15, peers=(15.8, 10.8)),
    "thor75": Trial(15, (247, 553), (12.5, 7.47)),
    "x8_all_sensors": Trial(15, (310, 565)),
    "car_park_eights": Trial(30),
    "stop_and_go": Trial(30),
    "tilted_mount": Trial(30),
    "canada_rover": Trial(30),
}
SWITCHED_OFF = {
    "imu.adapt_noise": False,
    "gnss.adapt_noise": False,
    "estimate.time_offset": False,
    "estimate.velocity_lag": False,
    "estimate.scale_factors": False,
    "estimate.mounting": False,
    "alignment.guard_heading": False,
    "standstill.mode": "never",
    "gnss.use_velocity": False,
    "vehicle": "generic",
    "airspeed.enabled": False,
    "barometer.enabled": False,
    "magnetometer.enabled": False,
}
PARTS = (("e", "n", "u"), ("ve", "vn", "vu"), ("roll", "pitch", "yaw"))


def drift(folder: Path, changes: dict[str, Any], name: str) -> Drift | None:
    """None where the changes change nothing."""
    recording = open_recording(folder / name, load_parameters(folder / name / "params.yaml", []))
    if changes and all(recording.parameters[key] == value for key, value in changes.items()):
        return None
    items, (outage, span, _) = list(recording.stream()), TRIALS[name]
    return drift_without_fixes(items.__iter__, recording.parameters.updated(changes), outage, span)


def drifts(folder: Path, changes: dict[str, Any]) -> list[Any]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(partial(drift, folder, changes), TRIALS))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def recordings(folder: Path) -> None:
    known, generic, ratios = drifts(folder, {}), drifts(folder, {"vehicle": "generic"}), []
    for (name, trial), ours, plain in zip(TRIALS.items(), known, generic, strict=True):
        both = ours, plain or ours
        figures = [f"{each.rms:.3g} m | {each.covered:.0%} | {each.misfit:.2f}" for each in both]
        row(name, f"{trial.outage} s", *([f"{x} m" for x in trial.peers] or ["", ""]), *figures)
        if trial.peers:
            ratios.append(np.divide([*trial.peers, *(each.rms for each in both)], trial.peers[0]))
    means = [f"{mean:.2f}" for mean in np.exp(np.mean(np.log(ratios), axis=0))]
    row("over KF-GINS", "", *means[:3], "", "", means[3], "", "")


def mechanisms(folder: Path) -> None:
    row("switched off", *TRIALS)
    default = drifts(folder, {})
    for name, value in SWITCHED_OFF.items():
        pairs = zip(drifts(folder, {name: value}), default, strict=True)
        cells = [f"{off.rms / on.rms:.2f}, {off.covered:.0%}" if off else "" for off, on in pairs]
        row(f"`{name}`", *cells)


def minute_on_odometry(vehicle: str, seed: int) -> tuple[float, float, float]:
    """The last error over the distance, and the mean NEES of position and of yaw."""
    options = {"imu_rate": 50, "sensors": ["odometry"], "outages": [(90, 151)]}
    run = simulate(vehicle, 150, seed=seed, **options)
    errors = errors_against(solve(run.stream(), run.parameters).table(), run.truth).after(90)
    distance = 60 * np.hypot(run.truth["ve"], run.truth["vn"])[run.truth["t"] > 90].mean()
    nees = errors.in_sigmas("e", "n") ** 2, errors.in_sigmas("yaw") ** 2
    return errors.after(149.9).worst("e", "n") / distance, *nees


def odometry(seeds: int) -> None:
    for vehicle in ("car", "multirotor"):
        with ProcessPoolExecutor() as pool:
            share, *nees = np.transpose(
                list(pool.map(partial(minute_on_odometry, vehicle), range(seeds)))
            )
        rms = np.sqrt(np.mean(share**2))
        row(vehicle, f"{rms:.2%}", f"{share.max():.2%}", *(f"{x.mean():.2f}" for x in nees))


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
    parser.add_argument("table", choices=["recordings", "mechanisms", "simulated", "odometry"])
    parser.add_argument("folder", nargs="?", type=Path, default=os.environ.get("INS_ERROR_DATA"))
    parser.add_argument("--seeds", type=int, default=50)
    arguments = parser.parse_args()
    if arguments.table == "simulated":
        simulated(arguments.seeds)
        smoothing(arguments.seeds)
    elif arguments.table == "odometry":
        odometry(arguments.seeds)
    elif arguments.folder is None:
        parser.error("give the recordings' folder, or set INS_ERROR_DATA")
    else:
        {"recordings": recordings, "mechanisms": mechanisms}[arguments.table](arguments.folder)


if __name__ == "__main__":
    main()
