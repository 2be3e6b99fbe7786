"""The antenna's position and velocity at a past instant, as functions of the present error.

`then` is the state `age` seconds before `now`. Results are in the level frame of `now`.
"""

from __future__ import annotations

import numpy as np

from ins_error_node.arrays import Matrix, Quaternion, Triple, Vector
from ins_error_node.compiled import helper, kernel
from ins_error_node.geodesy.earth import gravity, level_frame_change, offset_from
from ins_error_node.geodesy.rotations import multiply, rotate, to_matrix
from ins_error_node.geodesy.vectors import (
    add,
    add_scaled,
    cross,
    place,
    skew,
    subtract,
    triple,
)
from ins_error_node.models.base import DR, DV, PHI
from ins_error_node.strapdown.state import PLACE, VELOCITY, unpack


@helper
def _looking_back(now: Vector, then: Vector, age: float) -> tuple[Triple, Quaternion, Triple]:
    """The velocity and attitude then, and what specific force has added to the velocity since."""
    here = triple(now, PLACE)
    there, velocity, q_nb = unpack(then)
    turn = level_frame_change(here, there)
    velocity = rotate(turn, velocity)
    fall = (0.0, 0.0, age * gravity(here[0], here[2]))
    return velocity, multiply(turn, q_nb), subtract(subtract(triple(now, VELOCITY), velocity), fall)


@kernel
def position_residual(
    now: Vector,
    then: Vector,
    age: float,
    fix: Vector,
    lever_arm: Vector,
    width: int,
    offset_column: int,
    lever_column: int,
) -> tuple[Vector, Matrix]:
    """The antenna less the place `fix`, and the Jacobian. A column of zero is no column."""
    velocity, q_nb, gained = _looking_back(now, then, age)
    here = triple(now, PLACE)
    arm = rotate(q_nb, triple(lever_arm, 0))
    antenna = add(offset_from(here, triple(then, PLACE)), arm)
    jacobian = np.zeros((3, width))
    for axis in range(3):
        jacobian[axis, DR + axis] = 1.0
        jacobian[axis, DV + axis] = -age
        jacobian[axis, offset_column] = -velocity[axis]
    place(jacobian, 0, PHI, skew(add_scaled(arm, 0.5 * age, gained)))
    if lever_column:
        place(jacobian, 0, lever_column, to_matrix(q_nb))
    return np.array(subtract(antenna, offset_from(here, triple(fix, 0)))), jacobian


@kernel
def velocity_prediction(
    now: Vector,
    then: Vector,
    age: float,
    rate: Vector,
    lever_arm: Vector,
    width: int,
    bias_column: int,
    lever_column: int,
) -> tuple[Vector, Matrix]:
    """The antenna's velocity while the body turns at `rate`, and the Jacobian."""
    velocity, q_nb, gained = _looking_back(now, then, age)
    c_nb, arm = to_matrix(q_nb), triple(lever_arm, 0)
    swing = rotate(q_nb, cross(triple(rate, 0), arm))
    jacobian = np.zeros((3, width))
    for axis in range(3):
        jacobian[axis, DV + axis] = 1.0
    place(jacobian, 0, PHI, skew(subtract(swing, gained)))
    place(jacobian, 0, bias_column, np.dot(c_nb, skew(arm)))
    if lever_column:
        place(jacobian, 0, lever_column, np.dot(c_nb, skew(triple(rate, 0))))
    return np.array(add(velocity, swing)), jacobian
