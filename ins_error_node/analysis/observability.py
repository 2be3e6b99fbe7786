"""Which errors a manoeuvre and a set of aids reveal, and which ones the sensors can move."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import qr

from ins_error_node.analysis.error_system import ErrorSystem
from ins_error_node.analysis.ideal_aids import chosen_aids
from ins_error_node.analysis.route import Trajectory, route_of
from ins_error_node.analysis.table import Table
from ins_error_node.common.errors import InputError
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.models.base import ACCEL_ERROR, COMMON_SIZE, GYRO_ERROR
from ins_error_node.models.layout import Block
from ins_error_node.models.sensor_errors import sensor_blocks
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters

# Sooner, rounding drowns the Earth's terms; later, the vertical channel drowns the rest.
DURATIONS = (10.0, 3600.0)  # s
WEAK = 0.8  # of its initial sigma, left after the whole manoeuvre
_RANK_TOLERANCE = 1e-9  # of the largest singular value
_WORTH_NAMING = 0.15  # of a direction's largest part

_LEVEL = ("north", "east", "vertical")
_NAVIGATION = (
    *(f"{axis} {what}" for what in ("position", "velocity") for axis in _LEVEL),
    *("roll", "pitch", "heading"),
)
# The powers of time and of gravity by which each kind of state turns into a distance.
_POWERS = {
    "position": (0, 0),
    "velocity": (1, 0),
    "attitude": (2, 1),
    "gyro_bias": (3, 1),
    "accel_bias": (2, 0),
    "gyro_scale": (2, 1),
    "accel_scale": (2, 1),
    "gyro_non_orthogonality": (2, 1),
    "accel_non_orthogonality": (2, 1),
    "gravity": (2, 0),
}


class Direction(NamedTuple):
    """A combination of errors that the aids hardly tell from none."""

    remaining: float  # of its initial sigma; 1 if it is unobservable
    parts: dict[str, float]  # each state's part, in its own initial sigmas, the largest first

    def __str__(self) -> str:
        first, *others = self.parts
        return f"{first}, confused with {' and '.join(others)}" if others else first


@dataclass(frozen=True)
class Observability:
    states: tuple[str, ...]
    rank: int
    remaining: Vector  # of each state's initial sigma, were the IMU free of noise
    weak: tuple[Direction, ...]  # the weakest first
    controllability: dict[str, int]  # rank of the nine navigation errors, from each kind of input

    def table(self) -> Table:
        rows = list(zip(self.states, self.remaining.tolist(), strict=True))
        return Table(("state", "remaining"), rows)

    def __str__(self) -> str:
        moved = ", ".join(f"{rank} from {inputs}" for inputs, rank in self.controllability.items())
        weak = [(100.0 * direction.remaining, str(direction)) for direction in self.weak]
        each = [(state, 100.0 * remaining) for state, remaining in self.table().rows]
        return "\n\n".join(
            [
                f"Observability rank: {self.rank} of {len(self.states)}\n"
                f"Controllability rank, of {COMMON_SIZE}: {moved}",
                str(Table(("% left", "weak direction"), weak))
                if weak
                else "No direction is weak.",
                str(Table(("state", "% of its initial sigma left"), each)),
            ]
        )


def observability(
    trajectory: Trajectory = "car",
    parameters: Mapping[str, Any] | None = None,
    aids: Iterable[str] | str = "gnss",
    *,
    duration: float = 60.0,
    start: float = 0.0,
) -> Observability:
    """What `aids` reveal of the errors at the start. The sensor errors are taken as constant."""
    if not DURATIONS[0] <= duration <= DURATIONS[1]:
        raise InputError(
            f"duration cannot be {duration:g} s; give {DURATIONS[0]:g} to {DURATIONS[1]:g}"
        )
    chosen, names = Parameters(parameters), chosen_aids(aids)
    blocks = [block for block in sensor_blocks(chosen) if all(block.sd)]
    system = ErrorSystem(route_of(trajectory, chosen, duration, start), chosen, blocks)
    seen, reached = _gramian_roots(system, names)
    states = (*_NAVIGATION, *(name for block in blocks for name in _names_of(block)))

    # Ranks are those of states in comparable units, so that they do not depend on the IMU's grade.
    kinds = [kind for kind in ("position", "velocity", "attitude") for _ in range(3)]
    kinds += [block.name for block in blocks for _ in block.sd]
    metres = np.array(
        [duration**t * STANDARD_GRAVITY**g for t, g in (_POWERS[kind] for kind in kinds)]
    )
    gyros, accelerometers = (_unit_size(root * metres[:COMMON_SIZE]) for root in reached)
    controllability = {
        "the gyros": _rank(gyros),
        "the accelerometers": _rank(accelerometers),
        "both": _rank(np.vstack([gyros, accelerometers])),
    }
    seen_named = seen @ system.from_named(system.route.states[0])
    rank = _rank(_unit_size(seen_named / metres))

    _, strengths, directions = np.linalg.svd(seen @ system.prior())
    left = 1.0 / np.hypot(1.0, strengths)
    remaining = np.linalg.norm(directions * left[:, None], axis=0)
    return Observability(states, rank, remaining, _weak(states, directions, left), controllability)


def _gramian_roots(system: ErrorSystem, aids: tuple[str, ...]) -> tuple[Matrix, list[Matrix]]:
    """Square roots, which keep the digits that the Gramians themselves would lose.

    Observability is of the states at the start. Controllability, from the gyros and from the
    accelerometers, is of the common error at the end.
    """
    own = system.own
    since_start, seen = np.eye(system.size), np.zeros((system.size, system.size))
    reached = [np.zeros((own, own)), np.zeros((own, own))]
    for step in system.steps():
        since_start = step.matrix @ since_start
        if step.is_aided:
            seen = _joined(seen, *(system.measured(step, aid) @ since_start for aid in aids))
        reached = [
            _joined(root @ step.matrix[:own, :own].T, step.gain[:, column : column + 3].T)
            for root, column in zip(reached, (GYRO_ERROR, ACCEL_ERROR), strict=True)
        ]
    to_common = system.model.to_common(system.route.states[-1])
    return seen, [root @ to_common.T for root in reached]


def _joined(*roots: Matrix) -> Matrix:
    return np.asarray(np.linalg.qr(np.vstack(roots), mode="r"))


def _unit_size(matrix: Matrix) -> Matrix:
    return matrix / (np.linalg.norm(matrix, 2) or 1.0)


def _rank(matrix: Matrix) -> int:
    return int(np.linalg.matrix_rank(matrix, _RANK_TOLERANCE))


def _weak(states: tuple[str, ...], directions: Matrix, left: Vector) -> tuple[Direction, ...]:
    """Any basis of the weak directions would do; the echelon form has the fewest words."""
    basis = directions[left > WEAK]
    if not len(basis):
        return ()
    pivots = qr(basis, mode="r", pivoting=True)[1][: len(basis)]
    weak = []
    for row in np.linalg.solve(basis[:, pivots], basis):
        unit = row / np.linalg.norm(row)
        sizes = np.abs(unit)
        named = [k for k in np.argsort(-sizes) if sizes[k] > _WORTH_NAMING * sizes.max()]
        parts = {states[k]: float(sizes[k]) for k in named}
        weak.append(Direction(float(np.linalg.norm(left * (directions @ unit))), parts))
    return tuple(sorted(weak, key=lambda direction: -direction.remaining))


def _names_of(block: Block) -> list[str]:
    if block.name == "gravity":
        return ["north deflection", "east deflection", "gravity anomaly"]
    sensor, _, term = block.name.partition("_")
    sensor = "accelerometer" if sensor == "accel" else sensor
    if term != "non_orthogonality":
        return [f"{axis} {sensor} {term}" for axis in "xyz"]
    pairs = ("xy", "xz", "yx", "yz", "zx", "zy") if sensor == "gyro" else ("yx", "zx", "zy")
    return [f"{pair[0]} {sensor} leaning to {pair[1]}" for pair in pairs]
