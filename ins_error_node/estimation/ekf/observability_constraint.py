"""Observability-constrained EKF: keeps the unobservable directions in the null space of H.

Under a steady acceleration, a heading error hides behind a tilt, and a clock offset behind errors
of position and velocity. Where they hide depends on the estimated velocity and acceleration. Those
change with every correction, and when an acceleration begins or ceases to count. A plain extended
Kalman filter takes such changes for manoeuvres, and grows sure of a wrong value. Here the hiding
places move with the estimate, by a term that is added to Φ.

Each function gives the common error that is added for a unit error of the hidden quantity. `fed`
is the common error that was last fed back. `entered` is an acceleration that was there before, and
begins to count in this step; it is negative for one that ceases to.
"""

from __future__ import annotations

import numpy as np

from ins_error_node.aids.vehicle_motion import evident_velocity
from ins_error_node.compiled import kernel
from ins_error_node.geodesy.earth import STANDARD_GRAVITY, gravity
from ins_error_node.geodesy.rotations import from_rotation_vector, inverse, quaternion, rotate
from ins_error_node.geodesy.vectors import add, add_scaled, cross, subtract, triple
from ins_error_node.models.base import COMMON_SIZE, DR, DV, PHI, YAW
from ins_error_node.models.layout import Layout
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.strapdown.state import ATTITUDE, FORCE, PLACE

CLOCK, DELAY, COURSE, HEADING = range(4)  # DELAY is the clock offset plus the velocity's lag


def hidden_quantities(layout: Layout) -> Matrix:
    """The errors of CLOCK to HEADING, a row each, by the common error and the blocks."""
    hidden = np.zeros((4, layout.width))
    hidden[[CLOCK, DELAY], layout.column["time_offset"]] = hidden[[COURSE, HEADING], YAW] = 1.0
    if "velocity_lag" in layout.column:
        hidden[DELAY, layout.column["velocity_lag"]] = 1.0
    if "mounting" in layout.column:
        hidden[COURSE, layout.column["mounting"] + 2] = 1.0
    return hidden


@kernel
def hidden_shifts(
    by_clock: Vector,
    before: Triple,
    motion: Vector,
    scrolled: Triple,
    swung: Triple,
    covariance: Matrix,
    has_course: bool,
    dt_in_f: float,
) -> tuple[Matrix, Triple]:
    """A row for each hidden quantity, and the velocity that the wheels' aids will linearize about.

    Wheels cannot see heading and velocity turn together. So the velocity error that goes with an
    error of course must follow that velocity, whatever part of its change since `before` F has.
    Fixes cannot see a turn about the antenna, which the last correction has `swung` round the IMU.
    """
    shifts, velocity = np.zeros((4, COMMON_SIZE)), evident_velocity(motion, covariance)
    shifts[CLOCK, DR:DV], shifts[DELAY, DV:] = by_clock[DR:DV], by_clock[DV:]
    # F has the step's mean force alone; without the rest, a gait passes for travel.
    north, east, _ = subtract(scrolled if dt_in_f else (0.0, 0.0, 0.0), swung)
    shifts[HEADING, DR], shifts[HEADING, DR + 1] = east, -north
    if has_course:
        north, east, _ = subtract(velocity, add_scaled(before, dt_in_f, triple(motion, FORCE)))
        shifts[COURSE, DV], shifts[COURSE, DV + 1] = east, -north
    return shifts, velocity


@kernel
def swing(fed: Vector, state: Vector, lever_arm: Triple) -> Triple:
    """How far the feedback has moved the end of the lever arm."""
    arm = rotate(quaternion(state, ATTITUDE), lever_arm)
    return subtract(arm, rotate(inverse(from_rotation_vector(triple(fed, PHI))), arm))


@kernel
def clock_shift(
    fed: Vector,
    bias_column: int,
    motion: Vector,
    shown: Triple,
    entered: Triple,
    dt: float,
) -> Vector:
    """For a step whose Jacobians have the acceleration `shown`.

    Fixes show the state less its rate times the offset, which must stay as well known as it was.
    """
    q_nb, shift = quaternion(motion, ATTITUDE), np.zeros(COMMON_SIZE)
    force = triple(motion, FORCE)
    acceleration = add(force, (0.0, 0.0, gravity(motion[PLACE], motion[PLACE + 2])))
    corrected = add(cross(triple(fed, PHI), force), rotate(q_nb, triple(fed, bias_column + 3)))
    turning = rotate(q_nb, triple(fed, bias_column))
    for axis in range(3):
        shift[DR + axis] = dt * (acceleration[axis] - shown[axis]) - fed[DV + axis]
        shift[DV + axis] = entered[axis] + (corrected[axis] if shown[axis] else 0.0)
        shift[PHI + axis] = -turning[axis] if shown[0] else 0.0
    return shift


@kernel
def heading_shift(
    fed: Vector, bias_column: int, wind_column: int, motion: Vector, entered: Triple, is_in_f: bool
) -> Vector:
    """For a step whose F has the level force of `motion`, or not.

    Heading also hides behind a gyro bias under a steady jerk, and behind the wind in a hover.
    """
    q_nb, shift = quaternion(motion, ATTITUDE), np.zeros(len(fed))
    tilted = cross(triple(fed, PHI), (0.0, 0.0, -STANDARD_GRAVITY))  # `carry` does the yaw's part
    corrected = add(tilted, rotate(q_nb, triple(fed, bias_column + 3)))
    for axis in range(2):
        shift[PHI + axis] = -(entered[axis] + is_in_f * corrected[axis]) / STANDARD_GRAVITY
    if is_in_f:
        north, east, _ = rotate(q_nb, triple(fed, bias_column))
        x, y, z = rotate(inverse(q_nb), (east, -north, 0.0))
        shift[bias_column], shift[bias_column + 1], shift[bias_column + 2] = x, y, z
    if wind_column:
        shift[wind_column], shift[wind_column + 1] = -fed[wind_column + 1], fed[wind_column]
    return shift
