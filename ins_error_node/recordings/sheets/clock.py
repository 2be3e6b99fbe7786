"""Which column is a sheet's time, and how it becomes seconds."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from ins_error_node.common.errors import InputError
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.recordings.sheets.headings import stated_unit
from ins_error_node.recordings.sheets.mapping import (
    Choice,
    Entry,
    candidates,
    contents,
    entry_of,
    with_stated_unit,
)
from ins_error_node.recordings.sheets.quantities import (
    SECONDS_AND_NANOSECONDS,
    TIME,
    WEEK_AND_SECONDS,
)
from ins_error_node.recordings.sheets.sheet import Sheet
from ins_error_node.recordings.streams.tables import to_nanoseconds
from ins_error_node.sensors.receivers.gps_time import utc_of_week

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_PAIRS = {"s+ns": SECONDS_AND_NANOSECONDS, "week+s": WEEK_AND_SECONDS}
_UNIX_TIMES = (9.4e8, 4.2e9)  # s: from 2000 to 2100
# Each spans less than the factor between two units: from 2 kHz to 2.5 Hz; from 50 Hz to 15 s.
_IMU_PERIODS, _OTHER_PERIODS = (5e-4, 0.4), (0.019, 15.0)
_NEARLY_AS_FINE = 0.9  # of the most rows on which any column of time moves on


def choose_time(sheet: Sheet, text: str, has_imu: bool) -> Choice:
    """`text` has one entry, or one for each sheet with semicolons between them."""
    entries = [entry_of(TIME, part) for part in text.split(";") if part.strip()]
    entries.sort(key=lambda entry: not entry.sheet)
    ours = [entry for entry in entries if entry.sheet.lower() in ("", sheet.name.lower())]
    named = [c for entry in ours if entry.names for c in candidates(TIME, [sheet], entry)]
    unit = next((entry.unit for entry in ours if not entry.names), "")
    if not named and ours and all(entry.names for entry in ours):
        raise InputError(f"parameter 'columns.time' is '{text}', but {contents([sheet])}; mend it")
    choice = named[0] if named else _recognised(sheet, unit)
    if len(choice.places) != 1 + (choice.unit in _PAIRS):
        raise InputError(
            f"parameter 'columns.time' is '{text}'; name one column, or two in s+ns or week+s"
        )
    if (choice := with_stated_unit(choice)).unit:
        return choice
    stamps = _first_stamps(choice)
    unit = _unit_by_size(stamps[np.isfinite(stamps)], _IMU_PERIODS if has_imu else _OTHER_PERIODS)
    if not unit:
        raise choice.question("states no unit, and its steps do not show one")
    return choice._replace(unit=unit)


def seconds(choice: Choice, columns: Matrix) -> Vector:
    if choice.unit == "week+s":
        return np.array([utc_of_week(*pair) for pair in columns.tolist()])
    if choice.unit == "s+ns":
        return to_nanoseconds(columns[:, 0] + columns[:, 1] / 1e9)
    return to_nanoseconds(columns[:, 0] / _PER_SECOND.get(choice.unit, 1.0))


def _recognised(sheet: Sheet, unit: str) -> Choice:
    """The best heading among the columns that move on from row to row."""
    found = [
        choice._replace(quantity=TIME, unit=pair)
        for pair, quantity in _PAIRS.items()
        for choice in candidates(quantity, [sheet], Entry([], "", ""))
    ]
    for pattern in TIME.patterns:
        singles = candidates(TIME._replace(patterns=(pattern,)), [sheet], Entry([], "", unit))
        found += [choice._replace(quantity=TIME) for choice in singles]
    if not found:
        raise InputError(
            f"{sheet.place}: no column is named as a time ({contents([sheet])}); "
            "give --set columns.time='HEADING in s', or the column's number"
        )
    if len(found) == 1:
        return found[0]
    rises = [_rises(choice) for choice in found]
    return next(c for c, n in zip(found, rises, strict=True) if n >= _NEARLY_AS_FINE * max(rises))


def _rises(choice: Choice) -> int:
    with suppress(InputError):  # such as a date in a column of its own
        stated = choice.unit or stated_unit(TIME, choice.sheet.headings[choice.places[0]])
        stamps = _first_stamps(choice._replace(unit=stated))
        return int((stamps[1:] > stamps[:-1]).sum())
    return 0


def _first_stamps(choice: Choice) -> Vector:
    rows = next(choice.sheet.rows(choice.places, []), np.empty((0, len(choice.places))))
    return seconds(choice, rows)


def _unit_by_size(stamps: Vector, periods: tuple[float, float]) -> str:
    if not len(stamps):
        return ""
    size, distinct = np.median(stamps), np.unique(stamps)
    step = np.median(np.diff(distinct)) if len(distinct) > 1 else math.nan
    # Microseconds since boot pass for Unix seconds in size, but not in their steps.
    for unit, count in _PER_SECOND.items():
        if _UNIX_TIMES[0] < size / count < _UNIX_TIMES[1] and not step / count > _OTHER_PERIODS[1]:
            return unit
    if step == 1 and periods is _IMU_PERIODS:  # milliseconds, whole seconds, or a mere count
        return ""
    fitting = (u for u, count in _PER_SECOND.items() if periods[0] <= step / count <= periods[1])
    return next(fitting, "")
