"""Several recordings as one, by their stamps."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ins_error_node.numerics.arrays import Matrix
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.recording import DATED, Recording
from ins_error_node.recordings.streams.tables import Table, shifted
from ins_error_node.sensors import SENSORS
from ins_error_node.sensors.samples import Item

Span = tuple[float, float]

_DAY = 86400.0
_STAMPS_AT_AN_END = 5  # their median is where a table starts or ends, even with a stray
_SEAM = 1.0  # s by which the parts of one recording may overlap


class Merged(Recording):
    """Parts that follow each other are joined. Of those that overlap, the last given is used."""

    def __init__(self, parts: Sequence[Recording], parameters: Parameters) -> None:
        super().__init__(parts[0].path, parameters)
        self.files = [file for part in parts for file in part.files]
        self.lack = "; ".join(part.lack for part in parts if part.lack)
        self.onboard = next((part.onboard for part in parts if part.onboard), None)
        self._parts: dict[str, list[Recording]] = {}
        self._days: dict[Recording, float] = {}
        self._seen: dict[str, Span] = {}
        for part in parts:
            self.notes += part.notes
            self.warnings += part.warnings
            self.columns |= part.columns
            part.warnings = self.warnings
            for sensor in part.sources:
                self._parts.setdefault(sensor, []).append(part)
        self._supply({name: v for part in parts for name, v in part.parameters.given.items()})
        self.parameters = self.parameters.updated(
            {f"columns.{name}": entry for name, entry in self.columns.items()}
        )
        self._date([part for part in parts if {"imu", "fix"} & part.sources.keys()])
        self._settle_rivals()
        self.units_are_fixed = all(part.units_are_fixed for part in self._parts.get("imu", ()))
        for sensor, chosen in self._parts.items():
            self.sources[sensor] = ", ".join(part.sources[sensor] for part in chosen)
            if sensor in chosen[0].topics:
                self.topics[sensor] = chosen[0].topics[sensor]

    def tables(self) -> Mapping[str, Table]:
        return {sensor: self._joined(sensor) for sensor in self._parts}

    def stream(self) -> Iterator[Item]:
        self._seen = {}
        yield from super().stream()
        imu = self._seen.pop("imu", None)
        for sensor, span in self._seen.items():
            if imu and sensor in SENSORS and not sensor.startswith("velocity"):
                self._compare(sensor, span, imu)

    def _date(self, parts: Sequence[Recording]) -> None:
        """A log with times of day only is of the day that puts it nearest to the others' start."""
        if not any(part.undated for part in parts):
            return
        starts = {part: self._start(part) for part in parts}
        by_imu = sorted(parts, key=lambda part: "imu" not in part.sources)
        dated = [p for p in by_imu if not p.undated and DATED < starts[p] < 1e3 * DATED]
        undated = [part for part in by_imu if part.undated and math.isfinite(starts[part])]
        for part in undated if dated else undated[1:]:
            known = (dated or undated)[0]
            self._days[part] = round((starts[known] - starts[part]) / _DAY) * _DAY
            whose = "IMU" if "imu" in known.sources else "receiver"
            self.notes.append(
                f"{part.path}: has no date, so it is taken to be of the {whose}'s day"
            )

    def _start(self, part: Recording) -> float:
        """On the IMU's clock."""
        if "imu" in part.sources:
            return _span(part.tables()["imu"], whole=False)[0]
        return _span(part.tables()["fix"], whole=False)[0] - self.parameters["gnss.time_offset"]

    def _settle_rivals(self) -> None:
        for sensor, parts in self._parts.items():
            if len(parts) < 2:
                continue
            spans = {part: _span(self._table(part, sensor)) for part in parts}
            kept: list[Recording] = []
            for part in reversed(parts):
                if rival := next(
                    (k for k in kept if _overlap(spans[k], spans[part]) > _SEAM), None
                ):
                    self.notes.append(
                        f"{sensor}: using {rival.sources[sensor]}, not {part.sources[sensor]}, "
                        "which has the same times; the later input wins"
                    )
                else:
                    kept.append(part)
            parts[:] = sorted(kept, key=spans.__getitem__)
        # A receiver's velocity goes with its fixes, whose clock it has.
        own = [
            part
            for part in self._parts.get("velocity", [])
            if part in self._parts.get("fix", []) or "fix" not in part.sources
        ]
        self._parts["velocity"] = own
        self._parts = {sensor: parts for sensor, parts in self._parts.items() if parts}

    def _table(self, part: Recording, sensor: str) -> Table:
        return shifted(part.tables()[sensor], self._days.get(part, 0.0))

    def _joined(self, sensor: str) -> Table:
        def rows() -> Iterator[Matrix]:
            parts = self._parts[sensor]
            for index, part in enumerate(parts):
                for chunk in self._table(part, sensor)():
                    if sensor == "imu":
                        self.progress = (index + part.progress) / len(parts)
                    self._seen[sensor] = _extended(self._seen.get(sensor), chunk)
                    yield chunk

        return rows

    def _compare(self, sensor: str, span: Span, imu: Span) -> None:
        on_gnss_clock = SENSORS[sensor].on_gnss_clock
        offset = self.parameters["gnss.time_offset"] * on_gnss_clock
        start, end = span[0] - offset, span[1] - offset
        if _overlap((start, end), imu) < 0:
            mend = ", or set gnss.time_offset if their clocks differ" * on_gnss_clock
            self.warn(
                f"{self.sources[sensor]} ({start:.0f} to {end:.0f} s) and {self.sources['imu']} "
                f"({imu[0]:.0f} to {imu[1]:.0f} s) do not overlap; give inputs of one trip{mend}"
            )


def _overlap(first: Span, second: Span) -> float:
    return min(first[1], second[1]) - max(first[0], second[0])


def _span(table: Table, whole: bool = True) -> Span:
    span = _extended(None, np.empty((0, 1)))
    for rows in table():
        span = _extended(span, rows)
        if not whole:
            break
    return span


def _extended(span: Span | None, rows: Matrix) -> Span:
    start, end = span or (math.nan, math.nan)
    stamps = np.sort(rows[np.isfinite(rows[:, 0]), 0])
    if not len(stamps):
        return start, end
    strays = min(_STAMPS_AT_AN_END, len(stamps)) // 2
    return float(np.fmin(start, stamps[strays])), float(np.fmax(end, stamps[-1 - strays]))
