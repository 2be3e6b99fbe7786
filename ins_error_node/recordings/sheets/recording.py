"""Sheets as a recording: what each column is taken for is said, and may be overruled."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ins_error_node.common.declaration import shown
from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.receivers.log import spooled
from ins_error_node.recordings.recording import DATED, Recording
from ins_error_node.recordings.sheets import fixes, places, quantities, units
from ins_error_node.recordings.sheets.clock import TEXTS, Clock, clock_of
from ins_error_node.recordings.sheets.headings import stated_unit, words_of
from ins_error_node.recordings.sheets.inertial import imu_rows, settle_unit
from ins_error_node.recordings.sheets.loggers import known_entry
from ins_error_node.recordings.sheets.mapping import Choice, candidates, choose, entry_of
from ins_error_node.recordings.sheets.phones import has_apples_sign, with_best_provider
from ins_error_node.recordings.sheets.quantities import Quantity
from ins_error_node.recordings.sheets.series import Series
from ins_error_node.recordings.sheets.sheet import Sheet
from ins_error_node.recordings.streams.tables import COLUMNS, Table
from ins_error_node.sensors.receivers.nmea import DAY

_ACCIDENTAL = 0.1  # of the rows; where more are empty, they are other sensors' rows
_SLOW = ("position", "barometer")
_OPTIONAL = {
    "magnetometer": (quantities.MAGNETOMETER, units.of_magnetometer),
    "barometer": (quantities.BAROMETER, units.of_barometer),
}


class SheetRecording(Recording):
    def __init__(self, path: Path, parameters: Parameters) -> None:
        super().__init__(path, parameters)
        self.used: list[Sheet] = []
        self._tables: dict[str, Table] = {}
        self._sheets: Sequence[Sheet] = ()
        self._known: set[str] = set()  # quantities whose unit the logger's maker states

    def tables(self) -> Mapping[str, Table]:
        return self._tables

    def read(self, sheets: Sequence[Sheet], sensors: Collection[str]) -> None:
        """Take those of the `sensors` that the sheets have."""
        self._sheets = sheets
        series = self._inertial() if "imu" in sensors else {}
        if "fix" in sensors and (position := self._choose(quantities.POSITION)):
            held = any(each.first.sheet is position.sheet for each in series.values())
            series["position"] = Series(self._with_position(position), held)
        elif "fix" in sensors and not self.parameters["columns.position"]:
            self.notes += [
                f"{sheet.place}: {heading} is not taken for a position; if it is one, name it "
                "and its longitude in columns.position"
                for sheet in sheets
                for heading in sheet.headings
                if {"lat", "latitude"}.intersection(words_of(heading))
            ][:1]
        series |= self._optional(sensors)
        with np.errstate(all="ignore"):  # a file may hold any numbers
            clocks = self._clocks(series)
            for sheet in dict.fromkeys(each.first.sheet for each in series.values()):
                self._fill(sheet, series, clocks.get(sheet))
            self._take(series)
        self._state(series, [clock.choice for clock in clocks.values()])

    def _choose(self, quantity: Quantity, beside: Choice | None = None) -> Choice | None:
        text = self.parameters[f"columns.{quantity.name}"]
        sheets = [beside.sheet] if beside else self._sheets
        if quantity.name in ("gyro", "accel"):
            sheets = [sheet for sheet in sheets if not sheet.is_only_for_fixes]
        if quantity is quantities.POSITION and not entry_of(quantity, text).sheet:
            sheets = with_best_provider(sheets)
        if not text and (known := [e for s in sheets if (e := known_entry(quantity, s))]):
            text = known[0]
            self._known.add(quantity.name)
        return choose(quantity, sheets, text, beside)

    def _with_position(self, position: Choice) -> list[Choice]:
        places.prepare(position)
        choices = [self._choose(each, position) for each in quantities.WITH_POSITION]
        if self.parameters["columns.hemispheres"].strip().lower() != "none":
            named = self._choose(quantities.HEMISPHERES, position)
            choices.append(places.hemispheres(position, named))
        return [position, *filter(None, choices)]

    def _clocks(self, series: Mapping[str, Series]) -> dict[Sheet, Clock]:
        """The slow sheets' first, since they may tell the unit of an IMU's."""
        fast = {s.first.sheet for name, s in series.items() if name not in _SLOW}
        sheets = dict.fromkeys(s.first.sheet for s in series.values() if not s.first.sheet.stamped)
        position, text = series.get("position"), self.parameters["columns.time"]
        clocks: dict[Sheet, Clock] = {}
        for sheet in sorted(sheets, key=fast.__contains__):
            track = None
            if position and position.first.sheet is sheet:
                track = functools.partial(fixes.first_track, position)
            clocks[sheet] = clock_of(sheet, text, sheet in fast, track, [*clocks.values()])
        self._date([clocks[sheet] for sheet in sheets])
        return {sheet: clocks[sheet] for sheet in sheets}

    def _date(self, clocks: Sequence[Clock]) -> None:
        """Times of day are of the day that puts them nearest to another sheet's start."""
        dated = [clock for clock in clocks if not clock.is_undated and clock.start > DATED]
        undated = [clock for clock in clocks if clock.is_undated]
        self.undated = bool(undated) and not dated
        for clock in undated:
            clock.shift = DAY * np.nan_to_num(
                np.round(((dated or undated)[0].start - clock.start) / DAY)
            )
            place, meaning = clock.choice.sheet.place, "times count from midnight"
            if dated:
                meaning = f"times are taken to be of the day of {dated[0].choice.sheet.name}"
            if clock.unclear_date:
                self.warn(
                    f"{place}: {shown(clock.unclear_date)} may have the day or the month first, "
                    f"so its {meaning}; give --set columns.time='in dmy' or 'in mdy'"
                )
            else:
                self.notes.append(f"{place}: no date is read, so its {meaning}")

    def _inertial(self) -> dict[str, Series]:
        gyro = self._choose(quantities.GYRO) or self._choose(quantities.EULER_RATES)
        accel = self._choose(quantities.ACCEL)
        if not (gyro and accel):
            return {}
        series = {"gyro": Series([gyro])}
        for choice in filter(None, (accel, self._choose(quantities.GRAVITY))):
            name = choice.quantity.name
            named = entry_of(choice.quantity, self.parameters[f"columns.{name}"]).names
            turned = not named and has_apples_sign(choice)
            series[name] = Series([choice._replace(signs=(-1, -1, -1)) if turned else choice])
        return series

    def _optional(self, sensors: Collection[str]) -> dict[str, Series]:
        """As in a bag, they are offered, and naming their columns switches them on."""
        series = {}
        for name in (name for name in _OPTIONAL if name in sensors):
            quantity, switch = _OPTIONAL[name][0], f"{name}.enabled"
            if self.parameters.given.get(switch, bool(self.parameters[f"columns.{name}"])):
                if choice := self._choose(quantity):
                    series[name] = Series([choice], held=name == "barometer")
                    self._supply({switch: True})
            elif switch not in self.parameters.given:
                with suppress(InputError):
                    if self._choose(quantity):
                        self.notes.append(f"{name}: not fused; --set {switch}=true fuses it")
        return series

    def _fill(self, sheet: Sheet, series: Mapping[str, Series], clock: Clock | None) -> None:
        """One reading of the sheet serves all of its series."""
        ours = {name: each for name, each in series.items() if each.first.sheet is sheet}
        wanted = [place for each in ours.values() for place in each.places]
        for rows in sheet.rows(clock.choice.places if clock else (), wanted):
            start = rows.shape[1] - len(wanted)
            seconds = clock(rows[:, :start]) if clock else rows[:, 0]
            for each in ours.values():
                each.add(seconds, rows[:, start : start + len(each.places)])
                start += len(each.places)
        for name, each in ours.items():
            stamps = each.sample()[:, 0]
            if not len(stamps) and name != "gravity":
                raise InputError(f"{sheet.place}: no row has a time and {each.first.names}")
            if name in ("gyro", "accel") and 0 < each.unfilled < _ACCIDENTAL * len(each.rows):
                self.warn(f"{sheet.place}: {each.unfilled} rows lack a time or {each.first.names}")
            if len(stamps) > 2 and (stamps[1:] < stamps[:-1]).all():
                raise InputError(f"{sheet.place}: runs backwards; sort the rows, oldest first")
        if clock and clock.unwrapped.has_wrapped:
            self.notes.append(
                f"{sheet.place}: {clock.choice.names} starts again, and is carried on"
            )

    def _take(self, series: dict[str, Series]) -> None:
        if "gravity" in series and not len(series["gravity"].rows):
            del series["gravity"]
        if "gyro" in series:
            rows = imu_rows(series, self.parameters)
            self._add("imu", self._counted(rows, len(series["gyro"].rows)), series["gyro"])
        if position := series.get("position"):
            fixes.settle_units(position, self.notes.append)
            spools, remarks = spooled(fixes.reports(position), self.parameters)
            self.notes += [f"{position.first.sheet.place}: {remark}" for remark in remarks]
            for name, spool in spools.items():
                self._add(name, spool, position)
        for name in _OPTIONAL.keys() & series.keys():
            settle_unit(series[name], _OPTIONAL[name][1])
            self._add(name, _scaled(series[name], len(COLUMNS[name])), series[name])

    def _add(self, sensor: str, table: Table, series: Series) -> None:
        self._tables[sensor], self.sources[sensor] = table, series.first.sheet.place

    def _state(self, series: Mapping[str, Series], times: Sequence[Choice]) -> None:
        """As parameters. A sheet is named only where that is needed, so that they travel."""
        self.used = list(dict.fromkeys(each.first.sheet for each in series.values()))
        times = [time for time in times if time.sheet in self.used]
        choices = [
            *times,
            *(choice for each in series.values() for choice in each.choices.values()),
        ]
        if judged := dict.fromkeys(c.quantity.name for c in choices if self._is_judged(c)):
            self.notes.append(
                f"no unit is stated for {', '.join(judged)}, so it is judged by the numbers; "
                f"--set columns.{next(iter(judged))}='in UNIT' and the like overrule that"
            )
        if times:
            differ = len({time.entry(False) for time in times}) > 1
            entries = dict.fromkeys(time.entry(differ) for time in times)
            self.columns["time"] = "; ".join(entries)
        for each in series.values():
            for name, choice in each.choices.items():
                entry = entry_of(choice.quantity, choice.entry(False))
                rivals = candidates(choice.quantity, self._sheets, entry)
                if choice.unit or not choice.quantity.units:
                    is_first = name == each.first.quantity.name
                    self.columns[name] = choice.entry(is_first and len(rivals) > 1)
        stated = {f"columns.{name}": entry for name, entry in self.columns.items()}
        self.parameters = self.parameters.updated(stated)

    def _is_judged(self, choice: Choice) -> bool:
        """Whether neither its headings nor its parameter gave its unit."""
        quantity, entries = choice.quantity, self.parameters[f"columns.{choice.quantity.name}"]
        given = any(entry_of(quantity, entry).unit for entry in entries.split(";"))
        stated = any(stated_unit(quantity, choice.sheet.headings[at]) for at in choice.places)
        return (
            choice.unit not in ("", *TEXTS)
            and quantity.name not in self._known
            and len(choice.places) <= len(quantity.parts)
            and not (given or stated)
        )


def _scaled(series: Series, width: int) -> Table:
    size = series.first.quantity.units[series.first.unit].size

    def rows() -> Iterator[np.ndarray]:
        for chunk in series.rows():
            unknown = np.full((len(chunk), width - chunk.shape[1]), np.nan)
            yield np.hstack([chunk[:, :1], chunk[:, 1:] * size, unknown])

    return rows
