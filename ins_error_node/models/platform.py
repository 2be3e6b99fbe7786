"""What Artabaiev's three models share: a sphere, east-north-up axes, and a platform's angles."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.geodesy.axes import SWAP_LEVEL, swap_level
from ins_error_node.geodesy.rotations import multiply, normalized, quaternion, to_matrix
from ins_error_node.geodesy.vectors import subtract, triple
from ins_error_node.models.base import DR, DV, PHI, ErrorModel
from ins_error_node.models.earth_terms import ZERO, EarthTerms, assemble, earth_terms
from ins_error_node.models.geodetic import place_per_metre, without_place_error
from ins_error_node.models.simplifications import SPHERICAL_EARTH
from ins_error_node.numerics.arrays import Matrix, Quaternion, Triple, Vector
from ins_error_node.strapdown.state import ATTITUDE, pack, unpack

_SWAP_VELOCITY_AND_ANGLES = assemble(
    (ZERO, ZERO, ZERO), (ZERO, SWAP_LEVEL, ZERO), (ZERO, ZERO, SWAP_LEVEL)
)


class PlatformModel(ErrorModel):
    """Plain differences of place and velocity, and C~ = Cp C.

    Cp takes east-north-up to the platform's axes by turns about up, east and north, in that order.
    """

    states = ("dlat", "dlon", "dh", "dv_e", "dv_n", "dv_u", "p_e", "p_n", "p_u")

    def sphere(self, motion: Vector) -> EarthTerms:
        return earth_terms(motion, self.switches | SPHERICAL_EARTH)

    def inputs(self, motion: Vector) -> Matrix:
        """The platform's drift is minus the gyro error."""
        body_to_level = SWAP_LEVEL @ to_matrix(quaternion(motion, ATTITUDE))
        return assemble(
            (ZERO, ZERO, ZERO), (ZERO, body_to_level, SWAP_LEVEL), (-body_to_level, ZERO, ZERO)
        )

    def correct(self, state: Vector, error: Vector) -> Vector:
        where, velocity, q_nb = unpack(state)
        return pack(
            without_place_error(where, triple(error, DR)),
            subtract(velocity, swap_level(triple(error, DV))),
            normalized(multiply(platform_to_true(triple(error, PHI)), q_nb)),
        )

    def to_common(self, state: Vector) -> Matrix:
        return _swapped(np.diag(1.0 / place_per_metre(state)))

    def from_common(self, state: Vector) -> Matrix:
        return _swapped(np.diag(place_per_metre(state)))


def _swapped(position: Matrix) -> Matrix:
    change = _SWAP_VELOCITY_AND_ANGLES.copy()
    change[:DV, :DV] = position
    return change


def platform_to_true(angles: Triple) -> Quaternion:
    """The inverse of Cp, in north-east-down."""
    east, north, up = (0.5 * angle for angle in angles)
    tilt = multiply(
        (math.cos(east), 0.0, math.sin(east), 0.0), (math.cos(north), math.sin(north), 0.0, 0.0)
    )
    return multiply((math.cos(up), 0.0, 0.0, -math.sin(up)), tilt)
