"""Finds a CSV file's header, and from it the delimiter and the place of each column."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ins_error_node.common.declaration import shown
from ins_error_node.common.errors import InputError
from ins_error_node.sensors import SENSORS

MAX_TITLE_LINES = 100
DELIMITERS = (",", ";", "\t", "|", " ")
_LABEL = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?", re.DOTALL)
_VALUE = re.compile(r"\W*(\d|nan|inf)", re.IGNORECASE)
_SYNONYMS = {
    "time": "t",
    "timestamp": "t",
    "latitude": "lat",
    "longitude": "lon",
    "altitude": "alt",
}
_UNITS = {
    "t": "s",
    **{name: f.unit for sensor in SENSORS.values() for f in sensor.fields for name in f.names},
    **{sd + angle: "deg" for sd in ("", "sd_") for angle in ("roll", "pitch", "yaw")},
}
# A unit's other spellings, once all but letters, digits and / are removed.
_SPELLINGS = {
    "s": ("sec", "seconds", "utc"),
    "rad/s": ("rad/sec", "rads1"),
    "m/s2": ("m/s/s", "ms2", "m/s"),  # the last has lost its ² to a code page
    "deg": ("degree", "degrees"),
    "m": ("metres", "meters"),
    "m/s": ("ms1",),
    "tesla": ("t",),
}


class Header(NamedTuple):
    """How a file's rows are laid out."""

    last_line: int  # of the names, or of the units below them; counted from 1
    delimiter: str
    decimal_mark: str
    cells: list[str]
    places: dict[str, int]  # of the wanted columns that the file has


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    try:
        return next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def find_header(
    path: Path, lines: Sequence[str], columns: Sequence[str], required: Sequence[str]
) -> Header:
    """The first of `lines` that names all of `required`."""
    nearest: tuple[int, list[str]] = (0, list(required))
    for number, line in enumerate(lines[:MAX_TITLE_LINES], start=1):
        for delimiter in DELIMITERS:
            cells = split(line.lstrip("#%\ufeff"), delimiter)
            names = _names(cells, columns)
            missing = [name for name in required if name not in names]
            if not missing:
                return _header(path, lines, number, delimiter, cells, columns)
            if len(missing) < len(nearest[1]):
                nearest = (number, missing)
    number, missing = nearest
    cause = f", line {number}: no column {', '.join(missing)}" if number else ": no header"
    raise InputError(f"{path}{cause}; its first line must name the columns {','.join(required)}")


def _label(cell: str) -> tuple[str, str | None]:
    """The name and the unit of a heading such as 'Lat (deg)'."""
    match = _LABEL.fullmatch(cell[:100].strip().strip("'\u200b").lower())
    assert match is not None
    return re.sub(r"[\s-]+", "_", match[1]), match[2]


def _names(cells: Sequence[str], columns: Sequence[str]) -> list[str]:
    names = [_label(cell)[0] for cell in cells]
    for synonym, name in _SYNONYMS.items():
        if name in columns and name not in names and synonym in names:
            names[names.index(synonym)] = name
    return names


def _header(
    path: Path,
    lines: Sequence[str],
    number: int,
    delimiter: str,
    cells: list[str],
    columns: Sequence[str],
) -> Header:
    names = _names(cells, columns)
    places = {name: names.index(name) for name in columns if name in names}
    below = split(lines[number], delimiter) if number < len(lines) else []
    has_units = len(below) == len(cells) and not any(map(_VALUE.match, below))
    for name, index in places.items():
        if names.count(name) > 1:
            raise InputError(f"{path}, line {number}: two columns are named {name}; keep one")
        _check_unit(f"{path}, line {number}", name, _label(cells[index])[1])
        if has_units and below[index] != cells[index]:
            _check_unit(f"{path}, line {number + 1}", name, below[index])
    mark = decimal_mark(lines[number:], delimiter, list(places.values()))
    return Header(number + has_units, delimiter, mark, cells, places)


def _check_unit(place: str, name: str, unit: str | None) -> None:
    spelling = re.sub(r"[^a-z0-9/]", "", (unit or "").lower().replace("²", "2"))
    wanted = _UNITS.get(name, "")
    if spelling and wanted and spelling not in (wanted.lower(), *_SPELLINGS.get(wanted, ())):
        raise InputError(f"{place}: column {name} is in {shown(unit)}; convert it to {wanted}")


def decimal_mark(rows: Sequence[str], delimiter: str, places: Sequence[int]) -> str:
    """Whichever mark comes last in most of the first numbers."""
    votes = 0
    for row in rows[:200]:
        cells = split(row, delimiter)
        for cell in (cells[place] for place in places if place < len(cells)):
            comma, point = cell.rfind(","), cell.rfind(".")
            votes += (comma > point) - (point > comma)
    return "," if votes > 0 else "."
