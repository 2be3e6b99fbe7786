"""The array work of one filter step."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.arrays import Matrix, Vector
from ins_error_node.compiled import helper, kernel
from ins_error_node.estimation.kalman import propagated
from ins_error_node.geodesy.vectors import length, place, triple
from ins_error_node.models.base import ACCEL_ERROR
from ins_error_node.models.layout import DECAY_PER_METRE, DECAY_RATE, DRIVE, LEAST_SLOWING, SD
from ins_error_node.models.sensor_errors import corrected, input_coupling
from ins_error_node.strapdown.state import ACCEL, GYRO, IMU_SIZE, TIME, VELOCITY

LARGEST_TURN = 0.25  # rad: F is held over a substep, which errs by 0.3 % at this angle
RATE_SPAN = 0.0251  # s either side: a rate averaged over this much is free of vibration


@kernel
def substep_count(imu: Matrix) -> int:
    """Into how many stretches of little rotation `imu` divides."""
    rates = imu[:, GYRO:ACCEL].copy().ravel()
    turn = math.sqrt(np.dot(rates, rates) / len(imu)) * (imu[-1, TIME] - imu[0, TIME])
    return min(len(imu) - 1, 1 + int(turn / LARGEST_TURN))


@kernel
def path_back(imu: Matrix, time: float, correction: Matrix) -> tuple[Matrix, Vector]:
    """Corrected rows from the newest of `imu` back to `time`, and the mean rate about `time`.

    The last row is interpolated; beyond either end of `imu`, the nearest sample is held.
    """
    later = len(imu) - 1
    while later > 0 and imu[later - 1, TIME] > time:
        later -= 1
    earlier = max(0, later - 1)
    span = imu[later, TIME] - imu[earlier, TIME]
    share = min(1.0, max(0.0, (time - imu[earlier, TIME]) / span)) if span > 0 else 0.0
    reach = int(RATE_SPAN / span) if span > 0 else 0
    around = imu[max(0, earlier - reach) : later + reach + 1]

    rows = np.empty((len(imu) - later + 2, IMU_SIZE))
    place(rows, 0, 0, imu[later:][::-1].copy())
    rows[-2] = (1.0 - share) * imu[earlier] + share * imu[later]
    rows[-2, TIME] = time
    rows[-1] = np.dot(np.ones(len(around)), around) / len(around)
    rows = corrected(rows, correction)
    return rows[:-1], rows[-1, GYRO:ACCEL]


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
    size, blocks = len(own), len(links)
    matrix = np.zeros((size + blocks, size + blocks))
    place(matrix, 0, 0, own)
    # A bias that is estimated too high leaves a corrected reading that is too low.
    place(matrix, 0, size, -np.dot(gain, input_coupling(terms, motion)))
    for row in range(size):
        matrix[row, size + clock_column] = clock_shift[row]
    speed = length(triple(motion, VELOCITY))
    rate, block_noise = _block_step(process, scales[len(imu_noise) :], speed, dt)
    block_matrix = np.diag(np.exp(-dt * rate)) + links * dt
    place(matrix, size, size, block_matrix)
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
    sensed, whole = gain[:, : len(density)].copy(), density.copy()
    for axis in range(ACCEL_ERROR, len(density)):
        whole[axis] += force_noise
    return sensed * np.sqrt(whole / dt), sensed * np.sqrt(density / dt)


@kernel
def embedded(own: Matrix, blocks: int) -> Matrix:
    """A map of the navigation error, extended to leave the blocks' states as they are."""
    rows, columns = own.shape
    matrix = np.zeros((rows + blocks, columns + blocks))
    place(matrix, 0, 0, own)
    place(matrix, rows, columns, np.eye(blocks))
    return matrix
