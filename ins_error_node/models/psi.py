"""The computed-frame, or psi-angle, model: Gosiewski and Ortyl (5.7)."""

from __future__ import annotations

from ins_error_node.geodesy.earth import displaced, level_frame_change
from ins_error_node.geodesy.rotations import from_rotation_vector, multiply, normalized, rotate
from ins_error_node.geodesy.vectors import scaled, skew, subtract, triple
from ins_error_node.models.base import DR, DV, PHI, ErrorModel
from ins_error_node.models.earth_terms import (
    EYE,
    ZERO,
    assemble,
    earth_terms,
    gravity_by_metres,
    strike_vertical,
)
from ins_error_node.models.frames import computed_to_true
from ins_error_node.models.phi import level_inputs
from ins_error_node.models.simplifications import LOW_SPEED
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown.state import FORCE, pack, unpack


class Psi(ErrorModel):
    """Errors in the level frame at the computed position, so that attitude stands alone."""

    summary = "computed-frame errors (Gosiewski and Ortyl 5.7)"
    states = ("dr_n", "dr_e", "dr_d", "dvc_n", "dvc_e", "dvc_d", "psi_n", "psi_e", "psi_d")

    def dynamics(self, motion: Vector) -> Matrix:
        earth = earth_terms(motion, self.switches)
        f = assemble(
            (-skew(earth.transport_rate), EYE, ZERO),
            (gravity_by_metres(earth), -skew(earth.coriolis_rate), skew(triple(motion, FORCE))),
            (ZERO, ZERO, -skew(earth.frame_rate)),
        )
        return strike_vertical(f, self.switches)

    def inputs(self, motion: Vector) -> Matrix:
        return level_inputs(motion)

    def correct(self, state: Vector, error: Vector) -> Vector:
        computed, velocity, q_nb = unpack(state)
        true = displaced(computed, scaled(-1.0, triple(error, DR)))
        to_true = level_frame_change(true, computed)
        velocity = subtract(velocity, triple(error, DV))
        if not self.switches & LOW_SPEED:
            velocity = rotate(to_true, velocity)
        q_nb = multiply(from_rotation_vector(triple(error, PHI)), q_nb)
        return pack(true, velocity, normalized(multiply(to_true, q_nb)))

    def to_common(self, state: Vector) -> Matrix:
        return computed_to_true(state, self.switches, 1.0)

    def from_common(self, state: Vector) -> Matrix:
        return computed_to_true(state, self.switches, -1.0)
