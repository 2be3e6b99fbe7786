"""When a solution is past saving."""

from __future__ import annotations

import math

from ins_error_node.aids.base import Epoch
from ins_error_node.estimation.bank import Bank
from ins_error_node.estimation.filter import ErrorStateFilter
from ins_error_node.models.base import PHI
from ins_error_node.samples import Fix
from ins_error_node.strapdown.state import PLACE

HEIGHTS = (-3e6, 4e7)  # m: halfway to the Earth's centre, and beyond geostationary orbit
LOST_TILT_SD = 0.7  # rad: more than levelling anew would leave


def is_sane(filter: ErrorStateFilter) -> bool:
    """Whether the state is a place and the covariance a covariance."""
    variances = filter.common_covariance.diagonal().tolist()
    state = filter.state.tolist()
    finite = math.isfinite(sum(variances) + sum(state))
    on_earth = abs(state[PLACE]) <= math.pi / 2 and HEIGHTS[0] < state[PLACE + 2] < HEIGHTS[1]
    return finite and on_earth and min(variances[: PHI + 3]) > 0


def needs_realignment(bank: Bank, epoch: Epoch) -> bool:
    """Whether to start again from this epoch's fix."""
    if Fix not in epoch.measurements:
        return False
    filter = bank.leader.filter
    return filter.cues.diverged or filter.common_covariance[PHI, PHI] > LOST_TILT_SD**2
