"""The time update of covariance and error, and the feedback into the sensor states."""

from __future__ import annotations

import numpy as np

from ins_error_node.compiled import helper, kernel
from ins_error_node.estimation.ekf.kalman import propagated
from ins_error_node.geodesy.vectors import length, triple
from ins_error_node.models.base import ACCEL_ERROR, DR, DV
from ins_error_node.models.layout import DECAY_PER_METRE, DECAY_RATE, DRIVE, LEAST_SLOWING, SD
from ins_error_node.models.sensor_errors import correction, input_coupling
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.numerics.matrices import add_to_diagonal, put_block
from ins_error_node.strapdown.state import VELOCITY

FOLLOWING_TIME = 3.0  # s in which fixes take back a drift, and so hide that it is steady
LONGEST_DRIFT = 60.0  # s: a receiver's errors have then changed


@kernel
def predicted(
    covariance: Matrix,
    error: Vector,
    values: Vector,
    own: Matrix,
    gain: Matrix,
    from_common: Matrix,
    shifts: Matrix,
    hidden: Matrix,
    fix_error_column: int,
    terms: Matrix,
    motion: Vector,
    process: Matrix,
    links: Matrix,
    scales: Vector,
    imu_noise: Vector,
    force_noise: float,
    fix_age: float,
    dt: float,
) -> tuple[Matrix, Vector, Vector, Matrix, Matrix, Vector]:
    """Covariance, error and block values a step on, and the step's matrix and learnable noise.

    `own`, `gain` and `from_common` are the model's. For the `shifts` of the `hidden` quantities,
    see `observability_constraint`.
    """
    size, width = len(own), len(covariance)
    speed = length(triple(motion, VELOCITY))
    rate, block_noise = _block_step(process, scales[len(imu_noise) :], speed, dt)
    block_matrix = links * dt
    add_to_diagonal(block_matrix, np.exp(-dt * rate))

    matrix = np.zeros((width, width))
    put_block(matrix, 0, 0, own)
    # A bias that is estimated too high leaves a corrected reading that is too low.
    put_block(matrix, 0, size, -np.dot(gain, input_coupling(terms, motion)))
    matrix[:size] += np.dot(np.dot(from_common, shifts.T), hidden)
    put_block(matrix, size, size, block_matrix)
    noise, learnable = _noise_effects(gain, imu_noise, force_noise, dt)
    # A receiver's error stays as large as it states. If the fixes part from the solution faster
    # than that allows, it is the solution that wanders.
    fixes = slice(fix_error_column, fix_error_column + 3)
    excess = block_noise[fixes] * np.maximum(0.0, 1.0 - 1.0 / scales[len(imu_noise) :][fixes])
    bounded = block_noise.copy()
    bounded[fixes] -= excess
    # It may do so steadily, which outgrows a random walk once no fix holds it.
    steadiness = max(1.0, 2.0 * min(fix_age, LONGEST_DRIFT) / FOLLOWING_TIME)
    noise = np.hstack((noise, from_common[:, DR:DV] * np.sqrt(excess * steadiness)))
    covariance = propagated(covariance, matrix, noise, bounded)
    error, values = np.dot(matrix, error), np.dot(block_matrix, values)
    return covariance, error, values, matrix, learnable, block_noise


@helper
def _block_step(process: Matrix, scales: Vector, speed: float, dt: float) -> tuple[Vector, Vector]:
    """Each block state's decay rate, and the variance that it gains in `dt`."""
    travel = process[DECAY_PER_METRE] * speed
    slowing = np.maximum(process[LEAST_SLOWING], np.minimum(scales, 1.0))
    rate = process[DECAY_RATE] * slowing + travel
    drive = process[DRIVE] * scales + 2.0 * travel * process[SD] * process[SD]
    fading = np.maximum(2.0 * dt * rate, 1e-12)
    return rate, drive * -dt * np.expm1(-fading) / fading


@helper
def _noise_effects(
    gain: Matrix, density: Vector, force_noise: float, dt: float
) -> tuple[Matrix, Matrix]:
    """The one-sigma effect of the IMU's white noises, with and without `force_noise`."""
    sensed, whole = gain[:, : len(density)], density.copy()
    for axis in range(ACCEL_ERROR, len(density)):
        whole[axis] += force_noise
    return sensed * np.sqrt(whole / dt), sensed * np.sqrt(density / dt)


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
