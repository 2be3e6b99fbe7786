"""The left-invariant error on SE₂(3), the group of attitude, velocity and position.

The errors lie along the body's axes, so that F holds the IMU's readings and, but for the Earth's
small terms, no estimate. A wrong heading then cannot make F wrong.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.compiled import helper, kernel
from ins_error_node.geodesy.rotations import (
    about_z,
    from_rotation_vector,
    inverse,
    multiply,
    normalized,
    quaternion,
    rotate,
    to_matrix,
)
from ins_error_node.geodesy.vectors import add_scaled, cross, length, scaled, skew, triple
from ins_error_node.models.base import (
    ACCEL_ERROR,
    COMMON_SIZE,
    DR,
    DV,
    GRAVITY_ERROR,
    GYRO_ERROR,
    INPUT_SIZE,
    PHI,
    ErrorModel,
    Transition,
)
from ins_error_node.models.earth_terms import (
    earth_fixed_accelerations,
    earth_terms,
    rate_over_ground,
)
from ins_error_node.models.frames import computed_to_true
from ins_error_node.numerics.arrays import Matrix, Quaternion, Triple, Vector
from ins_error_node.numerics.matrices import put_block
from ins_error_node.strapdown.state import (
    ATTITUDE,
    FORCE,
    heading_change,
    pack,
    to_earth_fixed,
    to_level,
)

SMALL_ANGLE = 1e-4  # rad; below it the series' first terms beat the closed form's rounding


class Invariant(ErrorModel):
    """X~ = X exp(ξ), where X holds C_eb and the Earth-fixed velocity and position."""

    summary = "left-invariant error on SE2(3), which stays valid under a wrong heading"
    states = ("rho_x", "rho_y", "rho_z", "nu_x", "nu_y", "nu_z", "theta_x", "theta_y", "theta_z")

    def dynamics(self, motion: Vector) -> Matrix:
        body_rate = np.kron(np.eye(3), skew(rate_over_ground(motion)))
        return _without_body_rate(motion, self.switches)[0] - body_rate

    def inputs(self, motion: Vector) -> Matrix:
        return _without_body_rate(motion, self.switches)[1]

    def transition(self, motion: Vector, dt: float, covariance: Matrix) -> Transition:
        """Half the body's turn, the step at the mid attitude, then the other half.

        The mean force belongs to the level frame. Held in the turning body instead, it would tip
        away from the vertical and leak heading error into velocity.
        """
        f, g = _without_body_rate(motion, self.switches)
        matrix, gain = self._step(f, g, dt)
        return Transition(*_between_half_turns(matrix, gain, motion, dt))

    def correct(self, state: Vector, error: Vector) -> Vector:
        return _correct(state, error)

    def to_common(self, state: Vector) -> Matrix:
        return _map(state, self.switches, True)

    def from_common(self, state: Vector) -> Matrix:
        return _map(state, self.switches, False)

    def carry(self, before: Vector, after: Vector) -> Matrix:
        """Velocity and attitude errors turn with a correction of heading, but not of tilt.

        Left in the body's axes, a large heading variance would tip over with each tilt correction
        and then look observable. Position stays put, like the receiver's errors it is tied to.
        """
        return _carry(before, after)


@kernel
def _without_body_rate(motion: Vector, switches: int) -> tuple[Matrix, Matrix]:
    """F less the -[ω_eb] that each of its three diagonal blocks holds, and G."""
    earth = earth_terms(motion, switches)
    gradient, coriolis = earth_fixed_accelerations(earth, switches)
    q_nb = quaternion(motion, ATTITUDE)
    q_bn = inverse(q_nb)
    c_nb, c_bn = to_matrix(q_nb), to_matrix(q_bn)
    f, g = np.zeros((COMMON_SIZE, COMMON_SIZE)), np.zeros((COMMON_SIZE, INPUT_SIZE))
    put_block(f, DV, DR, np.dot(c_bn, np.dot(gradient, c_nb)))
    put_block(f, DV, DV, np.dot(c_bn, np.dot(coriolis, c_nb)))
    put_block(f, DV, PHI, skew(scaled(-1.0, rotate(q_bn, triple(motion, FORCE)))))
    put_block(f, PHI, PHI, skew(scaled(-1.0, rotate(q_bn, earth.earth_rate))))
    put_block(g, DV, GRAVITY_ERROR, c_bn)
    for axis in range(3):
        f[DR + axis, DV + axis] = 1.0
        g[DV + axis, ACCEL_ERROR + axis] = g[PHI + axis, GYRO_ERROR + axis] = 1.0
    return f, g


@kernel
def _between_half_turns(
    matrix: Matrix, gain: Matrix, motion: Vector, dt: float
) -> tuple[Matrix, Matrix]:
    half_turn = _turn_all(from_rotation_vector(scaled(-0.5 * dt, rate_over_ground(motion))), 1.0)
    return np.dot(half_turn, np.dot(matrix, half_turn)), np.dot(half_turn, gain)


@kernel
def _map(state: Vector, switches: int, to_common: bool) -> Matrix:
    """By way of the psi model's errors, which are C ρ, C ν and -C θ."""
    q_nb = quaternion(state, ATTITUDE)
    if to_common:
        return np.dot(computed_to_true(state, switches, 1.0), _turn_all(q_nb, -1.0))
    return np.dot(_turn_all(inverse(q_nb), -1.0), computed_to_true(state, switches, -1.0))


@helper
def _turn_all(q: Quaternion, attitude_sign: float) -> Matrix:
    turn = to_matrix(q)
    turned = np.zeros((COMMON_SIZE, COMMON_SIZE))
    put_block(turned, DR, DR, turn)
    put_block(turned, DV, DV, turn)
    put_block(turned, PHI, PHI, attitude_sign * turn)
    return turned


@kernel
def _carry(before: Vector, after: Vector) -> Matrix:
    q_before, into_after = quaternion(before, ATTITUDE), inverse(quaternion(after, ATTITUDE))
    carried = _turn_all(
        multiply(into_after, multiply(about_z(heading_change(before, after)), q_before)), 1.0
    )
    put_block(carried, DR, DR, to_matrix(multiply(into_after, q_before)))
    return carried


@kernel
def _correct(state: Vector, error: Vector) -> Vector:
    """X = X~ exp(-ξ)."""
    position, velocity, q_eb = to_earth_fixed(state)
    turn = scaled(-1.0, triple(error, PHI))
    where, velocity, q_nb = to_level(
        add_scaled(position, -1.0, rotate(q_eb, _along_arc(turn, triple(error, DR)))),
        add_scaled(velocity, -1.0, rotate(q_eb, _along_arc(turn, triple(error, DV)))),
        normalized(multiply(q_eb, from_rotation_vector(turn))),
    )
    return pack(where, velocity, q_nb)


@helper
def _along_arc(turn: Triple, step: Triple) -> Triple:
    """Where a steadily turning step leads: the left Jacobian of SO(3) times the step."""
    angle = length(turn)
    first, second = 0.5, 1.0 / 6.0
    if angle > SMALL_ANGLE:
        first = 2.0 * (math.sin(0.5 * angle) / angle) ** 2
        second = (angle - math.sin(angle)) / angle**3
    once = cross(turn, step)
    return add_scaled(add_scaled(step, first, once), second, cross(turn, once))
