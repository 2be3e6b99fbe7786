"""Latitude and longitude as people write them: with letters, and in minutes and seconds."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from ins_error_node.common.declaration import shown
from ins_error_node.common.errors import InputError
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.recordings.csv.cells import is_missing, parse_number
from ins_error_node.recordings.sheets.headings import words_of
from ins_error_node.recordings.sheets.mapping import Choice
from ins_error_node.recordings.sheets.quantities import HEMISPHERES, POSITION

_SIDES = {"n": 1.0, "s": -1.0}, {"e": 1.0, "w": -1.0}  # of the latitude, and of the longitude
_NAMES = {"north": "n", "south": "s", "east": "e", "west": "w"}
_FIGURE = r"(\d+(?:[.,]\d*)?)"
_ANGLE = re.compile(
    rf"([nsew]?) ?([-+\u2212]?){_FIGURE}(?:(?:deg|[ °º˚\ufffd*:d])+{_FIGURE}"
    rf"(?:[ '′’:m]+{_FIGURE})?)?(?:deg|[ ,°º˚\ufffd'′’\"″”])*([nsew]?)"
)


def parse_angle(cell: str, axis: int) -> float:
    """Such as 47.6N, W122 19.8 or 47°36'22"N. A single figure keeps its unit."""
    text = re.sub("|".join(_NAMES), lambda name: _NAMES[name[0]], cell[:100].strip().lower())
    if is_missing(text) or text in _SIDES[axis]:
        return math.nan
    if not (angle := _ANGLE.fullmatch(text.replace("â", ""))):  # of a ° in the wrong code page
        return parse_number(cell, ".")
    before, sign, *figures, after = angle.groups("")
    degrees, minutes, seconds = (float(figure.replace(",", ".") or 0) for figure in figures)
    if "m" in text and after == "s":
        raise ValueError("ends in an s that may be seconds or south; write it as 47 36 22.5 N")
    if (letter := before + after) and letter not in _SIDES[axis]:
        name = ("latitude", "longitude")[axis]
        raise ValueError(f"is no {name}; name the latitude first in columns.position")
    if minutes > 60 or seconds > 60:
        raise ValueError("has more than 60 minutes or seconds; correct it")
    is_negative = sign not in ("", "+") or _SIDES[axis].get(letter) == -1
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)


def parse_side(cell: str, axis: int) -> float:
    """1 or -1 for a hemisphere's letter, its name, or its code as a message's `char` has it."""
    text = cell.strip(" '°\0").lower()
    if is_missing(text) or text == "0":
        return math.nan
    letter = chr(int(text)).lower() if re.fullmatch(r"\d{2,3}", text) else _NAMES.get(text, text)
    if letter not in _SIDES[axis]:
        raise ValueError(f"is neither {' nor '.join(_SIDES[axis]).upper()}; correct it")
    return _SIDES[axis][letter]


def prepare(position: Choice) -> None:
    """Let the sheet read the position's cells, if they are more than numbers."""
    for axis, place in enumerate(position.places):
        cells = (row[place] for row in position.sheet.first_cells(place))
        if any(re.search(r"[^-+\u2212\d.,e]|e$|^e", cell.strip().lower()) for cell in cells):
            position.sheet.parsers[place] = partial(parse_angle, axis=axis)


def hemispheres(position: Choice, named: Choice | None) -> Choice | None:
    """The columns of N or S and of E or W: those so named, or a pair that holds nothing else."""
    sheet = position.sheet
    rows = [row for place in position.places for row in sheet.first_cells(place)]
    columns = [{row[place].strip() for row in rows} - {""} for place in range(len(sheet.headings))]
    places = list(named.places) if named else _headed_beside(position)
    if places and not any(columns[place] for place in places):
        return None  # a driver that signs its degrees leaves them empty
    if places:
        for axis, place in enumerate(places):
            if not _are_sides(columns[place], axis):
                raise _question(position, f"{shown(min(columns[place], default=''))} beside it")
    else:
        found = [
            [at for at, cells in enumerate(columns) if _are_sides(cells, axis, letters=True)]
            for axis in (0, 1)
        ]
        beside = ([place + step for place in position.places] for step in (1, -1, 2))
        places = next((p for p in beside if p[0] in found[0] and p[1] in found[1]), [])
        if not places and all(len(each) == 1 for each in found):
            places = [each[0] for each in found]
        if not places:
            _refuse_stray_letters(position, columns, found)
            return None
    for axis, place in enumerate(places):
        sheet.parsers[place] = partial(parse_side, axis=axis)
    return Choice(HEMISPHERES, sheet, tuple(places), (1, 1), "")


def in_degrees(values: Matrix, unit: str) -> Matrix:
    if unit == "ddmm":
        degrees = np.trunc(values / 100)
        return degrees + (values - 100 * degrees) / 60
    size = POSITION.units[unit].size
    return np.degrees(values) if unit == "rad" else values / round(1 / size)


def on_their_sides(degrees: Matrix, position: Choice, sides: Matrix | None) -> Matrix:
    """South and west are negative, be they told by `sides` or by a heading such as `Lon (°W)`."""
    for axis, place in enumerate(position.places):
        last = "".join(words_of(position.sheet.headings[place])[-1:]).removeprefix("deg")
        if sides is not None:
            signed = np.where(sides[:, axis] < 0, -np.abs(degrees[:, axis]), degrees[:, axis])
            degrees[:, axis] = np.where(np.isnan(sides[:, axis]), math.nan, signed)
        elif _SIDES[axis].get(_NAMES.get(last, last)) == -1 and not _is_either(position, axis):
            degrees[:, axis] = -np.abs(degrees[:, axis])
    return degrees


def _headed_beside(position: Choice) -> list[int]:
    """The column after each coordinate, if they are headed as N/S and E/W, or north and east."""
    places = [place + 1 for place in position.places]
    headings = [*position.sheet.headings, ""]
    names = " ".join("".join(words_of(headings[place])) for place in places)
    return places if re.fullmatch("(ns|(is)?(north|south)+) (ew|(is)?(east|west)+)", names) else []


def _is_either(position: Choice, axis: int) -> bool:
    """As in `Longitude E/W`."""
    words = words_of(position.sheet.headings[position.places[axis]])
    return {_NAMES.get(word, word.removeprefix("deg")) for word in words} >= set(_SIDES[axis])


def _are_sides(cells: set[str], axis: int, letters: bool = False) -> bool:
    try:
        sides = [parse_side(cell, axis) for cell in cells]
    except ValueError:
        return False
    return not np.isnan(sides).all() and not (letters and any(map(str.isdecimal, cells)))


def _refuse_stray_letters(
    position: Choice, columns: Sequence[set[str]], found: Sequence[Sequence[int]]
) -> None:
    """A lone S may be a UTM zone's band, and a W the course. Beside a plain number, ask."""
    for heading, cells in zip(position.sheet.headings, columns, strict=True):
        if "hemi" in heading.lower() and cells & {"NW", "SE", "SW"}:
            raise _question(position, f"{shown(min(cells))} beside it")
    for axis, place in enumerate(position.places):
        if any(cell.startswith("-") for cell in columns[place]) or place in position.sheet.parsers:
            continue
        for at in found[axis]:
            words = words_of(position.sheet.headings[at])
            is_zone = {"zone", "utm", "band", "letter"}.intersection(words)
            if not is_zone and all(parse_side(cell, axis) < 0 for cell in columns[at]):
                raise _question(position, f"{shown(min(columns[at]))} in column {at + 1}")


def _question(position: Choice, letter: str) -> InputError:
    return InputError(
        f"{position.sheet.place}: {position.names} has {letter}, which may be its hemisphere; "
        "name the columns of N or S and of E or W in columns.hemispheres, or give "
        "--set columns.hemispheres=none, and a minus as in columns.position='lat, -lon'"
    )
