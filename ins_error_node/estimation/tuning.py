"""Process noise by maximum likelihood, while the filter runs.

Every few seconds the backward pass runs over the latest events. It gives each noise source's
smoothed square beside the value that the model expects, and their difference is the gradient of
the innovations' log-likelihood (Koopman, "Disturbance smoother for state space models"). Each
source's variance then takes one scoring step along it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ins_error_node.arrays import Matrix, Vector
from ins_error_node.compiled import kernel
from ins_error_node.estimation.kalman import Propagation, Update, before
from ins_error_node.models.layout import Layout
from ins_error_node.parameters import Parameters
import os
def X(n,d): return float(os.environ.get("X"+n,d))

WINDOW = X("WIN",10.0)  # s: long enough for a tilt to show in the fixes
MEMORY = X("MEM",120.0)  # s
PRIOR_WEIGHT = X("PRIOR",1.0)  # degrees of freedom that the present figure is worth by itself
LARGEST_STEP = (-0.5, 1.0)  # in log variance: too little noise is the worse mistake
IMU_SOURCES = 6
# Vibration can be mostly harmless, or the visible part of far larger errors.
VIBRATION_RANGE = (X("VMIN",1e-2), 1e3)


class Sources:
    """The learnable noises: the IMU's six, then one for each block state."""

    def __init__(self, layout: Layout, parameters: Parameters) -> None:
        lowest, highest = VIBRATION_RANGE if parameters["imu.adapt_noise"] else (1.0, 1.0)
        self.lowest = np.concatenate([[lowest] * IMU_SOURCES, layout.lowest_scale])
        self.highest = np.concatenate([[highest] * IMU_SOURCES, layout.highest_scale])
        self.pooling = np.eye(len(self.lowest))
        for name, block in layout.blocks.items():
            if block.level_pair:
                first = IMU_SOURCES + layout.span[name].start
                self.pooling[first : first + 2, first : first + 2] = 1.0


class Tuning(NamedTuple):
    """Each source's variance over its nominal one, and the evidence behind it."""

    scales: Vector
    weight: Vector

    def after(self, sources: Sources, events: list[Propagation | Update], size: int) -> Tuning:
        """Learn from one window of a filter with `size` states."""
        score, information = np.zeros(size), np.zeros((size, size))
        seen, expected = np.zeros(len(self.scales)), np.zeros(len(self.scales))
        for event in reversed(events):
            if isinstance(event, Propagation) and event.imu_noise is not None:
                _add_disturbances(seen, expected, score, information, *event[1:])
            score, information = before(event, score, information)
        seen, expected = sources.pooling @ seen, sources.pooling @ expected
        weight = self.weight * (1.0 - WINDOW / MEMORY) + X("FI",0.5) * expected
        step = np.clip((seen - expected) / (weight + PRIOR_WEIGHT), *LARGEST_STEP)
        return Tuning(np.clip(self.scales * np.exp(step), sources.lowest, sources.highest), weight)


@kernel
def _add_disturbances(
    seen: Vector,
    expected: Vector,
    score: Vector,
    information: Matrix,
    imu_noise: Matrix,
    block_noise: Vector,
) -> None:
    own = len(imu_noise)
    own_information = information[:own, :own].copy()
    seen[:IMU_SOURCES] += np.dot(score[:own], imu_noise) ** 2
    expected[:IMU_SOURCES] += (np.dot(own_information, imu_noise) * imu_noise).sum(axis=0)
    seen[IMU_SOURCES:] += score[own:] ** 2 * block_noise
    expected[IMU_SOURCES:] += np.diag(information)[own:] * block_noise
