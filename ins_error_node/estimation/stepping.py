"""The array work of one filter step."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.arrays import Matrix, Vector
from ins_error_node.compiled import kernel
from ins_error_node.geodesy.vectors import length, place, triple
from ins_error_node.strapdown.state import ACCEL, GYRO, IMU_SIZE, TIME, VELOCITY

LARGEST_TURN = 0.25  # rad: F is held over a substep, which errs by 0.3 % at this angle
RATE_SPAN = 0.025  # s either side: a rate averaged over this much is free of vibration


@kernel
def substeps(imu: Matrix) -> Vector:
    """The rows that divide `imu` into stretches of little rotation, both ends included."""
    intervals = len(imu) - 1
    fastest = math.sqrt((imu[:, GYRO:ACCEL] ** 2).sum() / len(imu))
    turn = fastest * (imu[-1, TIME] - imu[0, TIME])
    count = min(intervals, 1 + int(turn / LARGEST_TURN))
    return np.floor(np.arange(count + 1) * intervals / count)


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
    path = np.empty((len(imu) - later + 1, IMU_SIZE))
    place(path, 0, 0, imu[later:][::-1].copy())
    for column in range(IMU_SIZE):
        path[-1, column] = (1.0 - share) * imu[earlier, column] + share * imu[later, column]
    path[-1, TIME] = time

    reach = int(RATE_SPAN / span) if span > 0 else 0
    around = imu[max(0, earlier - reach) : later + reach + 1]
    mean = np.dot(around.sum(axis=0) / len(around), correction[:IMU_SIZE]) + correction[IMU_SIZE]
    return np.dot(path, correction[:IMU_SIZE]) + correction[IMU_SIZE], mean[GYRO:ACCEL]


@kernel
def block_transition(
    motion: Vector,
    dt: float,
    decay_rate: Vector,
    drive: Vector,
    scales: Vector,
    least_slowing: Vector,
    decay_per_metre: Vector,
    sd: Vector,
    links: Matrix,
) -> tuple[Matrix, Vector]:
    """The blocks' transition matrix, and the variance that the step adds to each state.

    A drive that is scaled down slows the process and keeps its variance.
    """
    travel = decay_per_metre * length(triple(motion, VELOCITY))
    rate = decay_rate * np.maximum(least_slowing, np.minimum(scales, 1.0)) + travel
    fading = np.maximum(2.0 * rate * dt, 1e-12)
    added = (drive * scales + 2.0 * travel * sd * sd) * dt * -np.expm1(-fading) / fading
    return np.diag(np.exp(-rate * dt)) + links * dt, added


@kernel
def full_transition(
    own: Matrix,
    gain: Matrix,
    coupling: Matrix,
    blocks: Matrix,
    imu_noise: Vector,
    force_noise: float,
    dt: float,
) -> tuple[Matrix, Matrix, Matrix]:
    """The whole transition matrix, and the one-sigma effect of the noise with and without
    `force_noise`."""
    size = len(own)
    matrix = np.zeros((size + len(blocks), size + len(blocks)))
    place(matrix, 0, 0, own)
    # A bias that is estimated too high leaves a corrected reading that is too low.
    place(matrix, 0, size, -np.dot(gain, coupling))
    place(matrix, size, size, blocks)
    density = imu_noise.copy()
    density[3:] += force_noise
    sensed = gain[:, : len(imu_noise)].copy()
    return matrix, sensed * np.sqrt(density / dt), sensed * np.sqrt(imu_noise / dt)


@kernel
def embedded(own: Matrix, blocks: int) -> Matrix:
    """A map of the navigation error, extended to leave the blocks' states as they are."""
    rows, columns = own.shape
    matrix = np.zeros((rows + blocks, columns + blocks))
    place(matrix, 0, 0, own)
    place(matrix, rows, columns, np.eye(blocks))
    return matrix
