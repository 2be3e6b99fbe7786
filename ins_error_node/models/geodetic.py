"""Klein's model, with the position error in latitude, longitude and height."""

from __future__ import annotations

import numpy as np

from ins_error_node.geodesy.rotations import (
    from_rotation_vector,
    multiply,
    normalized,
    quaternion,
    to_matrix,
    wrapped,
)
from ins_error_node.geodesy.vectors import scaled, skew, subtract, triple
from ins_error_node.models.base import DR, DV, PHI, ErrorModel
from ins_error_node.models.earth_terms import (
    EYE,
    ZERO,
    acceleration_by_place,
    acceleration_by_velocity,
    assemble,
    earth_terms,
    place_by_metres,
    place_rate_by_place,
    rate_by_place,
    strike_vertical,
    turn_by_metres,
)
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.strapdown.state import ATTITUDE, FORCE, pack, unpack


class Geodetic(ErrorModel):
    """Plain differences of place and velocity, and C~ = exp(+[eps]) C."""

    summary = "latitude, longitude and height errors (Klein)"
    states = ("dlat", "dlon", "dh", "dv_n", "dv_e", "dv_d", "eps_n", "eps_e", "eps_d")

    def dynamics(self, motion: Vector) -> Matrix:
        earth = earth_terms(motion, self.switches)
        turn, force = turn_by_metres(earth), skew(triple(motion, FORCE))
        f = assemble(
            (place_rate_by_place(earth), place_by_metres(earth), ZERO),
            (acceleration_by_place(earth), acceleration_by_velocity(earth, turn), -force),
            (-rate_by_place(earth, 1.0), -turn, -skew(earth.frame_rate)),
        )
        return strike_vertical(f, self.switches)

    def inputs(self, motion: Vector) -> Matrix:
        c_nb = to_matrix(quaternion(motion, ATTITUDE))
        return assemble((ZERO, ZERO, ZERO), (ZERO, c_nb, EYE), (c_nb, ZERO, ZERO))

    def correct(self, state: Vector, error: Vector) -> Vector:
        where, velocity, q_nb = unpack(state)
        turn = from_rotation_vector(scaled(-1.0, triple(error, PHI)))
        return pack(
            without_place_error(where, triple(error, DR)),
            subtract(velocity, triple(error, DV)),
            normalized(multiply(turn, q_nb)),
        )

    def to_common(self, state: Vector) -> Matrix:
        return np.diag(1.0 / _scales(state))

    def from_common(self, state: Vector) -> Matrix:
        return np.diag(_scales(state))


def _scales(state: Vector) -> Vector:
    return np.array((*place_per_metre(state), 1.0, 1.0, 1.0, -1.0, -1.0, -1.0))


def place_per_metre(state: Vector) -> Vector:
    """The diagonal of K on the ellipsoid: a simplification changes F, not what errors are."""
    return place_by_metres(earth_terms(state, 0)).diagonal()


def without_place_error(where: Triple, error: Triple) -> Triple:
    latitude, longitude, height = subtract(where, error)
    return latitude, wrapped(longitude), height
