"""Sheets as a recording: what each column is taken for is said, and may be overruled."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.receivers.log import spooled
from ins_error_node.recordings.recording import Recording
from ins_error_node.recordings.sheets import clock, fixes, quantities, units
from ins_error_node.recordings.sheets.headings import stated_unit
from ins_error_node.recordings.sheets.inertial import imu_rows, settle_unit
from ins_error_node.recordings.sheets.mapping import Choice, candidates, choose, entry_of
from ins_error_node.recordings.sheets.phones import has_apples_sign
from ins_error_node.recordings.sheets.quantities import Quantity
from ins_error_node.recordings.sheets.series import Series
from ins_error_node.recordings.sheets.sheet import Sheet
from ins_error_node.recordings.streams.tables import COLUMNS, Table

_ACCIDENTAL = 0.1  # of the rows; where more are empty, they are other sensors' rows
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

    def tables(self) -> Mapping[str, Table]:
        return self._tables

    def read(self, sheets: Sequence[Sheet], sensors: Collection[str]) -> None:
        """Take those of the `sensors` that the sheets have."""
        self._sheets = sheets
        series = self._inertial() if "imu" in sensors else {}
        if "fix" in sensors and (position := self._choose(quantities.POSITION)):
            beside = (self._choose(each, position.sheet) for each in quantities.WITH_POSITION)
            held = any(each.first.sheet is position.sheet for each in series.values())
            series["position"] = Series([position, *filter(None, beside)], held)
        series |= self._optional(sensors)
        read = dict.fromkeys(each.first.sheet for each in series.values())
        with np.errstate(all="ignore"):  # a file may hold any numbers
            times = [self._fill(sheet, series) for sheet in read]
            self._take(series)
        self._state(series, [time for time in times if time])

    def _choose(self, quantity: Quantity, sheet: Sheet | None = None) -> Choice | None:
        text = self.parameters[f"columns.{quantity.name}"]
        return choose(quantity, [sheet] if sheet else self._sheets, text)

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

    def _fill(self, sheet: Sheet, series: Mapping[str, Series]) -> Choice | None:
        """One reading of the sheet serves all of its series. Returns the choice of its time."""
        ours = {name: each for name, each in series.items() if each.first.sheet is sheet}
        time = None
        if not sheet.stamped:
            has_imu = not ours.keys().isdisjoint(("gyro", "accel", "gravity", "magnetometer"))
            text = self.parameters["columns.time"]
            time = clock.choose_time(sheet, text, has_imu)
        places = [place for each in ours.values() for place in each.places]
        for rows in sheet.rows(time.places if time else (), places):
            start = rows.shape[1] - len(places)
            seconds = clock.seconds(time, rows[:, :start]) if time else rows[:, 0]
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
        return time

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
            bool(choice.unit)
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
