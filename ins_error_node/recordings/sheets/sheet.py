"""A sheet of named columns, and a CSV file as one."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from ins_error_node.common.errors import InputError
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.recordings.csv.header import (
    DELIMITERS,
    MAX_TITLE_LINES,
    Header,
    decimal_mark,
    split,
)
from ins_error_node.recordings.csv.line_runs import line_runs
from ins_error_node.recordings.csv.reader import CsvReader, first_lines
from ins_error_node.recordings.sheets.headings import key, label, unit_named
from ins_error_node.recordings.sheets.quantities import ACCEL, GYRO, POSITION, TIME, WITH_POSITION

_NUMBER = re.compile(
    r"\s*([+\-\u2212]?[.,]?\d[\d\s.,:/'’\u2212+\-eETZ]*|nan"
    r"|([NSEW] ?)?\d+[.°º:][\d\s.,:°º'′\"″]+([NSEW]|[AP]M)?)\s*",  # or a place, or a time
    re.IGNORECASE,
)
_ROWS_PROBED = 50
_CELLS_PROBED = 300  # rows: over a second of most IMUs
_FIRST_ROWS = 70_000  # over a minute of any
_WITH_UNITS = (TIME, GYRO, ACCEL, POSITION, *WITH_POSITION)


class Sheet:
    stamped = False  # whether its rows have a time beside their columns
    is_only_for_fixes = False  # as it lies beside the IMU's own file

    def __init__(self, name: str, place: str, headings: list[str]) -> None:
        self.name = name  # as `columns.*` calls it
        self.place = place  # as messages call it
        self.headings = headings
        self.parsers: dict[int, Callable[[str], float]] = {}  # of cells that are no plain numbers
        self._first_cells: dict[int, list[Sequence[str]]] = {}

    def rows(self, time: Sequence[int], places: Sequence[int]) -> Iterator[Matrix]:
        """The columns of the time, or the row's stamp, and then the others."""
        raise NotImplementedError

    def first_rows(self, time: Sequence[int], places: Sequence[int], count: int = 0) -> Matrix:
        chunks, count = [np.empty((0, len(time) + len(places)))], count or _FIRST_ROWS
        for chunk in self.rows(time, places):
            chunks.append(chunk)
            if sum(map(len, chunks)) >= count:
                break
        return np.concatenate(chunks)[:count]

    def cells(self, place: int) -> Iterator[Sequence[str]]:
        """The text of each row in which that column has a figure other than zero."""
        rows = (row for row in self._all_cells() if len(row) >= len(self.headings))
        return (row for row in rows if re.search("[1-9]", row[place]))

    def first_cells(self, place: int) -> list[Sequence[str]]:
        if place not in self._first_cells:
            self._first_cells[place] = list(islice(self.cells(place), _CELLS_PROBED))
        return self._first_cells[place]

    def _all_cells(self) -> Iterator[Sequence[str]]:
        raise NotImplementedError


class CsvSheet(Sheet):
    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self.path, self._warn = path, warn
        self._lines = first_lines(path)[: MAX_TITLE_LINES + _ROWS_PROBED]
        self._delimiter, width = self._layout()
        self._last_line, self._cells, units = self._header(width)
        headings = [
            f"{cell.strip()} ({unit.strip(' ()[]')})" if key(unit) else cell.strip()
            for cell, unit in zip(self._cells, units, strict=True)
        ]
        super().__init__(path.name, str(path), headings)

    def rows(self, time: Sequence[int], places: Sequence[int]) -> Iterator[Matrix]:
        wanted = list(dict.fromkeys([*time, *places]))
        names = {f"{place + 1} {label(self._cells[place])}".strip(): place for place in wanted}
        parsers = {place: self.parsers[place] for place in wanted if place in self.parsers}
        plain = [place for place in wanted if place not in parsers]
        mark = decimal_mark(self._lines[self._last_line :], self._delimiter, plain)
        header = Header(self._last_line, self._delimiter, mark, self._cells, names)
        order = [wanted.index(place) for place in (*time, *places)]
        for rows in CsvReader(self.path, list(names), list(names), self._warn, header, parsers)():
            yield rows[:, order]

    def _all_cells(self) -> Iterator[Sequence[str]]:
        lines = (line for _, text, _ in line_runs(self.path) for line in text.split("\n")[:-1])
        unnamed = int(not self._cells[-1].strip())  # after a last delimiter that the rows may lack
        for line in islice(lines, self._last_line, None):
            cells = split(line, self._delimiter)
            if cells != self._cells and not line.startswith("#"):
                yield cells + [""] * unnamed

    def _layout(self) -> tuple[str, int]:
        """The delimiter that makes rows of numbers, and the width of most of those rows."""
        lines = [line for line in self._lines if line.strip()][-_ROWS_PROBED:]
        # A comma or a space may also stand inside a number or a date, so they come last.
        for delimiter in sorted(DELIMITERS, key=", ".find):
            rows = [split(line, delimiter) for line in lines]
            widths = Counter(len(cells) for cells in rows if _numbers(cells) >= 2)
            if widths:
                return delimiter, widths.most_common(1)[0][0]
        raise InputError(f"{self.path}: has no rows of numbers; give one sample a line")

    def _header(self, width: int) -> tuple[int, list[str], list[str]]:
        """The last line before the numbers, the names, and the units if they have a row."""
        named: list[tuple[int, list[str]]] = []
        for number, line in enumerate(self._lines[:MAX_TITLE_LINES], start=1):
            cells = split(line.lstrip("#%\ufeff"), self._delimiter)
            filled = sum(bool(cell.strip()) for cell in cells)
            if _numbers(cells) >= 2 and len(cells) >= width - 1 and line[0] not in "#%":
                break
            if abs(len(cells) - width) <= 1 and 2 * filled >= width:
                named.append((number, cells))
        else:
            raise InputError(f"{self.path}: has no numbers in its first {MAX_TITLE_LINES} lines")
        if not named:
            return number - 1, [""] * width, [""] * width
        last, cells = named[-1]
        if len(named) > 1 and len(named[-2][1]) == len(cells) and _are_units(cells):
            return last, named[-2][1], cells
        return last, cells, [""] * len(cells)


def _numbers(cells: Sequence[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _are_units(cells: Sequence[str]) -> bool:
    """Mostly units that we know, or dashes for none."""
    known = [not key(c) or any(unit_named(quantity, c) for quantity in _WITH_UNITS) for c in cells]
    return 2 * sum(known) >= len(cells)
