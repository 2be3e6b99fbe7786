"""What one step says about the motion, whether or not place and heading are known."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.base import Aid
from ins_error_node.aids.constraint import Constraint
from ins_error_node.estimation.alignment.bank import Bank
from ins_error_node.estimation.ekf.cloned_pose import progress_of
from ins_error_node.estimation.output.posterior import Posterior
from ins_error_node.estimation.output.results import Estimate
from ins_error_node.geodesy.axes import swap_body
from ins_error_node.geodesy.rotations import inverse, rotate, wrapped
from ins_error_node.geodesy.vectors import subtract, triple
from ins_error_node.numerics.arrays import Matrix, Triple, Vector

POSE, TURN, VELOCITY = slice(0, 4), 3, slice(4, 7)
# The velocity is known while its sigma is below this, in m/s, and this share of the speed.
SURE_VELOCITY, SURE_SHARE = 0.15, 1 / 3


class Reckoning(NamedTuple):
    posterior: Posterior
    since: float  # the time of the reference
    progress: Vector  # as of `progress_of`
    covariance: Matrix
    is_dead_reckoned: bool
    has_speed: bool  # a sensor of speed moves it
    excess: Triple  # of the filter's velocity over its sensors', in the vehicle's axes

    @property
    def knows_velocity(self) -> bool:
        """In the vehicle's axes. A velocity that may be mere drift must not move `odom`."""
        if self.has_speed or (self.posterior.heading_known and not self.is_dead_reckoned):
            return True
        forward, left, _ = self.covariance.diagonal()[VELOCITY].tolist()
        speed = math.hypot(*self.progress[VELOCITY].tolist())
        return max(forward, left) < (SURE_VELOCITY + SURE_SHARE * speed) ** 2

    def velocity_of(self, estimate: Estimate) -> Triple:
        """The velocity in the vehicle's axes that moves `odom`."""
        return subtract(rotate(inverse(estimate.orientation), estimate.velocity), self.excess)


def reckoning_of(bank: Bank, posterior: Posterior, is_dead_reckoned: bool) -> Reckoning:
    """The leader's, with the chance that a rival is right."""
    reference = bank.leader.reference
    assert reference is not None
    progress, covariance = progress_of(bank.leader.filter, reference)
    if len(bank.stepping) > 1:
        rivals = [
            progress_of(each.filter, each.reference or reference) for each in bank.hypotheses
        ]
        apart = np.array([figures for figures, _ in rivals]) - progress
        apart[:, TURN] = [wrapped(angle) for angle in apart[:, TURN].tolist()]
        covariance = covariance + (apart.T * bank.weights) @ apart
    has_speed = is_dead_reckoned and bank.leader.has_speed(posterior.time)
    excess = _excess(bank.leader.fusing(posterior.time) if has_speed else [])
    return Reckoning(
        posterior, reference.time, progress, covariance, is_dead_reckoned, has_speed, excess
    )


def _excess(aids: list[Aid]) -> Triple:
    """The filter allows for slip, and so lets the IMU's drift into its velocity. Taking each
    step's residual off the next step makes the travel add up to the sensors' own."""
    excess = np.zeros(3)
    for aid in aids:
        if isinstance(aid, Constraint) and aid.ground_axes and aid.misfit is not None:
            excess[aid.ground_axes] = aid.misfit
    return swap_body(triple(excess, 0))
