"""An even sample of a table of any length, in bounded memory."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ins_error_node.numerics.arrays import Matrix


class Thinned:
    """Every row while they fit into `most_rows`, then every second one, every fourth..."""

    def __init__(self, width: int, most_rows: float) -> None:
        self.seen = 0
        self._most_rows, self._stride = most_rows, 1
        self._kept: list[Matrix] = [np.empty((0, width))]
        self._last: Matrix | list[Sequence[float]] = []

    def add(self, rows: Matrix) -> None:
        if len(due := rows[-self.seen % self._stride :: self._stride]):
            self._kept.append(due.copy())
        if len(rows):
            self.seen, self._last = self.seen + len(rows), rows[-1:].copy()
        self._thin()

    def append(self, row: Sequence[float]) -> None:
        """The same for one row, cheaply."""
        if not self.seen % self._stride:
            self._kept.append(np.array([row]))
        self.seen, self._last = self.seen + 1, [row]
        self._thin()

    def rows(self) -> Matrix:
        """The sample, which ends with the table's last row."""
        ending = [np.array(self._last)] if (self.seen - 1) % self._stride else []
        return np.concatenate(self._kept + ending)

    def _thin(self) -> None:
        while self.seen > self._most_rows * self._stride:
            self._kept, self._stride = [np.concatenate(self._kept)[::2].copy()], 2 * self._stride
