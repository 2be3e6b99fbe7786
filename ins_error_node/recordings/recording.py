"""What every kind of recording offers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ins_error_node.common.errors import InputError
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.streams.interleave import interleave
from ins_error_node.recordings.streams.tables import COLUMNS, Table
from ins_error_node.recordings.streams.thinning import Thinned
from ins_error_node.sensors.samples import Item

DATED = 1e8  # s: a larger stamp is a Unix time, and not one since midnight or since a boot


class Input(NamedTuple):
    """One file, or a bag's folder."""

    path: Path
    needed: bool = True  # or it merely lies in a folder that was given
    sensors: tuple[str, ...] = ()  # all that it may supply, if that is limited
    refusal: InputError | None = None  # why it is not the file that its name promises


class Onboard(NamedTuple):
    """An autopilot's own estimate, in degrees and ROS's axes."""

    autopilot: str
    places: Matrix  # rows of time, latitude and longitude
    attitudes: Matrix  # and of time, roll, pitch and yaw


class Recording:
    """A recording's samples, faulty ones included, as often as they are asked for."""

    def __init__(self, path: Path, parameters: Parameters) -> None:
        self.path = path
        self.files = [path]  # all that it reads
        self.parameters = parameters  # the given ones, and what the recording supplies
        self.sources: dict[str, str] = {}  # the file or topic of each sensor that is there
        self.topics: dict[str, str] = {}  # the same, of a bag only
        self.columns: dict[str, str] = {}  # what was taken for each `columns.*`
        self.notes: list[str] = []  # choices made for the user
        self.warnings: list[str] = []  # damage, some of which shows only during `stream`
        self.lack = ""  # what it holds, and the mend, for when a sensor is missing
        self.undated = False  # whether its times count from an unknown midnight
        self.units_are_fixed = False  # whether its format lays down the IMU's units
        self.playable = False  # whether it is one bag that the node can hear as it is
        self.onboard: Onboard | None = None  # of a flight log
        self.progress = 0.0  # of the latest `stream`, from 0 to 1

    def tables(self) -> Mapping[str, Table]:
        """The rows of each sensor in `sources`."""
        raise NotImplementedError

    def stream(self) -> Iterator[Item]:
        """IMU blocks, each after the measurements that were taken before its end."""
        self.progress = 0.0
        yield from interleave(self.tables(), self.parameters["gnss.time_offset"])
        self.progress = 1.0

    def truth(self, most_rows: int | None = None) -> dict[str, Vector] | None:
        """The columns that the reference trajectory has, evenly thinned to `most_rows`."""
        if "truth" not in self.sources:
            return None
        thinned = Thinned(len(COLUMNS["truth"]), most_rows or math.inf)
        for chunk in self.tables()["truth"]():
            thinned.add(chunk)
        rows = thinned.rows()
        columns = zip(COLUMNS["truth"], np.where(np.isinf(rows), np.nan, rows).T, strict=True)
        truth = {name: column for name, column in columns if not np.isnan(column).all()}
        return truth if {"t", "lat", "lon", "alt"} <= set(truth) else None

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _supply(self, values: Mapping[str, object]) -> None:
        """Take these values for the parameters that the user did not give."""
        self.parameters = Parameters({**values, **self.parameters.given})

    def _supply_from(self, source: str, values: Mapping[str, object]) -> None:
        """The same for values that the recording states, and that may be invalid."""
        try:
            self._supply(values)
        except InputError as error:
            raise InputError(f"{self.path}: by {source}, {error} with --set") from None

    def _counted(self, table: Table, total: int) -> Table:
        """The same table, whose reading is the recording's progress."""

        def counted() -> Iterator[Matrix]:
            done = 0
            for rows in table():
                done += len(rows)
                self.progress = done / total
                yield rows

        return counted
