"""Small tools for tables whose first column is time."""

from __future__ import annotations

import numpy as np

from ins_error_node.numerics.arrays import Array, Matrix, Vector

JUMP_BACK = 1.0  # s: a lasting step back of more than this is a new lap, not jitter
_JUMP_AHEAD = 900.0  # s: a longer silence cannot be told from a clock that was set
STRAY = 5.0  # s from the median of its neighbours' stamps
NEIGHBOURS = 5


class Rows:
    """A table of bounded length, which keeps either its first rows or its latest."""

    def __init__(self, width: int, most: int, keep_latest: bool = False) -> None:
        # One array, since thousands of lasting small ones would fragment the heap.
        self._rows = np.empty((most * (2 if keep_latest else 1), width))
        self._count, self._most, self._keep_latest = 0, most, keep_latest

    @property
    def full(self) -> bool:
        return self._count >= self._most

    def extend(self, rows: Matrix) -> None:
        rows = rows[-self._most :] if self._keep_latest else rows[: self._most - self._count]
        if self._count + len(rows) > len(self._rows):
            self._rows[: self._most], self._count = self.table(), self._most
        self._rows[self._count : self._count + len(rows)] = rows
        self._count += len(rows)

    def table(self) -> Matrix:
        """A view, which holds until the next `extend`."""
        return self._rows[max(0, self._count - self._most) : self._count]


def group_means(rows: Matrix, starts: Array) -> Matrix:
    return np.add.reduceat(rows, starts) / np.diff(starts, append=len(rows))[:, None]


def slot_starts(stamps: Vector, seconds: float) -> Array:
    """The rows whose stamp falls into another slot of this length than the one before."""
    return np.flatnonzero(np.diff(np.floor(stamps / seconds), prepend=np.inf))


def runs(flags: Array, fewest: int) -> list[slice]:
    """Each stretch of at least so many rows whose flag is set."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [slice(start, end) for start, end in edges.tolist() if end - start >= fewest]


def integral(time: Vector, values: Array) -> Array:
    """By the trapezoidal rule, from zero. scipy's would cost every start its import."""
    return np.append(0.0, np.cumsum(np.diff(time) * (values[1:] + values[:-1]) / 2))


def steady_clock(stamps: Vector) -> Vector:
    """The running median, which is the stamps themselves where they are in order."""
    if not (stamps[1:] < stamps[:-1]).any() and np.isfinite(stamps).all():
        return stamps
    from scipy.ndimage import median_filter  # a slow import, which few runs need

    return median_filter(stamps, NEIGHBOURS, mode="nearest")


def main_lap(rows: Matrix) -> Matrix:
    """The first long run of rows on one clock, without strays, in strictly rising order."""
    if len(rows) < 2:
        return rows
    clock = steady_clock(rows[:, 0])
    steps = np.diff(clock)
    jumps = np.flatnonzero((steps < -JUMP_BACK) | (steps > _JUMP_AHEAD)) + 1
    laps = np.split(np.arange(len(rows)), jumps)
    longest = max(map(len, laps))
    lap = next(lap for lap in laps if 2 * len(lap) > longest)
    kept = rows[lap[np.abs(rows[lap, 0] - clock[lap]) < STRAY]]
    return kept[np.unique(kept[:, 0], return_index=True)[1]]


def resampled(time: Vector, stamps: Vector, values: Matrix) -> Matrix:
    return np.column_stack([np.interp(time, stamps, column) for column in values.T])


def covered(time: Vector, stamps: Vector, longest_step: float) -> Array:
    """Whether each time lies between two stamps that are close enough together."""
    edges = np.concatenate([[-np.inf], stamps, [np.inf]])
    index = np.searchsorted(stamps, time).clip(min=1)
    return (edges[index + 1] - edges[index] <= longest_step) & (time >= edges[1])
