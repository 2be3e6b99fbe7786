"""How much of a measurement's error is white noise.

Receivers smooth their output, so most of a stated error often repeats from fix to fix, and
averaging does not remove it. Second differences of the residuals cancel that part, and the
inertial drift, and so show the white noise alone.

A `scatter` array has a row for each axis. Its figures are shares of the stated variance.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ins_error_node.aids.base import Aid, Filter, Observation
from ins_error_node.compiled import kernel
from ins_error_node.geodesy.vectors import triple
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters

# The columns: the share to use now, its long and its short mean, and the last sample's traces.
WHITE, USUAL, RECENT, COUNT, TIME, FITTED, CHANGE = range(7)

MEMORY = 100  # samples: the usual share is then known to about 20 %
BURST_MEMORY = 5  # samples: multipath comes and goes within seconds
BURST = 2.0  # the short mean counts once it is this far above the long one
LARGEST_SURPRISE = 9.0  # one sample, an outlier perhaps, counts as 3 sigma at most
LEAST_SHARE = 1e-3  # lest a frozen output be taken for exact
LONGEST_SPACING = 2.5  # s; over more, inertial drift would pass for noise


def new_scatter(axes: int) -> Matrix:
    return np.tile([1.0, 1.0, 1.0, 0.0, -math.inf, math.nan, math.nan], (axes, 1))


@kernel
def scatter_after(
    scatter: Matrix,
    time: float,
    residual: Vector,
    jacobian: Matrix,
    error_before: Vector,
    error_after: Vector,
    stated: Vector,
    level_pair: bool,
) -> Matrix:
    """Learn from a residual, given the error estimate around its update. NaN is an absent axis."""
    innovation = residual - np.dot(jacobian, error_before)
    fitted = residual - np.dot(jacobian, error_after)
    result = np.empty(scatter.shape)
    for axis in range(len(scatter)):
        usual, recent, count = triple(scatter[axis], USUAL)
        last_time, last_fitted, last_change = triple(scatter[axis], TIME)
        is_adjacent = time - last_time < LONGEST_SPACING
        change = float(innovation[axis]) - last_fitted if is_adjacent else math.nan
        # A second difference of white noise has six times its variance.
        seen = (change - last_change) ** 2 / (6.0 * float(stated[axis]))
        if not math.isnan(seen):
            count += 1.0
            recent += (min(seen, max(LARGEST_SURPRISE * recent, 1.0)) - recent) / BURST_MEMORY
            usual += (min(seen, LARGEST_SURPRISE * usual) - usual) / min(count + 2.0, MEMORY)
        result[axis] = (0.0, max(usual, LEAST_SHARE), recent, count, time, fitted[axis], change)
    if level_pair:
        for column in (USUAL, RECENT):
            result[0, column] = result[1, column] = 0.5 * (result[0, column] + result[1, column])
    for axis in range(len(scatter)):
        result[axis, WHITE] = max(result[axis, USUAL], result[axis, RECENT] / BURST)
    return result


@kernel
def scatter_after_all(
    scatter: Matrix,
    times: Vector,
    residuals: Vector,
    jacobians: Matrix,
    before: Vector,
    after: Vector,
    stated: Vector,
) -> Matrix:
    """Learn from a receiver's samples, of three rows each, that one update has fused."""
    for k, time in enumerate(times):
        z, H = residuals[3 * k : 3 * k + 3], jacobians[3 * k : 3 * k + 3]
        error = after if k == len(times) - 1 else before
        scatter = scatter_after(scatter, float(time), z, H, before, error, stated, True)
    return scatter


class ScatteredAid(Aid):
    """An aid that starts from a usual white noise, and learns its own."""

    def __init__(self, parameters: Parameters, usual_sd: Sequence[float], least_sd: float) -> None:
        super().__init__(parameters)
        self._usual, self._least = np.square(usual_sd), least_sd**2
        self._scatter = new_scatter(len(usual_sd))

    def white_variance(self) -> Vector:
        return np.maximum(self._scatter[:, WHITE] * self._usual, self._least)

    def offer(self, filter: Filter, time: float, observation: Observation) -> bool:
        """The observation's variance is what it has besides that noise."""
        residual, jacobian, variance = observation
        variance = variance + self.white_variance()
        before = filter.common_error()
        is_fused = super().offer(filter, time, Observation(residual, jacobian, variance))
        errors = before, filter.common_error()
        self._scatter = scatter_after(
            self._scatter, time, residual, jacobian, *errors, self._usual, False
        )
        return is_fused
