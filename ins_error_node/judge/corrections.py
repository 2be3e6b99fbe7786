"""The rule for a solution that is corrected further than its covariance allows.

In an honest filter the corrections are independent, and each has the variance that it takes out of
the covariance. Their sum is therefore a test, which finds what a gate lets through in small
pieces: a velocity that the IMU has missed, or an assumption that drags the heading along.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.base import Filter
from ins_error_node.aids.constraint import Constraint
from ins_error_node.compiled import kernel
from ins_error_node.judge import wording
from ins_error_node.judge.case import WRONG_HEADING, Case
from ins_error_node.judge.monitor import TRACKING_LAG
from ins_error_node.models.base import DV, YAW
from ins_error_node.numerics.arrays import Matrix, Vector

SUDDEN, SLOW = range(2)
MEMORIES = (3.0, 30.0)  # s: in which fixes take back a velocity error, and a course error
TOO_FAR = 6.0  # sigmas; real errors have heavy tails, and the test is repeated at every step
LEAST_SPEED, LEAST_TURN = 0.3, math.radians(1.5)  # m/s, rad: less does no harm


class Corrections(NamedTuple):
    """Fading sums, a row for each memory, over the common error and the blocks."""

    made: Matrix
    allowed: Matrix  # their variances

    @staticmethod
    def none(filter: Filter) -> Corrections:
        return Corrections(*np.zeros((2, len(MEMORIES), filter.layout.width)))


@kernel
def _summed(
    made: Matrix, allowed: Matrix, correction: Vector, variance: Vector, dt: float
) -> tuple[Matrix, Matrix, float, float]:
    """The sums a step on, and the velocity and the turn in them that went too far."""
    fading = np.exp(-dt / np.array(MEMORIES)).reshape(-1, 1)
    made, allowed = fading * made + correction, fading * fading * allowed + variance
    speed, turn = math.hypot(made[SUDDEN, DV], made[SUDDEN, DV + 1]), abs(made[SLOW, YAW])
    speed_sd = math.sqrt(abs(max(allowed[SUDDEN, DV], allowed[SUDDEN, DV + 1])))
    speed *= speed > max(LEAST_SPEED, TOO_FAR * speed_sd)
    turn *= turn > max(LEAST_TURN, TOO_FAR * math.sqrt(abs(allowed[SLOW, YAW])))
    return made, allowed, speed, turn


def weigh_corrections(case: Case, before: Corrections | None) -> Corrections | None:
    """Returns the sums to go on with."""
    before = before or Corrections.none(case.filter)
    made, allowed, speed, turn = _summed(*before, *case.filter.corrected_by, case.dt)
    # In a hard manoeuvre it is the receiver that lags.
    north, east, _ = case.filter.acceleration_at(case.now)
    speed *= speed > TRACKING_LAG * math.hypot(north, east)
    if speed:
        case.orders.allow_undoing(made[SUDDEN])
        case.orders.widen(DV, [speed**2] * 2)
    elif turn > WRONG_HEADING:  # too far for a linear filter, whose gyro bias has followed it
        case.refute_heading(turn)
    elif turn:
        case.orders.allow_undoing(made[SLOW])
        for aid in case.aids:
            if isinstance(aid, Constraint) and aid.steers_heading and not aid.excluded:
                case.exclude(aid)
                case.find(aid.name, wording.dragged(aid.name, turn))
    return None if speed or turn else Corrections(made, allowed)
