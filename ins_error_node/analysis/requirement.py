"""The budget turned round: the IMU that keeps the error within a limit."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from scipy.optimize import brentq

from ins_error_node.analysis.table import Table
from ins_error_node.parameters import DECLARATIONS, Parameters
from ins_error_node.parameters.grades import GRADES

# Each figure, and the sources in the budget that grow with it.
_FIGURES = {
    "imu.gyro_noise": ("gyro_noise",),
    "imu.accel_noise": ("accel_noise",),
    "imu.gyro_bias_sd": ("gyro_bias",),
    "imu.accel_bias_sd": ("accel_bias",),
    "imu.gyro_bias_walk": ("gyro_bias_walk",),
    "imu.accel_bias_walk": ("accel_bias_walk",),
    "imu.gyro_scale_sd": ("gyro_scale",),
    "imu.accel_scale_sd": ("accel_scale",),
    "imu.non_orthogonality_sd": ("gyro_non_orthogonality", "accel_non_orthogonality"),
}
_PERFECT = 1e-7  # times any grade's figures is better than any IMU that exists


class Requirement(NamedTuple):
    within: float  # m, horizontal RMS
    parameters: dict[str, float]  # the IMU's figures, scaled alike; empty if no IMU is enough
    factor: float  # by which they were scaled
    variances: dict[str, float]  # m² from each source, with that IMU or a perfect one
    grade: str | None  # the lowest that is enough

    def __str__(self) -> str:
        total = sum(self.variances.values())
        if not self.parameters:
            worst = max(self.variances, key=self.variances.__getitem__)
            return (
                f"No IMU ends within {self.within:g} m: a perfect one leaves "
                f"{math.sqrt(total):.3g} m, most of it from {worst}."
            )
        rows = [
            (name, value, DECLARATIONS[name].unit, round(100.0 * self._variance(name) / total, 1))
            for name, value in self.parameters.items()
        ]
        rest = 100.0 * (1.0 - sum(map(self._variance, _FIGURES)) / total)
        rows.append(("(aids, initial errors, gravity)", math.nan, "", round(rest, 1)))
        grade = (
            f"The {self.grade} grade is the lowest that does." if self.grade else "No grade does."
        )
        return (
            f"To end within {self.within:g} m, the IMU's figures may be {self.factor:.3g} times "
            f"the present ones. {grade}\n"
            f"{Table(('parameter', 'at most', 'unit', '% of horizontal²'), rows)}"
        )

    def _variance(self, figure: str) -> float:
        return sum(self.variances[source] for source in _FIGURES[figure])


def requirement_for(
    within: float,
    parameters: Parameters,
    final_variances: Callable[[Parameters], dict[str, float]],
) -> Requirement:
    """A better IMU also changes what the aids achieve, so this is a search, not a proportion."""

    def scaled(log_factor: float) -> dict[str, float]:
        return {name: parameters[name] * math.exp(log_factor) for name in _FIGURES}

    @functools.cache
    def variances(log_factor: float) -> dict[str, float]:
        return final_variances(parameters.updated(scaled(log_factor)))

    def excess(log_factor: float) -> float:
        return math.log(sum(variances(log_factor).values()) / within**2)

    best, worst = math.log(_PERFECT), math.log(_largest_factor(parameters))
    if excess(best) > 0.0:
        return Requirement(within, {}, 0.0, variances(best), None)
    found = worst if excess(worst) <= 0.0 else brentq(excess, best, worst, xtol=1e-3)
    enough = (
        grade
        for grade, figures in GRADES.items()
        if sum(final_variances(parameters.updated(figures)).values()) <= within**2
    )
    return Requirement(
        within, scaled(found), math.exp(found), variances(found), next(enough, None)
    )


def _largest_factor(parameters: Parameters) -> float:
    """That which makes the first figure ten times a consumer IMU's; linear models end there."""
    worst = GRADES["consumer"]
    factors = [10.0 * worst[name] / parameters[name] for name in _FIGURES if parameters[name]]
    return max(1.0, min(factors, default=1.0))
