"""The estimate just after a filter step, and how its covariance grows until the next."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ins_error_node.estimation.alignment.bank import KNOWN_YAW_SD, Bank
from ins_error_node.estimation.imu.noise import unseen_variances
from ins_error_node.models.base import DR, DV, PHI, YAW
from ins_error_node.numerics.arrays import Array, Matrix, Vector


class Posterior(NamedTuple):
    time: float
    state: Vector
    covariance: Matrix  # of the common error
    imu_noise: Vector
    values: Vector
    time_offset: float  # the estimated part
    heading_known: bool


def posterior_of(bank: Bank, doubt: Vector | None, time: float) -> Posterior:
    """`doubt` has the variances of what the judge has yet to decide."""
    filter = bank.leader.filter
    offset = filter.scalar("time_offset")
    covariance = bank.covariance if doubt is None else bank.covariance + np.diag(doubt)
    known = covariance.item(YAW, YAW) < KNOWN_YAW_SD**2
    return Posterior(
        time, filter.state, covariance, filter.imu_noise, filter.values, offset, known
    )


def growth_rates(covariance: Array, imu_noise: Array) -> tuple[Array, Array]:
    """How the nine variances grow after a step: by time, and by time squared. Takes stacks too."""
    linear, square = np.zeros((2, *covariance.shape[:-1]))
    shared = np.diagonal(covariance[..., DR:DV, DV:PHI], axis1=-2, axis2=-1)
    linear[..., DR:DV] = 2 * np.maximum(shared, 0.0)
    linear[..., DV:PHI] = imu_noise[..., 3:].mean(axis=-1, keepdims=True)
    linear[..., PHI:] = imu_noise[..., :3].mean(axis=-1, keepdims=True)
    square[..., DR:DV] = np.diagonal(covariance, axis1=-2, axis2=-1)[..., DV:PHI]
    return linear, square


def gap_variances(step: Array) -> Array:
    """What each of these steps between samples adds to the nine variances."""
    return np.repeat(np.stack(unseen_variances(step), axis=-1), 3, axis=-1)
