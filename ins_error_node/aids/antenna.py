"""The antenna at a past instant, as a function of the present error."""

from __future__ import annotations

from ins_error_node.compiled import helper
from ins_error_node.geodesy.earth import gravity, level_frame_change
from ins_error_node.geodesy.rotations import multiply, rotate
from ins_error_node.geodesy.vectors import subtract, triple
from ins_error_node.models.base import COMMON_SIZE, YAW
from ins_error_node.numerics.arrays import Matrix, Quaternion, Triple, Vector
from ins_error_node.strapdown.state import PLACE, VELOCITY, unpack


@helper
def looking_back(
    now: Vector, then: Vector, age: float, force_jacobian: Matrix
) -> tuple[Triple, Quaternion, Triple]:
    """The velocity and attitude `age` ago, and what specific force has added since.

    All are in the level frame of `now`. A level force that F leaves out is left out here too.
    """
    here = triple(now, PLACE)
    there, velocity, q_nb = unpack(then)
    turn = level_frame_change(here, there)
    velocity = rotate(turn, velocity)
    fall = (0.0, 0.0, age * gravity(here[0], here[2]))
    gained = subtract(subtract(triple(now, VELOCITY), velocity), fall)
    if force_jacobian[0, YAW] == force_jacobian[1, YAW] == 0.0:
        gained = (0.0, 0.0, gained[2])
    return velocity, multiply(turn, q_nb), gained


@helper
def add_offset(residual: Triple, jacobian: Matrix, values: Vector, column: int) -> Triple:
    """Add the three states from `column` on to a residual, and to its Jacobian."""
    jacobian[0, column] = jacobian[1, column + 1] = jacobian[2, column + 2] = 1.0
    x, y, z = triple(values, column - COMMON_SIZE)
    return residual[0] + x, residual[1] + y, residual[2] + z
