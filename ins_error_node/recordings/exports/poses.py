"""Poses in the map frame, and the TUM file of them that evo reads."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ins_error_node.estimation.output.results import SOLUTION_COLUMNS, Solution
from ins_error_node.geodesy.axes import from_euler
from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.rotations import about_z, inverse, multiply, rotate, to_matrix
from ins_error_node.geodesy.vectors import triple
from ins_error_node.numerics.arrays import Quaternion, Triple
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.csv.solutions import Sink
from ins_error_node.recordings.output import atomic_output

_TUM_RATE = 100.0  # evo pairs poses that are within 10 ms


class MappedRow(NamedTuple):
    row: dict[str, float]
    point: Triple  # in the map
    orientation: Quaternion  # in the map
    velocity: Triple  # in the body
    sd: Triple  # of the point


class Poses:
    """A solution's rows in the map frame, at no more than `rate`."""

    def __init__(self, parameters: Parameters, rate: float) -> None:
        origin, self._yaw = parameters["map.origin"], parameters["map.yaw"]
        self._map = MapFrame(origin, self._yaw) if origin else None
        self._shares = to_matrix(about_z(math.radians(self._yaw))) ** 2  # of each variance
        self._rate, self._tick = rate, math.nan

    def of(self, solution: Solution) -> Iterator[MappedRow]:
        # A tenth of a step keeps stamps that lie on the ticks from falling either side of them.
        ticks = np.append(self._tick, np.floor(solution["t"] * self._rate + 0.1))
        self._tick = ticks[-1]
        for values in solution.values[ticks[1:] != ticks[:-1]].tolist():
            row = dict(zip(SOLUTION_COLUMNS, values, strict=True))
            place = (row["lat"], row["lon"], row["alt"])
            self._map = self._map or MapFrame(place, self._yaw)
            level = from_euler((row["roll"], row["pitch"], row["yaw"]))
            orientation = multiply(self._map.turn_from_level(place), level)
            velocity = rotate(inverse(level), (row["ve"], row["vn"], row["vu"]))
            variances = self._shares @ np.square([row[f"sd_{axis}"] for axis in "enu"])
            sd = triple(np.sqrt(variances), 0)
            yield MappedRow(row, self._map.point_of(place), orientation, velocity, sd)


@contextmanager
def tum_writer(path: Path, parameters: Parameters) -> Iterator[Sink]:
    poses, line = Poses(parameters, _TUM_RATE), "%.6f %.4f %.4f %.4f %.9f %.9f %.9f %.9f\n"
    with atomic_output(path) as draft, draft.open("w", encoding="ascii") as file:
        yield lambda solution: file.writelines(
            line % (row["t"], *point, *q[1:], q[0]) for row, point, q, *_ in poses.of(solution)
        )
