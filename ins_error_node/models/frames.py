"""The changes of frame that several models need."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.compiled import helper
from ins_error_node.geodesy.earth import radii
from ins_error_node.geodesy.vectors import triple
from ins_error_node.models.base import COMMON_SIZE, DR, DV, PHI, YAW
from ins_error_node.models.simplifications import LOW_SPEED
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown.state import PLACE, VELOCITY

# At a pole any position error turns north without bound. Within 11 km of one, the meridians are
# taken to converge no faster than they do there: 0.005° a metre.
STEEPEST_TANGENT = math.tan(math.radians(89.9))


@helper
def computed_to_true(state: Vector, switches: int, direction: float) -> Matrix:
    """Gosiewski and Ortyl (3.36): phi = psi + θ and dv = dvc + v × θ, where θ = T dr.

    That is from errors in the level frame at the computed position to those at the true one; a
    `direction` of -1 gives the inverse. Written out, as every filter step needs it.
    """
    latitude, _, height = triple(state, PLACE)
    meridian, prime_vertical = radii(latitude)
    tangent = min(max(math.tan(latitude), -STEEPEST_TANGENT), STEEPEST_TANGENT)
    by_north, by_east = direction / (meridian + height), direction / (prime_vertical + height)
    change = np.eye(COMMON_SIZE)
    change[PHI, DR + 1] = by_east
    change[PHI + 1, DR] = -by_north
    change[YAW, DR + 1] = -tangent * by_east
    if not switches & LOW_SPEED:
        north, east, down = triple(state, VELOCITY)
        change[DV, DR] = down * by_north
        change[DV + 2, DR] = -north * by_north
        change[DV, DR + 1] = -east * tangent * by_east
        change[DV + 1, DR + 1] = (down + north * tangent) * by_east
        change[DV + 2, DR + 1] = -east * by_east
    return change
