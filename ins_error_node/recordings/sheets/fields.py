"""A home-made message type as a sheet: each of its numbers and strings is a column."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import attrgetter

import numpy as np

from ins_error_node.common.declaration import shown
from ins_error_node.common.errors import InputError
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.bags.topics import BagTopics, Field, header_of
from ins_error_node.recordings.sheets.mapping import candidates, entry_of
from ins_error_node.recordings.sheets.quantities import ACCEL, GYRO, POSITION
from ins_error_node.recordings.sheets.sheet import Sheet
from ins_error_node.sensors.messages import seconds
from ins_error_node.sensors.receivers.nmea import DAY

_ROWS_A_CHUNK = 8192
_RECORDERS_DELAY = 60.0  # s, with the error of its clock
_NEEDS = {"imu": (GYRO, ACCEL), "fix": (POSITION,)}


class FieldSheet(Sheet):
    stamped = True
    has_times_of_day = False  # as stamps, which drivers copy from NMEA

    def __init__(self, bags: BagTopics, topic: str, fields: Sequence[Field]) -> None:
        super().__init__(topic, topic, [field.path for field in fields])
        self._bags = bags

    def offers(self, parameters: Parameters) -> tuple[str, ...]:
        """The sensors whose fields it has."""
        return tuple(
            sensor
            for sensor, needs in _NEEDS.items()
            if all(
                candidates(need, [self], entry_of(need, parameters[f"columns.{need.name}"]))
                for need in needs
            )
        )

    def rows(self, time: Sequence[int], places: Sequence[int]) -> Iterator[Matrix]:
        rows = self._rows(places)
        while chunk := list(islice(rows, _ROWS_A_CHUNK)):
            yield np.array(chunk, dtype=float)

    def _all_cells(self) -> Iterator[Sequence[str]]:
        fields = [attrgetter(heading) for heading in self.headings]
        for _, _, message in self._bags.decoded([self.name]):
            yield [str(field(message)) for field in fields]

    def _number(self, place: int, value: float | str) -> float:
        parse = self.parsers.get(place)
        try:
            return parse(str(value)) if parse else float(value)
        except ValueError as error:
            if parse:
                cell = f"{self.name}, field {self.headings[place]}: {shown(value)}"
                raise InputError(f"{cell} {error}") from None
            return math.nan

    def _rows(self, places: Sequence[int]) -> Iterator[list[float]]:
        """Without a stamp, the recorder's time serves."""
        fields = [(place, attrgetter(self.headings[place])) for place in places]
        for _, logged, message in self._bags.decoded([self.name]):
            header = header_of(message)
            stamp = (header and seconds(header.stamp)) or logged
            days = round((logged - stamp) / DAY) * DAY
            if stamp < DAY and days and abs(logged - stamp - days) < _RECORDERS_DELAY:
                stamp, self.has_times_of_day = stamp + days, True
            yield [stamp, *(self._number(place, field(message)) for place, field in fields)]
