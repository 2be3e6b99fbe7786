"""The trajectory that an analysis follows: a scenario's, or a recording's."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from ins_error_node.common.errors import InputError
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.geodesy.axes import SWAP_BODY, SWAP_LEVEL
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.recordings import Recording, open_recording
from ins_error_node.recordings.streams.tables import COLUMNS
from ins_error_node.simulation import SCENARIOS, simulate
from ins_error_node.strapdown.state import motion_between

Trajectory: TypeAlias = "str | Path | Recording"  # a scenario's name, or a recording
STEP = 0.2  # s
LONGEST = 86400.0  # s; the unaided height error has grown by e¹⁵⁰ by then
_COLUMNS = COLUMNS["truth"]


class Route(NamedTuple):
    """Evenly spaced states, and the mean motion of each step between them."""

    states: Matrix
    motions: Matrix
    dt: float

    def steps(self) -> Iterator[tuple[Vector, Vector]]:
        """Each step's motion, and the state at its end."""
        return zip(self.motions, self.states[1:], strict=True)


def is_scenario(trajectory: Trajectory) -> bool:
    return isinstance(trajectory, str) and trajectory in SCENARIOS


def opened(trajectory: Trajectory, parameters: Parameters) -> Recording:
    if isinstance(trajectory, Recording):
        return trajectory
    if isinstance(trajectory, str) and not Path(trajectory).exists():
        known = ", ".join(SCENARIOS)
        raise InputError(f"{trajectory}: is no recording and no scenario; those are {known}")
    return open_recording(Path(trajectory), parameters)


def route_of(
    trajectory: Trajectory, parameters: Parameters, duration: float, start: float = 0.0
) -> Route:
    """A scenario sets out northwards, from `initial.position` if that is given."""
    if not (duration >= STEP and start >= 0.0 and start + duration <= LONGEST):
        raise InputError(
            f"cannot follow {duration:g} s from {start:g} s on; "
            f"give {STEP:g} s or more, between 0 and {LONGEST:g} s"
        )
    time = np.linspace(start, start + duration, round(duration / STEP) + 1)
    if is_scenario(trajectory):
        columns = _scenario_columns(str(trajectory), parameters, time[-1])
    else:
        columns = _recorded_columns(opened(trajectory, parameters), time[-1])
    return route_through(columns, time)


def _scenario_columns(name: str, parameters: Parameters, end: float) -> Mapping[str, Vector]:
    place = parameters["initial.position"]
    options: dict[str, Any] = {"origin": place} if place else {}
    rate = 1.0 / STEP
    return simulate(
        name, end + STEP, perfect=True, imu_rate=rate, gnss_rate=0.0, heading=90.0, **options
    ).truth


def _recorded_columns(recording: Recording, end: float) -> Mapping[str, Vector]:
    """The smoothed solution: the filter's own jumps at each fix would pass for manoeuvres."""
    kept = []
    for block in solve(recording.stream(), recording.parameters, smooth=True):
        kept.append(np.column_stack([block[name] for name in _COLUMNS]))
        if len(block) and kept[-1][-1, 0] >= kept[0][0, 0] + end:
            break
    rows = np.concatenate(kept) if kept else np.zeros((1, len(_COLUMNS)))
    rows[:, 0] -= rows[0, 0]
    rows = rows[rows[:, 0] > np.maximum.accumulate(np.r_[-1.0, rows[:-1, 0]])]
    if rows[-1, 0] < end:
        raise InputError(
            f"{recording.path}: has a solution for {math.floor(rows[-1, 0])} s, "
            f"and {end:g} s are asked for; ask for less"
        )
    return dict(zip(_COLUMNS, rows.T, strict=True))


def route_through(columns: Mapping[str, Vector], time: Vector) -> Route:
    """The route through truth.csv's columns, at these evenly spaced times."""

    def sampled(values: Vector) -> Vector:
        return np.interp(time, columns["t"], values)

    longitude = sampled(np.unwrap(np.radians(columns["lon"])))
    euler = np.column_stack([columns[name] for name in ("roll", "pitch", "yaw")])
    attitude = Slerp(columns["t"], Rotation.from_euler("xyz", euler, degrees=True))(time)
    q_nb = np.roll(
        Rotation.from_matrix(SWAP_LEVEL @ attitude.as_matrix() @ SWAP_BODY).as_quat(), 1, axis=1
    )
    # The quaternion model's error changes sign with the quaternion.
    q_nb[1:] *= np.cumprod(np.sign(np.sum(q_nb[1:] * q_nb[:-1], axis=1)))[:, None]
    states = np.column_stack(
        [
            np.radians(sampled(columns["lat"])),
            np.arctan2(np.sin(longitude), np.cos(longitude)),
            *(sampled(columns[name]) for name in ("alt", "vn", "ve")),
            -sampled(columns["vu"]),
            q_nb,
        ]
    )
    return route_along(np.ascontiguousarray(states), float(time[1] - time[0]))


def route_along(states: Matrix, dt: float) -> Route:
    motions = [motion_between(start, end, dt) for start, end in itertools.pairwise(states)]
    return Route(states, np.array(motions), dt)
