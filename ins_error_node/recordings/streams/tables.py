"""Each sensor's samples as rows of numbers: the form that CSV files and bags have in common."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ins_error_node.common.scratch import ScratchBytes
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.sensors import SENSORS

Table = Callable[[], Iterator[Matrix]]  # each call reads the rows again, a chunk at a time

COLUMNS = {
    **{name: sensor.columns for name, sensor in SENSORS.items()},
    "truth": ("t", "lat", "lon", "alt", "ve", "vn", "vu", "roll", "pitch", "yaw"),
}
_FINER_THAN_NANOSECONDS = 2.0**23  # s; larger floats are further apart than that
_ROWS_A_CHUNK = 8192


def to_row(sample: Sequence[Any]) -> list[float]:
    """A sample's numbers, with its triples spread out."""
    row: list[float] = []
    for field in sample:
        if hasattr(field, "__len__"):
            row.extend(field)
        else:
            row.append(field)
    return row


def to_nanoseconds(stamps: Vector) -> Vector:
    """Rounded as in a message, so that a file and its bag give one result."""
    fine = np.abs(stamps) < _FINER_THAN_NANOSECONDS
    stamps[fine] = stamps[fine].round(9)
    return stamps


def shifted(table: Table, seconds: float) -> Table:
    """The same rows, so much later."""

    def rows() -> Iterator[Matrix]:
        for chunk in table():
            chunk[:, 0] += seconds
            yield chunk

    return rows if seconds else table


def truth_rows(truth: Mapping[str, Vector] | None) -> Matrix:
    """A reference trajectory's columns as rows, with NaN for those that it lacks."""
    columns = truth or {"t": np.empty(0)}
    absent = np.full(len(columns["t"]), math.nan)
    return np.column_stack([columns.get(name, absent) for name in COLUMNS["truth"]])


class Spool:
    """A `Table` that is filled first and read later. A long one moves to a temporary file."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._rows: list[Sequence[float]] = []
        self._bytes = ScratchBytes()

    def append(self, row: Sequence[float]) -> None:
        self._rows.append(row)
        if len(self._rows) >= _ROWS_A_CHUNK:
            self._flush()

    def extend(self, rows: Matrix) -> None:
        self._flush()
        self._write(rows)

    def __len__(self) -> int:
        return self._bytes.size // (8 * self._width) + len(self._rows)

    def __call__(self) -> Iterator[Matrix]:
        self._flush()
        for start in range(0, len(self), _ROWS_A_CHUNK):
            data = self._bytes.at(8 * self._width * start).read(8 * self._width * _ROWS_A_CHUNK)
            yield np.frombuffer(data).reshape(-1, self._width).copy()

    def _flush(self) -> None:
        rows, self._rows = self._rows, []
        self._write(rows)

    def _write(self, rows: Matrix | list[Sequence[float]]) -> None:
        self._bytes.append(np.asarray(rows, dtype=float).tobytes())
