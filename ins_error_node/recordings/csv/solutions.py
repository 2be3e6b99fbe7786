"""The solution's CSV file."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ins_error_node.common.errors import InputError
from ins_error_node.estimation.offline.local_table import LOCAL_COLUMNS, LocalSink
from ins_error_node.estimation.output.results import SOLUTION_COLUMNS, Solution
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.recordings.csv.reader import CsvReader
from ins_error_node.recordings.csv.writer import rounded_rows
from ins_error_node.recordings.output import atomic_output

Sink = Callable[[Solution], None]

_DECIMALS = {
    **dict.fromkeys(("t", "gnss_time_offset", "roll", "pitch", "yaw"), 6),
    **dict.fromkeys(("lat", "lon"), 10),
    **dict.fromkeys(("alt", "ve", "vn", "vu"), 5),
    **dict.fromkeys(("mount_pitch", "mount_yaw"), 3),
    "heading_known": 0,
}
# Sigmas and biases span many decades between IMU grades, so they keep significant digits.
_FORMATS = [f"%.{_DECIMALS[name]}f" if name in _DECIMALS else "%.5g" for name in SOLUTION_COLUMNS]
_ROWS_AT_ONCE = 10_000  # each piece takes the interpreter from the filter a few times


@contextmanager
def solution_writer(path: Path | str) -> Iterator[Sink]:
    """A function that appends rows to a file, which appears when the block ends well.

    A second thread prints each block while the filter works on the next.
    """
    with atomic_output(path) as draft, draft.open("wb") as file, ThreadPoolExecutor(1) as printer:
        header = f"{','.join(SOLUTION_COLUMNS)}\n".encode()
        latest: Future[object] = printer.submit(file.write, header)

        def append(solution: Solution) -> None:
            for start in range(0, len(solution), _ROWS_AT_ONCE):
                file.write(rounded_rows(solution.values[start : start + _ROWS_AT_ONCE], _FORMATS))

        def write(solution: Solution) -> None:
            nonlocal latest
            latest.result()  # which raises what went wrong with it, such as a full disk
            latest = printer.submit(append, solution)

        yield write
        latest.result()


@contextmanager
def local_writer(path: Path | str) -> Iterator[LocalSink]:
    """The same for the pose in `odom`."""
    with atomic_output(path) as draft, draft.open("wb") as file:
        file.write(f"{','.join(LOCAL_COLUMNS)}\n".encode())

        def write(rows: Matrix) -> None:
            file.write(rounded_rows(rows, ["%.6f"] * len(LOCAL_COLUMNS)))

        yield write


def read_solution(path: Path | str) -> Solution:
    """A whole solution file. It needs t, lat, lon and alt; any other missing column is NaN."""
    chunks = list(CsvReader(Path(path), SOLUTION_COLUMNS, SOLUTION_COLUMNS[:4], warnings.warn)())
    if not chunks:
        raise InputError(f"{path}: has a header but no rows; give a file that `run` wrote")
    return Solution(np.concatenate(chunks))
