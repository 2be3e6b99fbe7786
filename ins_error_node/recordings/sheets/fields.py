"""A home-made message type as a sheet: each of its numbers is a column."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from operator import attrgetter

import numpy as np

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
        self.name = self.place = topic
        self.headings = [field.path for field in fields]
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
        rows = self._rows([attrgetter(self.headings[place]) for place in places])
        while chunk := list(islice(rows, _ROWS_A_CHUNK)):
            yield np.array(chunk, dtype=float)

    def _rows(self, fields: Sequence[attrgetter[float]]) -> Iterator[list[float]]:
        """Without a stamp, the recorder's time serves."""
        for _, logged, message in self._bags.decoded([self.name]):
            header = header_of(message)
            stamp = (header and seconds(header.stamp)) or logged
            days = round((logged - stamp) / DAY) * DAY
            if stamp < DAY and days and abs(logged - stamp - days) < _RECORDERS_DELAY:
                stamp, self.has_times_of_day = stamp + days, True
            yield [stamp, *(field(message) for field in fields)]
