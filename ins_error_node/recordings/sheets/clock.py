"""Which columns are a sheet's time, and how they become seconds.

A time is the sum of its columns, each in a unit of its own, as in `date, time in dmy+hms`.
"""

from __future__ import annotations

import copy
import functools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from ins_error_node.common.errors import InputError
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.recordings.sheets import quantities, ticks, time_cells
from ins_error_node.recordings.sheets.headings import key, stated_unit
from ins_error_node.recordings.sheets.mapping import Choice, Entry, candidates, contents, entry_of
from ins_error_node.recordings.sheets.quantities import TIME, Quantity
from ins_error_node.recordings.sheets.sheet import Sheet
from ins_error_node.recordings.sheets.time_cells import ORDERS, TIME_OF_DAY
from ins_error_node.recordings.streams.tables import to_nanoseconds
from ins_error_node.sensors.receivers.gps_time import WEEK, utc_of_week
from ins_error_node.sensors.receivers.nmea import DAY

Track = Callable[[Sequence[int]], Matrix]  # first rows of these columns, degrees twice, and m/s

TEXTS = (*ORDERS, TIME_OF_DAY)
_NEARLY = 0.9  # of the most rows on which any column of time moves on
_FULL_COUNTERS = (2**16, 2**24, 2**31, 2**32)
_SPREADSHEET_DAYS = (36526, 51544)  # from 2000, up to where Modified Julian Dates of 2000 begin
_UNIX_DAY = 25569  # in a spreadsheet
_ROWS_FOR_RISES = 2000
_SECOND_HANDS = ("s", "ss", "sec", "second")  # headings of what may count to 60
_MOST_DATES = 8  # in one recording


class Clock:
    """Turns the rows of a time's columns, in their order, into seconds that run on."""

    def __init__(self, choice: Choice) -> None:
        self.choice, self._units = choice, choice.unit.split("+")
        first, rows = self._units[0], _first_rows(choice, _ROWS_FOR_RISES)
        self._epoch = 0.0  # of a count of days
        self.is_undated = first in (TIME_OF_DAY, "h", *ticks.DIGITS) and choice.unit != "h"
        if first == "days" and len(rows):
            self.is_undated = not _SPREADSHEET_DAYS[0] <= rows[0, 0] < _SPREADSHEET_DAYS[1]
            self._epoch = math.floor(rows[0, 0]) if self.is_undated else _UNIX_DAY
        self.first_stamps = self._sum(rows)
        self.unclear_date = ""  # one that is left out, as it may be either of two
        self.shift = 0.0  # s of whole days, which another clock tells
        is_time_of_day = self.is_undated or first in ORDERS
        if is_time_of_day:  # also minutes and seconds alone, and twelve hours without AM or PM
            periods = [DAY, DAY / 2, 3600.0]
        else:
            tick = TIME.units[first].size
            periods = [WEEK, DAY, *(tick * full for full in _FULL_COUNTERS)]
            periods += [60] * (key(choice.sheet.headings[choice.places[0]]) in _SECOND_HANDS)
        step = ticks.step_of(self.first_stamps)
        self.unwrapped = ticks.Unwrapper(periods, step, is_time_of_day)
        self.cycle = ticks.cycle_of(copy.copy(self.unwrapped)(self.first_stamps.copy()))

    def __call__(self, columns: Matrix) -> Vector:
        return to_nanoseconds(self.unwrapped(self._sum(columns)) + self.shift)

    @property
    def start(self) -> float:
        return float(np.median(self.first_stamps[:5])) if len(self.first_stamps) else math.nan

    def span(self) -> float:
        return _span(self.choice, self._sum)

    def _sum(self, columns: Matrix) -> Vector:
        total = np.zeros(len(columns))
        for unit, column in zip(self._units, columns.T, strict=True):
            size = TIME.units[unit].size
            if unit in ticks.DIGITS:
                total += ticks.of_digits(column, unit)
            elif unit == "days":
                total += (column - self._epoch) * size
            elif unit != "week":
                total += column / round(1 / size) if size < 1 else column * size
        if self._units[0] == "week":
            return np.array(list(map(utc_of_week, columns[:, 0].tolist(), total.tolist())))
        return total


def clock_of(
    sheet: Sheet, text: str, has_imu: bool, track: Track | None, others: Sequence[Clock] = ()
) -> Clock:
    """`text` has one entry, or one for each sheet with semicolons between them."""
    entries = [entry_of(TIME, part) for part in text.split(";") if part.strip()]
    entries.sort(key=lambda entry: not entry.sheet)
    ours = [entry for entry in entries if entry.sheet.lower() in ("", sheet.name.lower())]
    named = [c for entry in ours if entry.names for c in candidates(TIME, [sheet], entry)]
    if not named and ours and all(entry.names for entry in ours):
        raise InputError(f"parameter 'columns.time' is '{text}', but {contents([sheet])}; mend it")
    columns = _Columns(sheet, has_imu, track, others)
    unit = next((entry.unit for entry in ours if not entry.names), "")
    choice = columns.as_named(named[0]) if named else columns.recognised(unit)
    if len(choice.places) != len(choice.unit.split("+")):
        raise InputError(
            f"parameter 'columns.time' is '{text}'; give a unit for each column, as in "
            "'sec, nanosec in s+ns' or 'date, time in dmy+hms'"
        )
    clock = Clock(choice)
    clock.unclear_date = columns.unclear_date * clock.is_undated
    stamps = clock.first_stamps
    if has_imu and ticks.step_of(stamps) > 0.5 and 2 * len(np.unique(stamps)) <= len(stamps):
        raise InputError(
            f"{sheet.place}: {choice.names} has the same time on several rows of the IMU; save "
            "it with its fractions of a second, or name a finer column in columns.time"
        )
    if clock.cycle:
        raise InputError(
            f"{sheet.place}: {choice.names} starts again every {clock.cycle:.3g} s; name the "
            "column that counts on beside it too, as in --set columns.time='sec, ms in s+ms'"
        )
    return clock


class _Columns:
    """A sheet's columns of time."""

    def __init__(
        self, sheet: Sheet, has_imu: bool, track: Track | None, others: Sequence[Clock]
    ) -> None:
        self._sheet, self._has_imu, self._track, self._others = sheet, has_imu, track, others
        self._rivals: list[Choice] = []
        self.unclear_date = ""

    def as_named(self, choice: Choice) -> Choice:
        if len(choice.places) == 1:
            return self._settled(self._stated(choice))
        units = choice.unit.split("+") if choice.unit else []
        for place, unit in zip(choice.places, units, strict=False):
            self._stated(self._column(place, unit))
        if not units and len(choice.places) == 2:  # a date and its time
            time = self._settled(self._stated(self._column(choice.places[1])))
            return self._dated(time, choice.places[:1]) if _is_time_of_day(time) else choice
        return choice

    def recognised(self, unit: str) -> Choice:
        """The best heading among the columns that move on from row to row."""
        order, unit = (unit, "") if unit in ORDERS else ("", unit)
        places = self._places(TIME) or self._places(quantities.ANY_TIME)
        if not places:
            raise InputError(
                f"{self._sheet.place}: no column is named as a time ({contents([self._sheet])}); "
                "give --set columns.time='HEADING in s', or the column's number"
            )
        single = "" if "+" in unit else unit
        found = [self._column(place, single) for place in places]
        if len(found) > 1:
            found = list(self._readable(found, order)) or found[:1]
        else:
            found = [self._stated(found[0], order)]
        self._rivals, found = found, [*self._with_fractions(found), *found]
        if len(found) > 1:
            rises = [_rises(choice) for choice in found]
            found = [c for c, n in zip(found, rises, strict=True) if n >= _NEARLY * max(rises)]
        choice = self._completed(self._settled(found[0]), order)
        return self.as_named(choice._replace(unit=unit)) if "+" in unit else choice

    def _places(self, quantity: Quantity) -> list[int]:
        """Those that fit any pattern, best first."""
        singles = (quantity._replace(patterns=(pattern,)) for pattern in quantity.patterns)
        found = (c for one in singles for c in candidates(one, [self._sheet], Entry([], "", "")))
        return list(dict.fromkeys(place for choice in found for place in choice.places))

    def _column(self, place: int, unit: str = "") -> Choice:
        return Choice(TIME, self._sheet, (place,), (1,), unit)

    def _readable(self, found: Sequence[Choice], order: str) -> Iterator[Choice]:
        for choice in found:
            with suppress(InputError):  # such as a date in a column of its own
                if len(_first_rows(choice := self._stated(choice, order), _ROWS_FOR_RISES)):
                    yield choice

    def _stated(self, choice: Choice, order: str = "") -> Choice:
        """With the unit that its text, its parameter or its heading gives, if any does."""
        (place,), unit = choice.places, choice.unit
        heading = self._sheet.headings[place]
        cells = [row[place] for row in self._sheet.first_cells(place)]
        unit = unit or stated_unit(TIME, re.sub("(?i)utc", "", heading))  # UTC may count anything
        if unit == "s" and not choice.unit and _may_be_digits(cells):
            unit = "hhmmss" if ticks.evident_unit(_first_rows(choice)[:, 0]) == "hhmmss" else unit
        is_text = 2 * sum(map(time_cells.is_time, cells)) > len(cells)
        if is_text and not (unit in ticks.USUAL and cells[0].strip().isdecimal()):
            unit = choice.unit if choice.unit in TEXTS else self._order(place, order)
        elif unit in TEXTS and not choice.unit:
            unit = ""
        if unit in TEXTS:
            digits = time_cells.counted_digits(cells)
            parse = functools.partial(time_cells.parse_moment, unit=unit, digits=digits)
            self._sheet.parsers[place] = parse
        return choice._replace(unit=unit)

    def _order(self, place: int, given: str) -> str:
        """Of the column's dates. One date that may be either of two is better left out."""
        first = {time_cells.date_in(row[place]) for row in self._sheet.first_cells(place)}
        orders = time_cells.possible_orders(first)
        if given and any(first):
            return given
        if len(orders) < 2:
            return next(iter(orders), TIME_OF_DAY)
        dates: set[str] = set()
        for row in self._sheet.cells(place):
            dates.add(time_cells.date_in(row[place]))
            if len(dates) > _MOST_DATES:
                break
        orders = time_cells.possible_orders(d for d in dates if time_cells.possible_orders([d]))
        if len(orders) > 1 and len(next(iter(orders.values()))) == 1:
            self.unclear_date = max(first)
            return TIME_OF_DAY
        near = [o for o, days in orders.items() if np.ptp(days) < _MOST_DATES * DAY]
        if len(orders) != 1 and len(near) != 1:
            raise self._column(place).question("has dates in an unknown order", ORDERS)
        return (near or list(orders))[0]

    def _with_fractions(self, found: Sequence[Choice]) -> Iterator[Choice]:
        """Whole seconds, with a column that counts within each."""
        for part in (choice for choice in found if choice.unit in ticks.USUAL[1:]):
            for whole in (choice for choice in found if choice.unit in ("", "s", *TEXTS)):
                seconds, counts = _first_rows(_joined(whole, part), _ROWS_FOR_RISES).T
                fraction = counts * TIME.units[part.unit].size
                if (
                    len(seconds)
                    and not (seconds % 1).any()
                    and ((fraction >= 0) & (fraction < 1)).all()
                    and (np.diff(seconds + fraction) < 0).sum() <= (np.diff(seconds) > 0).sum() / 2
                ):
                    unit = whole.unit or ticks.evident_unit(_first_rows(whole)[:, 0]) or "s"
                    yield _joined(whole._replace(unit=unit), part)

    def _settled(self, choice: Choice) -> Choice:
        """With the unit that its numbers leave, where none is stated."""
        if choice.unit:
            if not set(choice.unit.split("+")) <= set(TIME.units):
                raise choice.question(f"is in '{choice.unit}'", ticks.USUAL)
            return choice
        stamps = _first_rows(choice)[:, 0]
        unit = ""
        if len(stamps):
            unit = ticks.evident_unit(stamps, self._has_imu) or self._by_rate(choice, stamps)
        if not unit:
            doubt = "states no unit, and neither its steps nor the fixes show one"
            raise choice.question(doubt, (*ticks.USUAL, "hhmmss", "days"))
        return choice._replace(unit=unit)

    def _by_rate(self, choice: Choice, stamps: Vector) -> str:
        # Xsens counts microseconds in its DOT, and tenths of a millisecond in its MTi.
        is_xsens = key(self._sheet.headings[choice.places[0]]) == "sampletimefine"
        units = ticks.possible_units(
            stamps, ("100us", "us") if is_xsens else ticks.USUAL, self._has_imu
        )
        if self._track and units:
            rows = self._track(choice.places)
            units = [unit for unit in units if ticks.suits_the_fixes(unit, rows)]
        if len(units) < 2:
            return "".join(units)
        beside = [Clock(rival) for rival in self._rivals if rival.unit in TIME.units]
        spans = [clock.span() for clock in (*beside, *self._others)]
        span = _span(choice, lambda rows: rows[:, 0])
        return ticks.likeliest(units, ticks.step_of(stamps), span, spans)

    def _completed(self, choice: Choice, order: str) -> Choice:
        """With the coarser columns that belong to it."""
        first, place = choice.unit.split("+")[0], choice.places[0]
        weeks, hours = self._places(quantities.WEEK), self._places(quantities.HOUR_AND_MINUTE)
        if weeks and place in self._places(quantities.TIME_OF_WEEK):
            return _joined(self._column(weeks[0], "week"), choice)
        if len(hours) == 2 and first == "s" and (_first_rows(choice)[:, 0] < 61).all():
            choice = _joined(Choice(TIME, self._sheet, tuple(hours), (1, 1), "h+min"), choice)
        if _is_time_of_day(choice):
            dates = sorted(self._places(quantities.DATE), key=lambda date: abs(date - place))
            return self._dated(choice, [date for date in dates if date != place], order)
        return choice

    def _dated(self, time: Choice, places: Sequence[int], order: str = "") -> Choice:
        for place in places[:1]:
            cells = [row[place].strip() for row in self._sheet.first_cells(place)]
            # A spreadsheet's day, unless it can be ddmmyy without its leading zero.
            is_count = any(re.fullmatch(r"4\d{4}", cell) for cell in cells[:1])
            if is_count and "dmy" not in time_cells.possible_orders(cells[:1]):
                return _joined(self._column(place, "days"), time)
            is_plain = not any(":" in cell for cell in cells)
            if is_plain and (order := self._order(place, order)) != TIME_OF_DAY:
                return _joined(self._stated(self._column(place, order)), time)
        return time


def _may_be_digits(cells: Sequence[str]) -> bool:
    return bool(cells and re.fullmatch(r"\s*\d{5,6}([.,]\d*)?\s*", cells[0]))


def _is_time_of_day(choice: Choice) -> bool:
    return choice.unit.split("+")[0] in (TIME_OF_DAY, *ticks.DIGITS) or "h+min" in choice.unit


def _joined(first: Choice, second: Choice) -> Choice:
    places, signs = first.places + second.places, first.signs + second.signs
    return Choice(TIME, first.sheet, places, signs, f"{first.unit}+{second.unit}")


def _first_rows(choice: Choice, count: int = 0) -> Matrix:
    rows = choice.sheet.first_rows(choice.places, (), count)
    return rows[np.isfinite(rows).all(axis=1)]


def _rises(choice: Choice) -> int:
    """On how many more of the first rows it moves on than back."""
    if len(choice.places) > 1:
        stamps = Clock(choice).first_stamps
    else:
        stamps = _first_rows(choice, _ROWS_FOR_RISES)[:, 0]
    return max(0, int(np.sign(np.diff(stamps)).sum()))


def _span(choice: Choice, stamps_of: Callable[[Matrix], Vector]) -> float:
    """The sum of its steps over the whole sheet, without the leaps."""
    total = 0.0
    for rows in choice.sheet.rows(choice.places, ()):
        stamps = stamps_of(rows[np.isfinite(rows).all(axis=1)])
        total += np.nan_to_num(ticks.step_of(stamps)) * (len(np.unique(stamps)) - 1)
    return total
