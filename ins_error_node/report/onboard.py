"""The autopilot's own estimate beside ours. Neither is the truth."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ins_error_node.analysis.table import Table
from ins_error_node.estimation.output.results import Solution
from ins_error_node.geodesy.globe import to_earth_fixed
from ins_error_node.numerics.arrays import Array, Matrix, Vector
from ins_error_node.recordings.recording import Onboard

APART = 4.0  # of our sigmas, since the autopilot's estimate errs too
LEAST = {"position": 3.0, "tilt": 5.0, "heading": 15.0}  # m and degrees: less ends no flight
UNITS = {"position": " m", "tilt": "°", "heading": "°"}
SHORTEST, SAME_MOMENT = 0.5, 3.0  # s that a slight parting must last, and between its parts
LONGEST_GAP = 1.5  # s between two of its estimates that are interpolated
MOST_MOMENTS = 10


class Difference(NamedTuple):
    """At the solution's times. NaN where the autopilot has no estimate."""

    size: Vector
    limit: Vector


class Moment(NamedTuple):
    start: float
    end: float
    what: str
    largest: float


def differences(solution: Solution, onboard: Onboard) -> dict[str, Difference]:
    time, found = solution["t"], {}
    if len(onboard.places) > 1:
        theirs = _at(time, onboard.places, degrees=(1, 2))
        points = [
            to_earth_fixed(np.radians(latitude), np.radians(longitude), 0 * time)
            for latitude, longitude in (theirs.T, (solution["lat"], solution["lon"]))
        ]
        sd = np.hypot(solution["sd_e"], solution["sd_n"])
        found["position"] = np.linalg.norm(points[0] - points[1], axis=1), sd
    if len(onboard.attitudes) > 1:
        angles = _at(time, onboard.attitudes, degrees=(1, 2, 3))
        ours = np.column_stack([solution[name] for name in ("roll", "pitch", "yaw")])
        one, other = (Rotation.from_euler("xyz", np.nan_to_num(x), True) for x in (ours, angles))
        absent, (*_, z, w) = 0 * angles[:, 0], (one * other.inv()).as_quat().T
        tilt = 2 * np.degrees(np.arccos(np.hypot(z, w).clip(0, 1))) + absent
        heading = 2 * np.degrees(np.arctan2(np.abs(z), np.abs(w))) + absent
        level = np.cos(np.radians(solution["pitch"]))  # Euler angles' sigmas grow as it climbs
        found["tilt"] = tilt, np.hypot(level * solution["sd_roll"], solution["sd_pitch"])
        found["heading"] = (
            np.where(solution["heading_known"] == 1, heading, np.nan),
            solution["sd_yaw"],
        )
    return {
        what: Difference(size, np.maximum(LEAST[what], APART * sd))
        for what, (size, sd) in found.items()
        if np.isfinite(size).any()
    }


def moments(time: Vector, found: dict[str, Difference]) -> list[Moment]:
    """When the two part, in the order of time."""
    parted = []
    for what, (size, limit) in found.items():
        rows = np.flatnonzero(size > limit)
        for run in np.split(rows, np.flatnonzero(np.diff(time[rows]) > SAME_MOMENT) + 1):
            if len(run) and (np.ptp(time[run]) >= SHORTEST or size[run].max() > 3 * LEAST[what]):
                parted.append(Moment(time[run[0]], time[run[-1]], what, size[run].max()))
    return sorted(parted)


def sentence(solution: Solution, onboard: Onboard) -> str:
    found, whose = differences(solution, onboard), f"{onboard.autopilot}'s own estimate"
    if not found:
        return ""
    if not (parted := moments(solution["t"], found)):
        return f"{whose} agrees in {', '.join(found)}."
    start, _, what, largest = parted[0]
    others = f", and {len(parted) - 1} more times" if len(parted) > 1 else ""
    amount = f"{largest:.0f}{UNITS[what]} of {what}"
    return f"{whose} parts from this one at t = {start:.0f} s, by {amount}{others}."


def moments_table(solution: Solution, found: dict[str, Difference]) -> Table:
    rows = [
        (
            f"{start:.1f}",
            f"{start - solution['t'][0]:.1f}",
            f"{end - start:.1f}",
            what,
            f"{size:.0f}{UNITS[what]}",
        )
        for start, end, what, size in moments(solution["t"], found)[:MOST_MOMENTS]
    ]
    return Table(("they part at t (s)", "from the start (s)", "for (s)", "in", "by up to"), rows)


def _at(time: Vector, rows: Matrix, degrees: tuple[int, ...]) -> Array:
    rows = rows[np.isfinite(rows).all(axis=1)]
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    if not len(rows):
        return np.full((len(time), len(degrees)), np.nan)
    turns = [np.unwrap(rows[:, column], period=360) for column in degrees]
    values = np.column_stack([np.interp(time, rows[:, 0], x, np.nan, np.nan) for x in turns])
    after = np.searchsorted(rows[:, 0], time).clip(0, len(rows) - 1)
    values[rows[after, 0] - rows[np.maximum(after - 1, 0), 0] > LONGEST_GAP] = np.nan
    return values
