"""What the aids that know something of the vehicle share: its axes, and its velocity in them."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import Epoch, Filter
from ins_error_node.aids.constraint import Constraint
from ins_error_node.compiled import helper, kernel
from ins_error_node.geodesy.rotations import (
    about_z,
    from_rotation_vector,
    inverse,
    multiply,
    quaternion,
    rotate,
    to_matrix,
)
from ins_error_node.geodesy.vectors import cross, length, scaled, subtract, triple
from ins_error_node.models.base import DV, PHI
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import ATTITUDE, FORCE, RATE, VELOCITY, speed_of

MOUNTING_SD = math.radians(10)  # an IMU that was fixed by eye
MISPLACED = "set `imu.position`, or publish the IMU's TF"
MISTAKEN = "check `vehicle`"
SURE_VELOCITY, SURE_COURSE = 0.7, 0.25  # m/s, and rad: half the way to the next hypothesis
EVIDENT = 2.5  # sigmas from which a speed is no mere error
FULL_SLIP = 2.0  # m/s from which an aid's `error_sd` holds
LEAST_SLIP = 0.25  # the share of it that is left at a crawl: play in the gears, and a body's sway
PIVOT_WANDER = 0.2  # m by which the centre of a turn shifts between the wheels, with their grip
STILL_AIR = np.zeros(2)


def mounting_block(parameters: Parameters, sd: float = MOUNTING_SD) -> Block:
    """Roll, pitch and yaw of the configured axes in the vehicle's true ones."""
    mend = "set `imu.mounting`, which `ins-error check` finds"
    return Block("mounting", (sd * parameters["estimate.mounting"],) * 3, lasting=True, mend=mend)


def in_vehicle_axes(filter: Filter, in_air: bool = False) -> tuple[Matrix, Matrix]:
    """The step's mean velocity, force and rate, a row each, and the velocity's Jacobian.

    v = C_vn (v_n - wind),  δv = C_vn (δv_n - δwind) - [v×] (C_vn φ + δmounting)
    """
    column = filter.layout.column
    return _in_vehicle_axes(
        filter.motion,
        filter.value("mounting"),
        filter.value("wind") if in_air else STILL_AIR,
        filter.common_covariance,
        column["mounting"],
        column["wind"] if in_air else 0,
    )


def knows_velocity(filter: Filter, epoch: Epoch) -> bool:
    """Whether the velocity is known well enough to linearize about.

    An assumption in the vehicle's axes would otherwise decide the direction of travel by the
    guessed heading, before the fixes can decide the heading by the direction of travel.
    """
    variance = filter.common_covariance.item(DV, DV) + filter.common_covariance.item(
        DV + 1, DV + 1
    )
    return (
        epoch.is_dead_reckoning
        or variance < SURE_VELOCITY**2 + (SURE_COURSE * speed_of(filter.state)) ** 2
    )


def set_slip(filter: Filter, aid: Constraint) -> None:
    """An aid's `error_sd` is a car's. A robot slips less as it slows, and more as it turns."""
    if aid.parameters["vehicle"] != "car":
        rolling = aid.error_sd[0] * min(1.0, max(LEAST_SLIP, speed_of(filter.state) / FULL_SLIP))
        variance = rolling**2 + (PIVOT_WANDER * filter.motion.item(RATE + 2)) ** 2
        filter.set_process(aid.error_block, slice(0, len(aid.error_sd)), variance, aid.error_time)


def angle_variance(filter: Filter) -> float:
    """Of attitude and mounting together; times the speed, it is what linearizing omits."""
    variances, mounting = filter.common_covariance.diagonal(), filter.layout.column["mounting"]
    return float(
        sum(variances[PHI : PHI + 3].tolist()) + variances[mounting + 1] + variances[mounting + 2]
    )


@helper
def evident_velocity(motion: Vector, covariance: Matrix) -> Triple:
    """The velocity over the ground as `in_vehicle_axes` has it in its Jacobian."""
    velocity = triple(motion, VELOCITY)
    return scaled(_evident_share(velocity, covariance), velocity)


@helper
def speed_variance(velocity: Triple, covariance: Matrix) -> float:
    """The level variance along this velocity. That across it may be all the heading's."""
    north, east, _ = velocity
    square = north * north + east * east
    if square == 0.0:
        return float(max(covariance[DV, DV], covariance[DV + 1, DV + 1]))
    along = north * north * covariance[DV, DV] + east * east * covariance[DV + 1, DV + 1]
    return float(along + 2.0 * north * east * covariance[DV, DV + 1]) / square


@helper
def _evident_share(velocity: Triple, covariance: Matrix) -> float:
    """What may be mere error must not seem to reveal any angle.

    It shrinks smoothly, since a plain threshold is passed just when the error is large.
    """
    square, doubt = length(velocity) ** 2, EVIDENT**2 * speed_variance(velocity, covariance)
    return 1.0 - doubt / square if square > doubt else 0.0


@helper
def _set_column(matrix: Matrix, column: int, values: tuple[float, float, float]) -> None:
    matrix[0, column], matrix[1, column], matrix[2, column] = values


@kernel
def _in_vehicle_axes(
    motion: Vector,
    mounting: Vector,
    wind: Vector,
    covariance: Matrix,
    mounting_column: int,
    wind_column: int,
) -> tuple[Matrix, Matrix]:
    roll, pitch, yaw = triple(mounting, 0)
    yawed = about_z(yaw)
    pitched = multiply(yawed, from_rotation_vector((0.0, pitch, 0.0)))
    q_vb = multiply(pitched, from_rotation_vector((roll, 0.0, 0.0)))
    q_vn = multiply(q_vb, inverse(quaternion(motion, ATTITUDE)))
    velocity_n = subtract(triple(motion, VELOCITY), (float(wind[0]), float(wind[1]), 0.0))
    velocity = rotate(q_vn, velocity_n)
    signals = (velocity, rotate(q_vn, triple(motion, FORCE)), rotate(q_vb, triple(motion, RATE)))

    velocity = scaled(_evident_share(velocity_n, covariance), velocity)
    jacobian = np.zeros((3, len(covariance)))
    c_vn = to_matrix(q_vn)
    for axis in range(3):
        direction = (c_vn[0, axis], c_vn[1, axis], c_vn[2, axis])
        _set_column(jacobian, DV + axis, direction)
        _set_column(jacobian, PHI + axis, cross(direction, velocity))
        if wind_column and axis < 2:
            _set_column(jacobian, wind_column + axis, subtract((0.0, 0.0, 0.0), direction))
    # Roll has no column: travel along the vehicle's axis cannot show a turn about it.
    _set_column(jacobian, mounting_column + 1, cross(rotate(yawed, (0.0, 1.0, 0.0)), velocity))
    _set_column(jacobian, mounting_column + 2, cross((0.0, 0.0, 1.0), velocity))
    return np.array(signals), jacobian
