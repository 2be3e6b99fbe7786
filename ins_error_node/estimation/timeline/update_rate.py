"""How long the filter may leave the fixes to gather: no faster than its errors change.

A step costs the same whether it brings one fix or twenty, since they are fused as their mean. The
price of waiting is what the errors grow meanwhile, which the covariance predicts.
"""

from __future__ import annotations

import math

from ins_error_node.aids.status import REJECTING
from ins_error_node.compiled import kernel
from ins_error_node.estimation.alignment.bank import Bank
from ins_error_node.estimation.ekf.mechanization import LARGEST_TURN
from ins_error_node.estimation.ekf.setup import WALKING_PACE
from ins_error_node.estimation.output.posterior import Posterior
from ins_error_node.judge.judge import Judge
from ins_error_node.models.base import DV, PHI
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.strapdown.state import speed_of

# Longer intervals are multiples of the busy one, which suits receivers of 5, 10 and 20 Hz alike.
STEADY_INTERVAL, BUSY_INTERVAL = 1.0, 0.2  # s
# Lags, lever arms and scale factors show in brief motions, which a long step averages away. They
# are learned as 1/t, so the interval grows with the time since alignment.
CALIBRATING = 400.0  # s
ON_THE_GROUND = 2.0  # times as long: the distances to the axle and the road show only in bumps
# Of the variance. Over the step, the RMS error is then larger by 7 % and 22 % at the most.
POSITION_GROWTH, VELOCITY_GROWTH = 0.3, 1.0


def update_interval(bank: Bank, posterior: Posterior, judge: Judge, now: float) -> float:
    """After this step. Zero takes the next fix at once, as after an outage or a rejection."""
    if judge.fix_fused < now:
        return 0.0
    affordable = _time_to_grow(posterior.covariance, posterior.growth)
    if affordable <= BUSY_INTERVAL or not _is_steady(bank, judge, now):
        return min(affordable, BUSY_INTERVAL)
    leader = bank.leader
    calibrating = CALIBRATING * (ON_THE_GROUND if leader.filter.course_aided > -math.inf else 1.0)
    longest = STEADY_INTERVAL * min(1.0, bank.settled_for(now) / calibrating)
    if leader.filter.setup.measures_speed and not leader.is_standing:
        # `odom` coasts between steps, and at a crawl the IMU's drift is no small part of the way.
        longest *= min(1.0, speed_of(posterior.state) / WALKING_PACE)
    if leader.filter.turn_rate * longest > LARGEST_TURN:
        longest = LARGEST_TURN / leader.filter.turn_rate
    return BUSY_INTERVAL * max(1, math.floor(round(min(affordable, longest) / BUSY_INTERVAL, 3)))


def _is_steady(bank: Bank, judge: Judge, now: float) -> bool:
    is_rejecting = any(aid.status.state == REJECTING for aid in bank.leader.aids)
    return judge.is_calm(now) and not is_rejecting


@kernel
def _time_to_grow(covariance: Matrix, growth: Matrix) -> float:
    """The least T at which linear T + square T² is all that a variance may grow."""
    least = math.inf
    for state in range(PHI):
        allowed = (POSITION_GROWTH if state < DV else VELOCITY_GROWTH) * covariance[state, state]
        linear, square = growth[0, state], growth[1, state]
        root = math.sqrt(abs(linear * linear + 4.0 * square * allowed))
        least = min(least, 2.0 * allowed / (linear + root + 1e-300))
    return float(least)
