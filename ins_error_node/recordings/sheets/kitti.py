"""The oxts folder of KITTI's raw data, with a file for each sample, as a sheet."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from ins_error_node.common.declaration import shown
from ins_error_node.common.errors import InputError
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.csv.line_runs import line_runs
from ins_error_node.recordings.recording import Input
from ins_error_node.recordings.sheets.recording import SheetRecording
from ins_error_node.recordings.sheets.sheet import Sheet
from ins_error_node.recordings.sheets.time_cells import parse_moment
from ins_error_node.sensors import SENSORS

# In the order of the data set's dataformat.txt. The axes f, l and u are levelled; x, y and z are
# the body's, and ours.
_FIGURES = (
    ("lat lon", "deg"), ("alt", "m"), ("roll pitch yaw", "rad"), ("vn ve vf vl vu", "m/s"),
    ("ax ay az af al au", "m/s2"), ("wx wy wz wf wl wu", "rad/s"), ("pos_accuracy", "m"),
    ("vel_accuracy", "m/s"), ("navstat numsats posmode velmode orimode", "code"),
)  # fmt: skip
_ROWS_A_CHUNK = 1024


class _OxtsSheet(Sheet):
    stamped = True

    def __init__(self, folder: Path, warn: Callable[[str], None]) -> None:
        headings = [f"{name} ({unit})" for names, unit in _FIGURES for name in names.split()]
        super().__init__(folder.name, str(folder), headings)
        self._folder, self._warn = folder, warn

    def rows(self, time: Sequence[int], places: Sequence[int]) -> Iterator[Matrix]:
        samples = self._samples()
        while chunk := list(islice(samples, _ROWS_A_CHUNK)):
            yield np.array(chunk)[:, [0, *(place + 1 for place in places)]]

    def _all_cells(self) -> Iterator[Sequence[str]]:
        return (list(map(str, sample[1:])) for sample in self._samples())

    def _samples(self) -> Iterator[list[float]]:
        """Line N of timestamps.txt, from 0, has the time of the file with that number."""
        stamps, lost = self._folder / "timestamps.txt", []
        lines = (line for _, text, _ in line_runs(stamps) for line in text.splitlines())
        number = -1
        for number, line in enumerate(lines):
            try:
                time = parse_moment(line, "ymd")
            except ValueError:
                raise InputError(
                    f"{stamps}, line {number + 1}: {shown(line)} is not a date and a time; mend it"
                ) from None
            if figures := self._figures(number):
                yield [time, *figures]
            elif line.strip():
                lost.append(number)
        if lost:
            self._warn(f"{self._file(lost[0])}: is absent or damaged ({len(lost)} such in all)")
        if self._file(number + 1).exists():
            self._warn(f"{stamps}: ends before the files of data/ do; the rest is not read")

    def _file(self, number: int) -> Path:
        return self._folder / "data" / f"{number:010d}.txt"

    def _figures(self, number: int) -> list[float]:
        try:
            figures = list(map(float, self._file(number).read_bytes().split()))
        except (OSError, ValueError):
            return []
        return figures if len(figures) == len(self.headings) else []


class OxtsFolder(SheetRecording):
    def __init__(self, inputs: Sequence[Input], parameters: Parameters) -> None:
        super().__init__(inputs[0].path, parameters)
        self.read([_OxtsSheet(self.path, self.warn)], SENSORS)
        self.notes.append(
            f"{self.path}: its positions and velocities are the OXTS unit's own solution, "
            "made with the same IMU"
        )
