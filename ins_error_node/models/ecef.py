"""The Earth-fixed model (10.17), on a mechanization that crosses the poles."""

from __future__ import annotations

from ins_error_node.geodesy.earth import level_frame
from ins_error_node.geodesy.rotations import (
    from_rotation_vector,
    multiply,
    normalized,
    quaternion,
    to_matrix,
)
from ins_error_node.geodesy.vectors import skew, subtract, triple
from ins_error_node.models.base import DV, ErrorModel
from ins_error_node.models.earth_terms import (
    EYE,
    ZERO,
    assemble,
    earth_fixed_accelerations,
    earth_terms,
)
from ins_error_node.models.frames import computed_to_true
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown.state import (
    ATTITUDE,
    EARTH_RATE_E,
    FORCE,
    PLACE,
    pack,
    to_earth_fixed,
    to_level,
)

PSI, DX = 0, 6


class EarthFixed(ErrorModel):
    """Attitude, velocity and position errors, in that order, along Earth-fixed axes."""

    summary = "Earth-fixed errors and mechanization, for the poles (equation 10.17)"
    states = ("psi_x", "psi_y", "psi_z", "dv_x", "dv_y", "dv_z", "dx", "dy", "dz")
    earth_fixed = True

    def dynamics(self, motion: Vector) -> Matrix:
        c_en = _level_axes(motion)
        earth = earth_terms(motion, self.switches)
        gradient, coriolis = earth_fixed_accelerations(earth, self.switches)
        force = skew(triple(c_en @ motion[FORCE : FORCE + 3], 0))
        return assemble(
            (-skew(EARTH_RATE_E), ZERO, ZERO),
            (force, c_en @ coriolis @ c_en.T, c_en @ gradient @ c_en.T),
            (ZERO, EYE, ZERO),
        )

    def inputs(self, motion: Vector) -> Matrix:
        c_en = _level_axes(motion)
        c_eb = c_en @ to_matrix(quaternion(motion, ATTITUDE))
        return assemble((-c_eb, ZERO, ZERO), (ZERO, c_eb, c_en), (ZERO, ZERO, ZERO))

    def correct(self, state: Vector, error: Vector) -> Vector:
        position, velocity, q_eb = to_earth_fixed(state)
        return pack(
            *to_level(
                subtract(position, triple(error, DX)),
                subtract(velocity, triple(error, DV)),
                normalized(multiply(from_rotation_vector(triple(error, PSI)), q_eb)),
            )
        )

    def to_common(self, state: Vector) -> Matrix:
        return computed_to_true(state, self.switches, 1.0) @ _to_computed(state)

    def from_common(self, state: Vector) -> Matrix:
        return _to_computed(state).T @ computed_to_true(state, self.switches, -1.0)


def _level_axes(state: Vector) -> Matrix:
    return to_matrix(level_frame(triple(state, PLACE)))


def _to_computed(state: Vector) -> Matrix:
    """Into the psi model's axes and order."""
    c_ne = _level_axes(state).T
    return assemble((ZERO, ZERO, c_ne), (ZERO, c_ne, ZERO), (c_ne, ZERO, ZERO))
