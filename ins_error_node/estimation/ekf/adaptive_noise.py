"""Process noise by maximum likelihood, while the filter runs.

Every few seconds the backward pass runs over the latest events. It gives each noise source's
smoothed square beside the value that the model expects, and their difference is the gradient of
the innovations' log-likelihood (Koopman, "Disturbance smoother for state space models"). Each
source's variance then takes one scoring step along it.

A bias wanders too slowly to show in one window. Its evidence is how far its estimate has moved
over minutes, against how far the covariance said that it would.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ins_error_node.compiled import kernel
from ins_error_node.models.layout import Layout
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.numerics.kalman import Event, Propagation, step_back
from ins_error_node.numerics.matrices import diagonal
from ins_error_node.parameters import Parameters

WINDOW = 10.0  # s: long enough for a tilt to show in the fixes
MEMORY = 120.0  # s
PRIOR_WEIGHT = 1.0  # degrees of freedom that the present figure is worth by itself
BIAS_WEIGHT = 0.5  # and those of one look at a bias, which overlaps the look before
LARGEST_STEP = (-0.5, 1.0)  # in log variance: too little noise is the worse mistake
IMU_SOURCES = 6
BIASES = slice(0, 6)  # the first two blocks
# Vibration can be mostly harmless. See `noise_in_use` for what a scale above 1 does.
IMU_RANGE = (1e-2, 10.0)


class Sources:
    """The learnable noises: the IMU's six, then one for each block state."""

    def __init__(self, layout: Layout, parameters: Parameters) -> None:
        lowest, highest = IMU_RANGE if parameters["imu.adapt_noise"] else (1.0, 1.0)
        self.lowest = np.concatenate([[lowest] * IMU_SOURCES, layout.lowest_scale])
        self.highest = np.concatenate([[highest] * IMU_SOURCES, layout.highest_scale])
        self.pooling = np.eye(len(self.lowest))
        for name, block in layout.blocks.items():
            if block.level_pair:
                first = IMU_SOURCES + layout.span[name].start
                self.pooling[first : first + 2, first : first + 2] = 1.0


class BiasWander(NamedTuple):
    """The bias estimates at the last window's end, and fading sums of their movement."""

    values: Vector
    variances: Vector
    moved: Vector
    expected: Vector  # the variance of `moved`, if the model is right

    def after(self, values: Vector, variances: Vector, added: Vector) -> BiasWander:
        fading = 1.0 - WINDOW / MEMORY
        learned = np.maximum(self.variances + added - variances, 0.0)
        moved = fading * self.moved + values - self.values
        return BiasWander(values, variances, moved, fading**2 * self.expected + learned)


class Adaptation(NamedTuple):
    """Each source's variance over its nominal one, and the evidence behind it."""

    scales: Vector
    weight: Vector
    wander: BiasWander | None = None

    def after(
        self,
        sources: Sources,
        events: list[Event],
        values: Vector,
        covariance: Matrix,
        has_moved: bool,
    ) -> Adaptation:
        """Learn from one window, which has left the filter with these values and covariance.

        That all is quiet at rest says nothing of the noise under way, and lowers no figure.
        """
        score, information = np.zeros(len(covariance)), np.zeros(covariance.shape)
        sums = np.zeros((3, len(self.scales)))
        for event in reversed(events):
            if isinstance(event, Propagation) and event.noise is not None:
                _add_disturbances(sums, score, information, *event.noise)
            step_back(event, score, information)
        seen, expected, added = sums

        biases, variances = values[BIASES], covariance.diagonal()[-len(values) :][BIASES]
        wander = BiasWander(biases, variances, np.zeros(len(biases)), np.zeros(len(biases)))
        if self.wander is not None:
            wander = self.wander.after(biases, variances, added[IMU_SOURCES:][BIASES])
            surprise = wander.moved**2 / np.maximum(wander.expected, np.finfo(float).tiny)
            seen[IMU_SOURCES:][BIASES] = BIAS_WEIGHT * np.minimum(surprise, 1e6)
            expected[IMU_SOURCES:][BIASES] = BIAS_WEIGHT

        seen, expected = sources.pooling @ seen, sources.pooling @ expected
        weight = self.weight * (1.0 - WINDOW / MEMORY) + 0.5 * expected
        step = np.clip((seen - expected) / (weight + PRIOR_WEIGHT), *LARGEST_STEP)
        if not has_moved:
            step, weight = np.maximum(step, 0.0), self.weight
        scales = np.clip(self.scales * np.exp(step), sources.lowest, sources.highest)
        # As if the new figure had held all along, or one move would raise it again and again.
        raised = (scales / self.scales)[IMU_SOURCES:][BIASES]
        return Adaptation(scales, weight, wander._replace(expected=raised * wander.expected))


@kernel
def _add_disturbances(
    sums: Matrix, score: Vector, information: Matrix, imu_noise: Matrix, block_noise: Vector
) -> None:
    """Add one step to each source's smoothed square, its expectation, and its variance."""
    own = len(imu_noise)
    smoothed = np.dot(score[:own], imu_noise)
    spread = np.dot(imu_noise.T, np.dot(information[:own, :own].copy(), imu_noise))
    sums[0] += np.concatenate((smoothed * smoothed, score[own:] * score[own:] * block_noise))
    sums[1] += np.concatenate((diagonal(spread), diagonal(information)[own:] * block_noise))
    sums[2, IMU_SOURCES:] += block_noise
