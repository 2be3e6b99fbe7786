"""The tables of docs/accuracy.md on poses, body velocity and two receivers.

    python benchmarks/sensors.py hall|boat|receivers [--seeds N] [--first N]
    python benchmarks/sensors.py recordings [FOLDER]

FOLDER, or INS_ERROR_DATA, holds a CSV folder for each recording, with its params.yaml.
"""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
sys.path.remove(str(Path(__file__).resolve().parent))  # both folders have a `faults`

import numpy as np
import pymap3d
from aids import made
from faults.harness import LEVEL, navigate

from ins_error_node import AbsolutePose, Fix
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.parameters.files import load_parameters
from ins_error_node.recordings import open_recording
from ins_error_node.sensors.samples import GNSS, ImuBlock

ARMS = (0.5, 0.0, 0.3), (-0.5, 0.0, 0.3)
# When the fixes are withheld, in s after the first. Poses begin 20 s before, and end 5 s after.
INDOORS = {"rtkx_drive": (150, 330), "rtkx_walk": (55, 115), "urban_car": (150, 330)}
POSE_SD = 0.05


def row(*cells: Any) -> None:
    print(
        "|",
        " | ".join(f"{c:.2f}" if isinstance(c, float) else str(c) for c in cells),
        "|",
        flush=True,
    )


def rms(values: Any) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def hall(seeds: range) -> None:
    """RTK for 60 s, three minutes on poses alone, and RTK again."""
    row(
        "poses",
        "worst (m)",
        "error / sigma",
        "step out (m)",
        "worst if false for 30 s",
        "warned",
        "named",
    )
    for kind, has_wheels in (("planar", True), ("planar", False), ("position", True)):
        figures, parameters = [], {"vehicle": "differential", "pose.enabled": True}
        parameters["wheel.enabled"] = has_wheels
        for seed in seeds:
            run = made.trip(made.Robot, 250, seed=seed, outages=((60, 240),), sensors=("wheel",))
            poses = made.poses(run, 30, 245, kind)
            clean = navigate(made.with_samples(run, poses), parameters)
            false = navigate(made.with_samples(run, made.relocalized(poses, 140, 170)), parameters)
            inside, out = clean.errors.after(60), clean.errors.after(239).error
            step = np.linalg.norm(np.diff([out[axis] for axis in "enu"]), axis=0).max()
            is_named = "false relocalization" in " ".join(false.status.warnings)
            worst = inside.worst(*LEVEL), step, false.errors.after(60).worst(*LEVEL)
            figures.append(
                (*worst, inside.in_sigmas(*LEVEL), bool(clean.status.warnings), is_named)
            )
        worst, step, if_false, sigmas, warned, named = np.transpose(figures)
        title = kind + ", with wheels" * has_wheels
        row(
            title,
            worst.max(),
            rms(sigmas),
            step.max(),
            if_false.max(),
            int(warned.sum()),
            int(named.sum()),
        )


def boat(seeds: range) -> None:
    """80 s with fixes, and 80 s on a Doppler log that is 1 % off."""
    row(
        "fixes",
        "median (%)",
        "worst (%)",
        "within 2 %",
        "error / sigma",
        "in the 95 % circle",
        "warned",
    )
    metres = {"position_sd": 1.0, "velocity_sd": 0.1, "correlation_time": 30.0}
    for title, receiver in (("RTK", {}), ("1 m", metres)):
        figures = []
        for seed in seeds:
            run = made.trip(made.Boat, 160, seed=seed, outages=((80, 161),), **receiver)
            parameters = {"vehicle": "boat", "twist.enabled": True}
            outcome = navigate(made.with_samples(run, made.twists(run, 1.01)), parameters)
            end, distance = (
                outcome.errors.after(159.99),
                np.hypot(*made.truth_at(run, 1, 80, 160)[3].T[:2]).sum(),
            )
            share = 100 * end.worst(*LEVEL) / distance
            figures.append((share, end.in_sigmas(*LEVEL), bool(outcome.status.warnings)))
        share, sigmas, warned = np.transpose(figures)
        counts = (
            int((share < 2).sum()),
            rms(sigmas),
            int((2 * sigmas**2 < 5.99).sum()),
            int(warned.sum()),
        )
        row(title, np.median(share), share.max(), *counts)


def receivers(seeds: range) -> None:
    """10 s at rest; one receiver is lost after 20 s, under way."""
    parameters = {"fix2.enabled": True, "gnss.lever_arm": ARMS[0], "gnss2.lever_arm": ARMS[1]}
    figures = []
    for seed in seeds:
        run = made.trip(made.Robot, 40, seed=seed, gnss_rate=0, wait=10.0)
        a, b = made.two_receivers(run, ARMS)
        both, *one = (
            navigate(made.with_samples(run, *each), parameters).errors
            for each in ((a, b), (a[:100], b), (a, b[:100]))
        )
        at_rest = both.after(5)
        costs = [each.after(20).worst(*LEVEL) - both.after(20).worst(*LEVEL) for each in one]
        figures.append(
            (abs(at_rest.error["yaw"][0]), at_rest.error["yaw"][0] / at_rest.sd["yaw"][0], *costs)
        )
    yaw, sigmas, first, second = np.transpose(figures)
    row("worst yaw at 5 s (°)", "error / sigma", "losing the first (cm)", "the second (cm)")
    row(yaw.max(), rms(sigmas), 100 * first.max(), 100 * second.max())


def recording(folder: Path, start: float, end: float) -> None:
    """Positions in a turned and shifted frame, made of the fixes and 5 cm of noise."""
    source = open_recording(folder, load_parameters(folder / "params.yaml"))
    items = list(source.stream())
    fixes = np.array([item[:4] for item in items if isinstance(item, Fix)])
    origin, first = fixes[0, 1:], fixes[0, 0]
    place = {"pose.enabled": True, "pose.position": source.parameters["gnss.lever_arm"]}
    parameters, start, end = {**source.parameters.given, **place}, first + start, first + end
    items = [each for each in items if np.min(each.time) < end + 10]

    def solved(stream: list[Any]) -> tuple[Any, Any, Any]:
        run = solve(stream, parameters)
        table = run.table()
        return (
            table,
            np.column_stack(
                pymap3d.geodetic2enu(table["lat"], table["lon"], table["alt"], *origin)
            ),
            run.navigator.status(),
        )

    clean, reference, _ = solved(items)
    fixes = fixes[(start - 20 < fixes[:, 0]) & (fixes[:, 0] < end + 5)]
    time = fixes[:, 0] - np.interp(fixes[:, 0], clean["t"], clean["gnss_time_offset"])
    points = made.in_hall(np.column_stack(pymap3d.geodetic2enu(*fixes[:, 1:].T, *origin)))
    points += POSE_SD * made.wandering(np.random.default_rng(0), time, 10.0, 3)
    poses = [
        AbsolutePose(t, (x, y), z, sd=POSE_SD)
        for t, (x, y, z) in zip(time.tolist(), points.tolist(), strict=True)
    ]
    kept = [each for each in items if not (isinstance(each, GNSS) and start <= each.time < end)]
    middle, cells = (start + end) / 2, []
    for samples in (poses, made.relocalized(poses, middle, middle + 20)):
        stream = sorted(
            kept + samples,
            key=lambda each: each.time[-1] if isinstance(each, ImuBlock) else each.time - 1,
        )
        table, track, status = solved(stream)
        error, inside = (track - reference)[:, :2], (start < table["t"]) & (table["t"] < end)
        sd, size = np.column_stack([table["sd_e"], table["sd_n"]]), np.hypot(*error[inside].T)
        step = np.hypot(*np.diff(error[table["t"] > end - 1], axis=0).T).max()
        cells += (
            [rms(size), size.max(), rms((error / sd)[inside]), step] if not cells else [size.max()]
        )
        cells.append("; ".join(each.split(" (")[0] for each in status.warnings) or "none")
    row(folder.name, *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("hall", "boat", "receivers", "recordings"))
    parser.add_argument("folder", nargs="?", type=Path, default=os.environ.get("INS_ERROR_DATA"))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first", type=int, default=100)
    arguments = parser.parse_args()
    if arguments.table != "recordings":
        table = {"hall": hall, "boat": boat, "receivers": receivers}[arguments.table]
        table(range(arguments.first, arguments.first + arguments.seeds))
        return
    row(
        "recording",
        "RMS (m)",
        "worst (m)",
        "error / sigma",
        "step out (m)",
        "warnings",
        "worst if false for 20 s",
        "warnings",
    )
    for name, span in INDOORS.items():
        recording(arguments.folder / name, *span)


if __name__ == "__main__":
    main()
