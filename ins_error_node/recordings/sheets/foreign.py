"""Whether a file with one of our names, and our headings, still is someone else's."""

from __future__ import annotations

import functools
from contextlib import suppress
from pathlib import Path

import numpy as np

from ins_error_node.common.errors import InputError
from ins_error_node.recordings.csv.cells import parse_seconds
from ins_error_node.recordings.sheets import fixes, places, units
from ins_error_node.recordings.sheets.clock import TEXTS, clock_of
from ins_error_node.recordings.sheets.headings import key, label, matches
from ins_error_node.recordings.sheets.mapping import Choice, choose
from ins_error_node.recordings.sheets.quantities import ACCEL, GYRO, HEMISPHERES, POSITION
from ins_error_node.recordings.sheets.series import Series
from ins_error_node.recordings.sheets.sheet import CsvSheet


def foreign_part(file: Path, has_imu_beside: bool, has_receiver_beside: bool) -> str:
    """What our own reader would miss or misread in it; empty for nothing."""
    name = file.stem.lower()
    try:
        sheet = CsvSheet(file, lambda warning: None)
    except InputError:
        return ""
    gyro, accel, place = (matches(q, sheet.headings, "") for q in (GYRO, ACCEL, POSITION))
    if name != "imu" and gyro and accel and not has_imu_beside:
        return "an IMU's columns"
    if name == "imu" and place and not has_receiver_beside:
        return "a latitude"
    position = Choice(POSITION, sheet, place[0].places, (1, 1), "") if place else None
    with np.errstate(all="ignore"):
        if name != "imu" and position and _is_foreign_place(position):
            if name != "gnss":  # it could only become the first receiver
                raise InputError(
                    f"{file}: has places that are not in signed degrees; convert them"
                )
            return "places that are not in signed degrees"
        if name in ("imu", "gnss") and _is_foreign_time(
            sheet, position if name == "gnss" else None
        ):
            return "times that are not in seconds"
    return ""


def _is_foreign_place(position: Choice) -> bool:
    sheet = position.sheet
    places.prepare(position)
    try:
        if places.hemispheres(position, choose(HEMISPHERES, [sheet], "")):
            return True
    except InputError:
        return True
    with suppress(InputError):
        rows = sheet.first_rows((), position.places)
        unit = units.of_position(rows[np.isfinite(rows).all(axis=1)])
        return bool(sheet.parsers) or unit not in ("", "deg")
    return False


def _is_foreign_time(sheet: CsvSheet, position: Choice | None) -> bool:
    """Our `t` is in seconds by definition, but a `time` may be in anything."""
    names = [key(label(heading)) for heading in sheet.headings]
    place = next((names.index(name) for name in ("t", "time", "timestamp") if name in names), None)
    if place is None:
        return False
    try:
        for row in sheet.first_cells(place)[:1]:
            parse_seconds(row[place], ",")
    except ValueError:
        return ":" in row[place]
    with suppress(InputError):
        if names[place] != "t":
            track = position and functools.partial(fixes.first_track, Series([position]))
            choice = clock_of(sheet, "", position is None, track).choice
            is_iso = choice.unit in TEXTS and ":" in sheet.first_cells(choice.places[0])[0][place]
            return choice.unit != "s" and not is_iso
    return False
