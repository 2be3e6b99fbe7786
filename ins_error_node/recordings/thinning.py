"""An even sample of a table of any length, in bounded memory."""

from __future__ import annotations

import numpy as np

from ins_error_node.arrays import Matrix


class Thinned:
    """Every row while they fit into `most_rows`, then every second one, every fourth..."""

    def __init__(self, width: int, most_rows: float) -> None:
        self.seen = 0
        self._most_rows, self._stride = most_rows, 1
        self._kept: list[Matrix] = [np.empty((0, width))]
        self._last = self._kept[0]

    def add(self, rows: Matrix) -> None:
        if len(due := rows[-self.seen % self._stride :: self._stride]):
            self._kept.append(due.copy())
        if len(rows):
            self.seen, self._last = self.seen + len(rows), rows[-1:].copy()
        while self.seen > self._most_rows * self._stride:
            self._kept, self._stride = [np.concatenate(self._kept)[::2].copy()], 2 * self._stride

    def rows(self) -> Matrix:
        """The sample, which ends with the table's last row."""
        ending = [self._last] if (self.seen - 1) % self._stride else []
        return np.concatenate(self._kept + ending)
