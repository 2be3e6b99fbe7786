"""The estimate just after a filter step, and how its covariance grows until the next."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ins_error_node.compiled import kernel
from ins_error_node.estimation.alignment.bank import KNOWN_YAW_SD, Bank
from ins_error_node.estimation.imu.noise import unseen_variances
from ins_error_node.models.base import COMMON_SIZE, DR, DV, PHI, YAW
from ins_error_node.numerics.arrays import Array, Matrix, Vector


class Posterior(NamedTuple):
    time: float
    state: Vector
    covariance: Matrix  # of the common error
    imu_noise: Vector
    values: Vector
    time_offset: float  # the estimated part
    heading_known: bool
    growth: Matrix = np.zeros((2, COMMON_SIZE))  # of its variances, by age and by age squared


def posterior_of(bank: Bank, doubt: Vector | None, time: float) -> Posterior:
    """`doubt` has the variances of what the judge has yet to decide."""
    filter = bank.leader.filter
    offset = filter.scalar("time_offset")
    covariance = bank.covariance if doubt is None else bank.covariance + np.diag(doubt)
    known = covariance.item(YAW, YAW) < KNOWN_YAW_SD**2
    noise = filter.imu_noise
    growth = _growth(covariance, filter.common_covariance, filter.force_jacobian, noise)
    return Posterior(time, filter.state, covariance, noise, filter.values, offset, known, growth)


@kernel
def _growth(mixture: Matrix, covariance: Matrix, by_error: Matrix, noise: Vector) -> Matrix:
    """δr + T δv + ½ T² δa and δv + T δa, to T² in their variances, with δa = `by_error` x."""
    growth, shared = np.zeros((2, COMMON_SIZE)), np.dot(by_error, covariance)
    gyro, accel = noise[:3].sum() / 3.0, noise[3:].sum() / 3.0
    for axis in range(3):
        r, v = DR + axis, DV + axis
        growth[0, r] = 2.0 * max(mixture[r, v], 0.0)
        growth[1, r] = mixture[v, v] + max(shared[axis, r], 0.0)
        growth[0, v] = accel + 2.0 * max(shared[axis, v], 0.0)
        growth[1, v] = max(np.dot(shared[axis], by_error[axis]), 0.0)
        growth[0, PHI + axis] = gyro
    return growth


def gap_variances(step: Array) -> Array:
    """What each of these steps between samples adds to the nine variances."""
    return np.repeat(np.stack(unseen_variances(step), axis=-1), 3, axis=-1)
