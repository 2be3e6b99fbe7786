"""Streams the numbers of a CSV file: tidy stretches at once, the rest cell by cell."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ins_error_node.common.declaration import shown
from ins_error_node.common.errors import InputError
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.recordings.csv.cells import parse_number, parse_seconds
from ins_error_node.recordings.csv.header import Header, find_header, split
from ins_error_node.recordings.csv.line_runs import line_runs

_FIRST_LINES = 300
_PROBED_CHARACTERS = 1 << 15  # at a time, until those are read
_RECENT_LINES = 50
_TELLING_LINES = 10  # fewer show no habit, unless they pad their numbers with zeros
_FIGURE = re.compile(r"(\d*)(?:[.,](\d*))?(?:[eE][-+]?(\d*))?\s*$")
_COMMENT = re.compile(r"\s*(```|#(?!N/A|[A-Z/0]+[!?]))")  # but not a spreadsheet's #REF!


def first_lines(path: Path) -> list[str]:
    """Enough of them to hold the header and some rows; none of a blank file."""
    start = ""
    with closing(line_runs(path, _PROBED_CHARACTERS)) as runs:
        for _, text, _ in runs:
            start += text
            if start.count("\n") > _FIRST_LINES:
                break
    return start.split("\n", _FIRST_LINES)[:_FIRST_LINES] if start.strip() else []


def header_of(path: Path, columns: Sequence[str], required: Sequence[str]) -> Header:
    if not (lines := first_lines(path)):
        raise InputError(f"{path}: is empty; it needs the columns {','.join(required)}")
    return find_header(path, lines, columns, required)


class CsvReader:
    """A `Table` of `columns`, time first, in which a column that the file lacks is NaN."""

    def __init__(
        self,
        path: Path,
        columns: Sequence[str],
        required: Sequence[str],
        warn: Callable[[str], None],
        header: Header | None = None,
        parsers: Mapping[int, Callable[[str], float]] | None = None,
    ) -> None:
        """`parsers` read the cells at their places, which hold more than a number."""
        self.path = path
        self._parsers: dict[Any, Callable[[str], float]] = dict(parsers or {})
        self.progress = 0.0
        self._columns, self._required, self._warn = columns, required, warn
        self.header = header or header_of(path, columns, required)
        self._targets = [columns.index(name) for name in self.header.places]

    def __call__(self) -> Iterator[Matrix]:
        before = ""
        for number, text, progress in line_runs(self.path):
            self.progress = progress
            above = max(0, self.header.last_line - number + 1)
            first, body = number + above, "".join(text.split("\n", above)[above:])
            if body and not body.endswith("\n"):
                body = self._finished(first, body, before)
            found = self._tidy_rows(body)
            if found is None:
                found = self._untidy_rows(first, body.split("\n"))
            if len(found):
                rows = np.full((len(found), len(self._columns)), math.nan)
                rows[:, self._targets] = found
                yield rows
            before = body

    def _finished(self, first: int, body: str, before: str) -> str:
        """The text with a line end after its last line, or without that line if it is cut off."""
        *recent, last = (before + body).split("\n")[-_RECENT_LINES:]
        if not self._is_cut_off(last, recent):
            return body + "\n"
        line = first + body.count("\n")
        self._warn(f"{self.path}, line {line}: is cut off here; the rows before it are used")
        return body.removesuffix(last)

    def _is_cut_off(self, line: str, recent: Sequence[str]) -> bool:
        """Whether a last line without a line end is shorter than the ones before it."""
        if self._is_filler(line, cells := split(line, self.header.delimiter)):
            return False
        try:
            self._row(0, cells)
        except InputError:
            return True
        earlier = [split(row, self.header.delimiter) for row in recent if row.strip()]
        if earlier and len(cells) < min(map(len, earlier)):
            return True
        return _is_cut_number(cells[-1], [row[-1].strip() for row in earlier if row])

    def _tidy_rows(self, text: str) -> Matrix | None:
        delimiter, width = self.header.delimiter, len(self.header.cells)
        places = list(self.header.places.values())
        if self.header.decimal_mark == ",":
            if "." in text or delimiter == ",":
                return None
            text = text.replace(",", ".")
        lines = text.split("\n")[:-1]
        # numpy does not count the cells of a row, so a shifted one would pass.
        if lines and '"' not in text and text.count(delimiter) == len(lines) * (width - 1):
            with suppress(ValueError, IndexError):
                rows = np.loadtxt(
                    lines,
                    comments=None,
                    delimiter=delimiter,
                    converters=self._parsers or None,
                    usecols=places,
                    ndmin=2,
                    encoding=None,
                )
                return rows if len(rows) == len(lines) else None
        return None

    def _untidy_rows(self, first: int, lines: Sequence[str]) -> Matrix:
        rows = []
        for number, line in enumerate(lines, start=first):
            cells = split(line, self.header.delimiter)
            if not self._is_filler(line, cells):
                rows.append(self._row(number, cells))
        return np.array(rows)

    def _is_filler(self, line: str, cells: list[str]) -> bool:
        """Whether this is a blank line, a comment, or the header of an appended file."""
        blank = not "".join(cells).strip()
        return blank or bool(_COMMENT.match(line)) or cells[1:] == self.header.cells[1:]

    def _row(self, number: int, cells: list[str]) -> list[float]:
        header = self.header
        if len(cells) != len(header.cells):
            cells = self._padded(number, cells)
        row = []
        for name, place in header.places.items():
            cell = cells[place]
            try:
                read = parse_seconds if name == self._columns[0] else parse_number
                own = self._parsers.get(place)
                row.append(own(cell) if own else read(cell, header.decimal_mark))
            except ValueError as error:
                raise InputError(
                    f"{self.path}, line {number}, column {name}: {shown(cell)} {error}"
                ) from None
        return row

    def _padded(self, number: int, cells: list[str]) -> list[str]:
        """A row may have empty cells to spare, or lack all of the optional ones."""
        width, places = len(self.header.cells), self.header.places
        if len(cells) > width:
            fits = not "".join(cells[width:]).strip()
        else:
            present = {name for name, place in places.items() if place < len(cells)}
            unnamed = not "".join(self.header.cells[len(cells) :]).strip()
            bare = present == set(self._required) and len(cells) == len(present)
            fits = unnamed or (bare and width - len(cells) > 1)  # one lost cell could be any
        if not fits:
            commas = len(cells) > width and self.header.delimiter == ","
            mend = "with decimal commas, separate cells by ';'" if commas else "mend or delete it"
            raise InputError(
                f"{self.path}, line {number}: {len(cells)} cells, but the header has {width}; "
                f"{mend}"
            )
        return cells + [""] * (width - len(cells))


def _is_cut_number(cell: str, earlier: Sequence[str]) -> bool:
    """Whether it has fewer digits than its column's numbers do."""
    lengths = np.array([_lengths(each) for each in earlier]).reshape(-1, 3)
    padded = len(set(lengths[:, 1])) == 1 and any(re.search(r"[.,]\d+0$", e) for e in earlier)
    if not padded and len(earlier) < _TELLING_LINES:
        return False
    whole, decimals, exponent = _lengths(cell)
    if decimals < lengths[:, 1].min() or exponent < lengths[:, 2].min():
        return True
    # Without its decimals it may be far off, so it is enough that few others are as short.
    as_short = (lengths[:, 1] < 0) & (lengths[:, 0] <= whole)
    return decimals < 0 and bool(as_short.mean() < 0.1)


def _lengths(cell: str) -> list[int]:
    """The digits before the decimal mark, after it and of the exponent; -1 for a part it lacks."""
    figure = _FIGURE.search(cell[-40:])
    assert figure is not None
    return [-1 if digits is None else len(digits) for digits in figure.groups()]
