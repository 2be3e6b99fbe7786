"""How far a solution is from the truth, and whether its sigmas say so."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ins_error_node.estimation.output.results import Solution
from ins_error_node.geodesy.globe import east_north_up, to_earth_fixed
from ins_error_node.geodesy.vector_rows import turned_back
from ins_error_node.numerics.arrays import Array, Matrix, Vector

POSITION, VELOCITY, ATTITUDE = ("e", "n", "u"), ("ve", "vn", "vu"), ("roll", "pitch", "yaw")
MOST_TRUTH_ROWS = 200_000  # more add time, and no digit to an RMS
_LONGEST_STEP = 1.5  # s; across a longer hole, interpolation says nothing of the solution


@dataclass(frozen=True)
class Errors:
    """Solution minus truth, in metres, m/s and degrees, for the names that the truth has."""

    time: Vector
    error: dict[str, Vector]
    sd: dict[str, Vector]  # the solution's own

    def between(self, start: float, end: float) -> Errors:
        kept = (self.time >= start) & (self.time <= end)
        return Errors(
            self.time[kept],
            {name: values[kept] for name, values in self.error.items()},
            {name: values[kept] for name, values in self.sd.items()},
        )

    def after(self, start: float) -> Errors:
        return self.between(start, math.inf)

    def size(self, *names: str) -> Vector:
        """The length of the error in these components, at each time."""
        return np.sqrt(sum(self.error[name] ** 2 for name in names))

    def rms(self, *names: str) -> float:
        return math.sqrt(np.mean(self.size(*names) ** 2))

    def worst(self, *names: str) -> float:
        return float(self.size(*names).max())

    def in_sigmas(self, *names: str) -> float:
        """The RMS of error over sigma: 1 when honest, and more when overconfident."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return math.sqrt(np.mean([(self.error[n] / self.sd[n]) ** 2 for n in names]))


def errors_against(solution: Solution, truth: Mapping[str, Vector]) -> Errors:
    """The errors at each time of the truth that the solution spans; of a loop, its first lap."""
    rows = np.flatnonzero(_advancing(solution["t"]))
    known = np.isfinite([truth[name] for name in ("t", "lat", "lon", "alt")]).all(axis=0)
    known &= _spanned(solution["t"][rows], truth["t"])
    true = {name: column[known] for name, column in truth.items()}
    if not known.any():
        rows = rows[:0]

    def at_truth(column: Vector) -> Vector:
        return np.interp(true["t"], solution["t"][rows], column) if len(rows) else np.empty(0)

    ours = np.column_stack([at_truth(axis) for axis in _earth_fixed(solution)[rows].T])
    level = east_north_up(np.radians(true["lat"]), np.radians(true["lon"]))
    error = dict(zip(POSITION, turned_back(level, ours - _earth_fixed(true)).T, strict=True))
    for name in VELOCITY:
        if name in true:
            error[name] = at_truth(solution[name][rows]) - true[name]
    for name in ATTITUDE:
        if name in true:
            turn = at_truth(np.unwrap(solution[name][rows], period=360.0)) - true[name]
            error[name] = (turn + 180.0) % 360.0 - 180.0
    sd = {name: at_truth(solution[f"sd_{name}"][rows]) for name in error}
    return Errors(true["t"], error, sd)


def errors_once_aligned(solution: Solution, truth: Mapping[str, Vector]) -> Errors:
    """The same from when heading is known, if it ever is."""
    errors, found = errors_against(solution, truth), solution.heading_found
    return errors if found is None else errors.after(found)


def _earth_fixed(table: Solution | Mapping[str, Vector]) -> Matrix:
    return to_earth_fixed(np.radians(table["lat"]), np.radians(table["lon"]), table["alt"])


def _advancing(time: Vector) -> Array:
    return time > np.fmax.accumulate(np.append(-np.inf, time))[:-1]


def _spanned(stamps: Vector, time: Vector) -> Array:
    edges = np.concatenate([[-np.inf], stamps, [np.inf]])
    before = edges[np.searchsorted(stamps, time, side="right")]
    after = edges[np.searchsorted(stamps, time, side="left") + 1]
    return after - before <= _LONGEST_STEP
