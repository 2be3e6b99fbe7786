"""A quantity's columns over time, read once and kept in bounded memory."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ins_error_node.numerics.arrays import Array, Matrix, Vector
from ins_error_node.recordings.sheets.mapping import Choice
from ins_error_node.recordings.sheets.quantities import MINUTES, SECONDS
from ins_error_node.recordings.streams.tables import Spool, Table
from ins_error_node.recordings.streams.thinning import Thinned

_ROWS_SAMPLED = 20_000
_LONGEST_GAP = 0.5  # s; across a longer one, a straight line would invent the motion
_LAST_STAMPS = 5  # their median is where a chunk ends, even if one of them is a stray


class Series:
    """The rows in which the first choice's columns are filled, with those of the others."""

    def __init__(self, choices: Sequence[Choice], held: bool = False) -> None:
        """`held` values are repeated until the next one comes, and count once."""
        self.choices = {choice.quantity.name: choice for choice in choices}
        self.first, self._held = choices[0], held
        self.places = [place for choice in choices for place in choice.places]
        self._signs = np.array([sign for choice in choices for sign in choice.signs])
        self.rows = Spool(1 + len(self.places))
        self.unfilled = 0  # rows
        self._thinned = Thinned(1 + len(self.places), _ROWS_SAMPLED)
        # Whole degrees stay as they are while their minutes and seconds move on.
        self._telling = sum(len(c.places) for c in choices if c is self.first or _is_arc(c))
        self._latest = np.full((1, self._telling), np.nan)

    def add(self, time: Vector, columns: Matrix) -> None:
        width = len(self.first.places)
        rows = np.column_stack([time, columns * self._signs])
        rows = rows[np.isfinite(rows[:, : 1 + width]).all(axis=1)]
        self.unfilled += len(time) - len(rows)
        if self._held and len(rows):
            values = np.concatenate([self._latest, np.nan_to_num(rows[:, 1 : 1 + self._telling])])
            rows, self._latest = rows[(values[1:] != values[:-1]).any(axis=1)], values[-1:]
        self.rows.extend(rows)
        self._thinned.add(rows)

    def sample(self) -> Matrix:
        """Rows from all over the recording."""
        return self._thinned.rows()

    def columns_of(self, name: str) -> slice:
        start = 1
        for other, choice in self.choices.items():
            if other == name:
                return slice(start, start + len(choice.places))
            start += len(choice.places)
        raise KeyError(name)

    def has_times_of(self, other: Series) -> bool:
        same_count = len(self.rows) == len(other.rows)
        return same_count and np.array_equal(self.sample()[:, 0], other.sample()[:, 0])


def _is_arc(choice: Choice) -> bool:
    return choice.quantity in (MINUTES, SECONDS)


def side_by_side(first: Table, second: Table) -> Table:
    """Of two tables with the same times."""
    return lambda: (np.hstack([a, b[:, 1:]]) for a, b in zip(first(), second(), strict=True))


def interpolated(first: Table, second: Table, width: int) -> Table:
    """The first table's rows, with the second's values at their times, where it has some."""

    def rows() -> Iterator[Matrix]:
        chunks, near, reached = second(), np.empty((0, 1 + width)), -np.inf
        for chunk in first():
            time = chunk[:, 0]
            start, end = np.median(time[:_LAST_STAMPS]), np.median(time[-_LAST_STAMPS:])
            near = near[near[:, 0] >= start - 2 * _LONGEST_GAP]
            while reached < end + 2 * _LONGEST_GAP and (more := next(chunks, None)) is not None:
                reached = np.median(more[-_LAST_STAMPS:, 0])
                near = np.concatenate([near, more[more[:, 0] >= start - 2 * _LONGEST_GAP]])
            near = near[np.argsort(near[:, 0], kind="stable")]
            if len(near) and (covered := _is_covered(time, near[:, 0])).any():
                values = [np.interp(time[covered], near[:, 0], each) for each in near[:, 1:].T]
                yield np.column_stack([chunk[covered], *values])

    return rows


def _is_covered(time: Vector, known: Vector) -> Array:
    edges = np.concatenate([[-np.inf], known, [np.inf]])
    before = edges[np.searchsorted(known, time, "right")]
    after = edges[np.searchsorted(known, time, "left") + 1]
    return after - before <= _LONGEST_GAP
