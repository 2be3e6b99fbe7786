"""The transition matrix Φ and the process noise Q of a step, and the feedback into the blocks."""

from __future__ import annotations

import numpy as np

from ins_error_node.compiled import kernel
from ins_error_node.geodesy.vectors import length, skew, triple
from ins_error_node.models.base import ACCEL_ERROR, COMMON_SIZE, DR, DV, PHI
from ins_error_node.models.layout import DECAY_PER_METRE, DECAY_RATE, DRIVE, LEAST_SLOWING, SD
from ins_error_node.models.phi import level_inputs
from ins_error_node.models.sensor_errors import correction, input_coupling
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.numerics.matrices import add_to_diagonal, put_block
from ins_error_node.strapdown.state import FORCE, VELOCITY

FOLLOWING_TIME = 3.0  # s in which fixes take back a drift, and so hide that it is steady
LONGEST_DRIFT = 60.0  # s: a receiver's errors have then changed


@kernel
def block_dynamics(
    process: Matrix, links: Matrix, scales: Vector, values: Vector, motion: Vector, dt: float
) -> tuple[Matrix, Vector, Vector]:
    """Φ and the diagonal of Q for the blocks, and their values a step on.

    Each is a Gauss-Markov process, Φ = exp(-β dt), whose driving noise has a learned scale.
    A rate that drives one is held over the step.
    """
    travel = process[DECAY_PER_METRE] * length(triple(motion, VELOCITY))
    slowing = np.maximum(process[LEAST_SLOWING], np.minimum(scales, 1.0))
    rate = process[DECAY_RATE] * slowing + travel
    drive = process[DRIVE] * scales + 2.0 * travel * process[SD] * process[SD]
    fading = np.maximum(2.0 * dt * rate, 1e-12)
    Phi = links * (-2.0 * dt * np.expm1(-0.5 * fading) / fading).reshape(-1, 1)
    add_to_diagonal(Phi, np.exp(-dt * rate))
    return Phi, drive * -dt * np.expm1(-fading) / fading, np.dot(Phi, values)


@kernel
def transition_matrix(
    navigation: Matrix, sensors: Matrix, blocks: Matrix, shifts: Matrix, hidden: Matrix
) -> Matrix:
    """Φ = [[navigation, sensors], [0, blocks]] + shifts × hidden.

    For the last term, see `observability_constraint`.
    """
    own = len(navigation)
    Phi = np.zeros((own + len(blocks), own + len(blocks)))
    put_block(Phi, 0, 0, navigation)
    put_block(Phi, 0, own, sensors)
    Phi[:own] += np.dot(shifts, hidden)
    put_block(Phi, own, own, blocks)
    return Phi


@kernel
def imu_effects(
    gain: Matrix, terms: Matrix, motion: Vector, density: Vector, force_noise: float, dt: float
) -> tuple[Matrix, Matrix, Matrix]:
    """Of the sensor states, and of each white noise's sigma with and without `force_noise`."""
    sensed, whole = gain[:, : len(density)], density.copy()
    for axis in range(ACCEL_ERROR, len(density)):
        whole[axis] += force_noise
    # A bias that is estimated too high leaves a corrected reading that is too low.
    sensors = -np.dot(gain, input_coupling(terms, motion))
    return sensors, sensed * np.sqrt(whole / dt), sensed * np.sqrt(density / dt)


@kernel
def force_jacobian(terms: Matrix, motion: Vector, evident: Vector, width: int) -> Matrix:
    """The acceleration's error by the common error and the blocks: δa = [f×] φ - C δf_sensors."""
    jacobian = np.zeros((3, width))
    put_block(jacobian, 0, PHI, skew(triple(motion, FORCE)))
    sensors = np.dot(level_inputs(evident)[DV:PHI], input_coupling(terms, evident))
    put_block(jacobian, 0, COMMON_SIZE, -sensors)
    return jacobian


@kernel
def bounded_noise(
    G: Matrix, q: Vector, scales: Vector, first: int, from_common: Matrix, fix_age: float
) -> tuple[Matrix, Vector]:
    """The receiver's error, three blocks' states from `first` on, stays as large as it states.

    If the fixes part from the solution faster than that allows, it is the solution that wanders.
    It may do so steadily, which outgrows a random walk once no fix holds it.
    """
    fixes, q = slice(first, first + 3), q.copy()
    excess = q[fixes] * np.maximum(0.0, 1.0 - 1.0 / scales[fixes])
    q[fixes] -= excess
    steadiness = max(1.0, 2.0 * min(fix_age, LONGEST_DRIFT) / FOLLOWING_TIME)
    return np.hstack((G, from_common[:, DR:DV] * np.sqrt(excess * steadiness))), q


@kernel
def fed_back(values: Vector, error: Vector, terms: Matrix, state: Vector) -> tuple[Vector, Matrix]:
    """The blocks' values less their error, and the IMU's `correction` with them."""
    values = values - error[len(error) - len(values) :]
    return values, correction(terms, values, state)


@kernel
def embedded(own: Matrix, blocks: int) -> Matrix:
    """A map of the navigation error, extended to leave the blocks' states as they are."""
    rows, columns = own.shape
    matrix = np.zeros((rows + blocks, columns + blocks))
    put_block(matrix, 0, 0, own)
    put_block(matrix, rows, columns, np.eye(blocks))
    return matrix
