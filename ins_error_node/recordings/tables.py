"""Each sensor's samples as rows of numbers: the form that CSV files and bags have in common."""

from __future__ import annotations

import io
import math
import tempfile
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ins_error_node.arrays import Matrix, Vector
from ins_error_node.samples import (
    Fix,
    Heading,
    MagneticField,
    Measurement,
    Pressure,
    Velocity,
    WheelSpeed,
)

Table = Callable[[], Iterator[Matrix]]  # each call reads the rows again, a chunk at a time

COLUMNS = {
    "imu": ("t", "gx", "gy", "gz", "ax", "ay", "az"),
    "fix": ("t", "lat", "lon", "alt", "sd_e", "sd_n", "sd_u", "fix_status"),
    "velocity": ("t", "ve", "vn", "vu", "sd_ve", "sd_vn", "sd_vu"),
    "barometer": ("t", "pressure", "sd"),
    "wheel": ("t", "speed", "sd"),
    "magnetometer": ("t", "mx", "my", "mz"),
    "heading": ("t", "yaw", "sd"),
    "truth": ("t", "lat", "lon", "alt", "ve", "vn", "vu", "roll", "pitch", "yaw"),
}
SENSOR_OF: dict[type, str] = {
    Fix: "fix",
    Velocity: "velocity",
    Pressure: "barometer",
    WheelSpeed: "wheel",
    MagneticField: "magnetometer",
    Heading: "heading",
}
_ROWS_A_CHUNK = 8192
_BYTES_IN_MEMORY = 8 << 20


def _fix(row: Sequence[float]) -> Fix:
    time, latitude, longitude, altitude, east, north, up, status = row
    known = int(status) if math.isfinite(status) else 0
    return Fix(time, latitude, longitude, altitude, (east, north, up), known)


SAMPLE_OF_ROW: dict[str, Callable[[Any], Measurement]] = {
    "fix": _fix,
    "velocity": lambda row: Velocity(row[0], tuple(row[1:4]), tuple(row[4:7])),
    "barometer": Pressure._make,
    "wheel": WheelSpeed._make,
    "magnetometer": lambda row: MagneticField(row[0], tuple(row[1:4])),
    "heading": Heading._make,
}


def to_row(sample: Sequence[Any]) -> list[float]:
    """A sample's numbers, with its triples spread out."""
    row: list[float] = []
    for field in sample:
        if hasattr(field, "__len__"):
            row.extend(field)
        else:
            row.append(field)
    return row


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
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, row: Sequence[float]) -> None:
        self._rows.append(row)
        if len(self._rows) >= _ROWS_A_CHUNK:
            self._flush()

    def extend(self, rows: Matrix) -> None:
        self._flush()
        self._write(rows)

    def __len__(self) -> int:
        return self._file.seek(0, io.SEEK_END) // (8 * self._width) + len(self._rows)

    def __call__(self) -> Iterator[Matrix]:
        self._flush()
        for start in range(0, len(self), _ROWS_A_CHUNK):
            self._file.seek(8 * self._width * start)
            data = self._file.read(8 * self._width * _ROWS_A_CHUNK)
            yield np.frombuffer(data).reshape(-1, self._width).copy()

    def _flush(self) -> None:
        rows, self._rows = self._rows, []
        self._write(rows)

    def _write(self, rows: Matrix | list[Sequence[float]]) -> None:
        self._file.seek(0, io.SEEK_END)
        self._file.write(np.asarray(rows, dtype=float).tobytes())
