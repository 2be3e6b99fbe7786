"""The array work of one filter step."""

from __future__ import annotations

import numpy as np

from ins_error_node.arrays import Matrix, Triple, Vector
from ins_error_node.compiled import helper, kernel
from ins_error_node.estimation.kalman import propagated
from ins_error_node.geodesy.vectors import length, subtract, triple
from ins_error_node.matrices import add_to_diagonal, put_block
from ins_error_node.models.base import ACCEL_ERROR
from ins_error_node.models.layout import DECAY_PER_METRE, DECAY_RATE, DRIVE, LEAST_SLOWING, SD
from ins_error_node.models.sensor_errors import correction, input_coupling
from ins_error_node.strapdown.state import VELOCITY


@kernel
def predicted(
    covariance: Matrix,
    values: Vector,
    own: Matrix,
    gain: Matrix,
    clock_shift: Vector,
    clock_column: int,
    terms: Matrix,
    motion: Vector,
    process: Matrix,
    links: Matrix,
    scales: Vector,
    imu_noise: Vector,
    force_noise: float,
    dt: float,
) -> tuple[Matrix, Vector, Matrix, Matrix, Vector]:
    """The covariance and the blocks' values a step on, and the step's matrix and learnable noise.

    `own` and `gain` are the model's; `clock_shift` is what a clock error adds to its states.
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
    put_block(matrix, 0, size + clock_column, clock_shift.reshape(size, 1))
    put_block(matrix, size, size, block_matrix)
    noise, learnable = _noise_effects(gain, imu_noise, force_noise, dt)
    covariance = propagated(covariance, matrix, noise, block_noise)
    return covariance, np.dot(block_matrix, values), matrix, learnable, block_noise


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
def fed_back(
    values: Vector, error: Vector, terms: Matrix, before: Vector, after: Vector
) -> tuple[Vector, Matrix, Triple]:
    """The blocks' values less their error, the IMU's `correction`, and the velocity's change."""
    values = values - error[len(error) - len(values) :]
    change = subtract(triple(after, VELOCITY), triple(before, VELOCITY))
    return values, correction(terms, values, after), change


@kernel
def embedded(own: Matrix, blocks: int) -> Matrix:
    """A map of the navigation error, extended to leave the blocks' states as they are."""
    rows, columns = own.shape
    matrix = np.zeros((rows + blocks, columns + blocks))
    put_block(matrix, 0, 0, own)
    put_block(matrix, rows, columns, np.eye(blocks))
    return matrix
