"""Keeps what the motion does not show from being shown by the filter's own doings.

Under a steady acceleration, a heading error hides behind a tilt, and a clock offset behind errors
of position and velocity. Where they hide depends on the estimated velocity and acceleration. Those
change with every correction, and when an acceleration begins or ceases to count. A plain extended
Kalman filter takes such changes for manoeuvres, and grows sure of a wrong value. Here the hiding
places move with the estimate: an observability constraint, in the field's term.

Each function gives the common error that is added for a unit error of the hidden quantity. `fed`
is the common error that was last fed back. `entered` is an acceleration that was there before, and
begins to count in this step; it is negative for one that ceases to.
"""

from __future__ import annotations

import numpy as np

from ins_error_node.arrays import Triple, Vector
from ins_error_node.compiled import kernel
from ins_error_node.geodesy.earth import STANDARD_GRAVITY, gravity
from ins_error_node.geodesy.rotations import inverse, quaternion, rotate
from ins_error_node.geodesy.vectors import add, cross, triple
from ins_error_node.models.base import COMMON_SIZE, DR, DV, PHI
from ins_error_node.strapdown.state import ATTITUDE, FORCE, PLACE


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
