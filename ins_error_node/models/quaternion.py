"""The true-frame model with an additive quaternion error: Gosiewski and Ortyl (5.22)."""

from __future__ import annotations

import numpy as np

from ins_error_node.geodesy.rotations import (
    from_rotation_vector,
    inverse,
    quaternion,
    rotate,
    to_matrix,
)
from ins_error_node.geodesy.vectors import scaled, skew, subtract, triple
from ins_error_node.models.base import COMMON_SIZE, DR, DV, PHI, ErrorModel, Transition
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
    rate_over_ground,
    strike_vertical,
    turn_by_metres,
)
from ins_error_node.models.geodetic import place_per_metre, without_place_error
from ins_error_node.numerics.arrays import Matrix, Quaternion, Triple, Vector
from ins_error_node.strapdown.state import ATTITUDE, FORCE, pack, unpack

DQ, SIZE = 6, 10
_ZERO_3_4, _ZERO_4_3 = np.zeros((3, 4)), np.zeros((4, 3))


class AdditiveQuaternion(ErrorModel):
    """Plain differences of place, velocity and q_nb.

    Both quaternions have unit length, so dq has no part along q and the covariance lacks one rank.
    """

    summary = "additive quaternion error, one state more (Gosiewski and Ortyl 5.22)"
    states = ("dlat", "dlon", "dh", "dv_n", "dv_e", "dv_d", "dq_0", "dq_1", "dq_2", "dq_3")

    def dynamics(self, motion: Vector) -> Matrix:
        f = self._dynamics_without_body_rate(motion)
        f[DQ:, DQ:] += 0.5 * _from_right(_pure(rate_over_ground(motion)))
        return f

    def _dynamics_without_body_rate(self, motion: Vector) -> Matrix:
        """F of a body that turns with the Earth alone."""
        earth = earth_terms(motion, self.switches)
        turn = turn_by_metres(earth)
        q_nb = quaternion(motion, ATTITUDE)
        force_b = rotate(inverse(q_nb), triple(motion, FORCE))
        earth_rate_b = rotate(inverse(q_nb), earth.earth_rate)
        by_body_turn, by_level_turn = _from_left(q_nb)[:, 1:], _from_right(q_nb)[:, 1:]
        force = 2.0 * to_matrix(q_nb) @ (np.outer(force_b, q_nb) - skew(force_b) @ by_body_turn.T)
        f = assemble(
            (place_rate_by_place(earth), place_by_metres(earth), _ZERO_3_4),
            (acceleration_by_place(earth), acceleration_by_velocity(earth, turn), force),
            (
                -0.5 * by_level_turn @ rate_by_place(earth, 1.0),
                -0.5 * by_level_turn @ turn,
                0.5 * (_from_right(_pure(earth_rate_b)) - _from_left(_pure(earth.frame_rate))),
            ),
        )
        return strike_vertical(f, self.switches)

    def inputs(self, motion: Vector) -> Matrix:
        q_nb = quaternion(motion, ATTITUDE)
        return assemble(
            (ZERO, ZERO, ZERO),
            (ZERO, to_matrix(q_nb), EYE),
            (0.5 * _from_left(q_nb)[:, 1:], _ZERO_4_3, _ZERO_4_3),
        )

    def transition(self, motion: Vector, dt: float, covariance: Matrix) -> Transition:
        """Half the body's turn, the step at the mid attitude, then the other half.

        Holding all of F over the step would let dq turn away from the q in its coefficients, and
        leak heading error into tilt.
        """
        half_turn = np.eye(SIZE)
        half_turn[DQ:, DQ:] = _from_right(
            from_rotation_vector(scaled(0.5 * dt, rate_over_ground(motion)))
        )
        matrix, gain = self._step(
            self._dynamics_without_body_rate(motion), self.inputs(motion), dt
        )
        return Transition(half_turn @ matrix @ half_turn, half_turn @ gain)

    def correct(self, state: Vector, error: Vector) -> Vector:
        where, velocity, _ = unpack(state)
        q_nb = state[ATTITUDE:] - error[DQ:]
        return pack(
            without_place_error(where, triple(error, DR)),
            subtract(velocity, triple(error, DV)),
            quaternion(q_nb / np.linalg.norm(q_nb), 0),
        )

    def to_common(self, state: Vector) -> Matrix:
        common = np.zeros((COMMON_SIZE, SIZE))
        common[:PHI, :DQ] = np.diag((*1.0 / place_per_metre(state), 1.0, 1.0, 1.0))
        common[PHI:, DQ:] = -2.0 * _by_level_turn(state).T
        return common

    def from_common(self, state: Vector) -> Matrix:
        own = np.zeros((SIZE, COMMON_SIZE))
        own[:DQ, :PHI] = np.diag((*place_per_metre(state), 1.0, 1.0, 1.0))
        own[DQ:, PHI:] = -0.5 * _by_level_turn(state)
        return own

    def carry(self, before: Vector, after: Vector) -> Matrix:
        """Also keeps dq at right angles to the new q, however slight the correction."""
        turned = super().carry(before, after)
        if turned is not None:
            return turned
        carried = np.eye(SIZE)
        carried[DQ:, DQ:] = _by_level_turn(after) @ _by_level_turn(before).T
        return carried


def _pure(vector: Triple) -> Quaternion:
    return (0.0, *vector)


def _from_left(q: Quaternion) -> Matrix:
    """The matrix of p ↦ q p. The document's M; its last three columns are Q."""
    w, x, y, z = q
    return np.array(((w, -x, -y, -z), (x, w, -z, y), (y, z, w, -x), (z, -y, x, w)))


def _from_right(q: Quaternion) -> Matrix:
    """The matrix of p ↦ p q. The document's M-bar; its last three columns are R."""
    w, x, y, z = q
    return np.array(((w, -x, -y, -z), (x, w, z, -y), (y, -z, w, x), (z, y, -x, w)))


def _by_level_turn(state: Vector) -> Matrix:
    return _from_right(quaternion(state, ATTITUDE))[:, 1:]
