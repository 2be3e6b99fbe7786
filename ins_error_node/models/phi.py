"""The true-frame, or phi-angle, model: Gosiewski and Ortyl (5.20), and Mayorov's full form."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.compiled import helper, kernel
from ins_error_node.geodesy.earth import radii
from ins_error_node.geodesy.rotations import (
    from_rotation_vector,
    multiply,
    normalized,
    quaternion,
    to_matrix,
    wrapped,
)
from ins_error_node.geodesy.vectors import scaled, skew, subtract, triple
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
from ins_error_node.models.discretization import exact_step
from ins_error_node.models.earth_terms import (
    acceleration_by_place,
    acceleration_by_velocity,
    earth_terms,
    place_by_metres,
    rate_by_place,
    strike_vertical,
    turn_by_metres,
)
from ins_error_node.models.simplifications import LOW_SPEED
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.numerics.matrices import put_block
from ins_error_node.strapdown.state import ATTITUDE, FORCE, pack, unpack


class TrueFrameModel(ErrorModel):
    """Position in metres, velocity component by component, and C~ = exp(-[phi]) C."""

    states = ("dr_n", "dr_e", "dr_d", "dv_n", "dv_e", "dv_d", "phi_n", "phi_e", "phi_d")
    is_common = True

    def inputs(self, motion: Vector) -> Matrix:
        return level_inputs(motion)

    def correct(self, state: Vector, error: Vector) -> Vector:
        return _correct(state, error)


class Phi(TrueFrameModel):
    summary = "true-frame errors (Gosiewski and Ortyl 5.20; Mayorov's full form)"

    def dynamics(self, motion: Vector) -> Matrix:
        return _dynamics(motion, self.switches)

    def transition(self, motion: Vector, dt: float, covariance: Matrix) -> Transition:
        if self._step is exact_step:  # the default's three calls in one
            return Transition(*_exact_transition(motion, self.switches, dt))
        return super().transition(motion, dt, covariance)


@kernel
def _dynamics(motion: Vector, switches: int) -> Matrix:
    earth = earth_terms(motion, switches)
    k, turn = place_by_metres(earth), turn_by_metres(earth)
    velocity = scaled(0.0 if switches & LOW_SPEED else -1.0, earth.velocity)
    f = np.zeros((COMMON_SIZE, COMMON_SIZE))
    put_block(f, DR, DR, np.dot(skew(velocity), turn) - skew(earth.transport_rate))
    f[DR, DV] = f[DR + 1, DV + 1] = f[DR + 2, DV + 2] = 1.0
    put_block(f, DV, DR, np.dot(acceleration_by_place(earth), k))
    put_block(f, DV, DV, acceleration_by_velocity(earth, turn))
    put_block(f, DV, PHI, skew(triple(motion, FORCE)))
    put_block(f, PHI, DR, np.dot(rate_by_place(earth, 1.0), k))
    put_block(f, PHI, DV, turn)
    put_block(f, PHI, PHI, skew(scaled(-1.0, earth.frame_rate)))
    return strike_vertical(f, switches)


@kernel
def level_inputs(motion: Vector) -> Matrix:
    """G of any model with velocity and a phi-like angle in north-east-down."""
    c_nb = to_matrix(quaternion(motion, ATTITUDE))
    g = np.zeros((COMMON_SIZE, INPUT_SIZE))
    put_block(g, DV, ACCEL_ERROR, c_nb)
    g[DV, GRAVITY_ERROR] = g[DV + 1, GRAVITY_ERROR + 1] = g[DV + 2, GRAVITY_ERROR + 2] = 1.0
    put_block(g, PHI, GYRO_ERROR, -c_nb)
    return g


@kernel
def _exact_transition(motion: Vector, switches: int, dt: float) -> tuple[Matrix, Matrix]:
    return exact_step(_dynamics(motion, switches), level_inputs(motion), dt)


@kernel
def _correct(state: Vector, error: Vector) -> Vector:
    where, velocity, q_nb = unpack(state)
    return pack(
        without_offset(where, triple(error, DR)),
        subtract(velocity, triple(error, DV)),
        normalized(multiply(from_rotation_vector(triple(error, PHI)), q_nb)),
    )


@helper
def without_offset(where: Triple, offset: Triple) -> Triple:
    """A place less a short step north, east and down."""
    latitude, longitude, height = where
    meridian, prime_vertical = radii(latitude)
    from_axis = (prime_vertical + height) * math.cos(latitude)
    return (
        latitude - offset[0] / (meridian + height),
        wrapped(longitude - offset[1] / from_axis),
        height + offset[2],
    )
