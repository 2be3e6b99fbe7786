"""When a solution is past saving."""

from __future__ import annotations

import math

from ins_error_node.aids.base import Epoch
from ins_error_node.common.slices import Sliced
from ins_error_node.compiled import kernel
from ins_error_node.estimation.alignment.bank import Bank
from ins_error_node.estimation.alignment.initial_state import mean_force
from ins_error_node.estimation.imu.damage import ImuCondition
from ins_error_node.geodesy.rotations import quaternion, rotate
from ins_error_node.geodesy.vectors import length, triple
from ins_error_node.judge.judge import Judge
from ins_error_node.models.base import COMMON_SIZE, PHI
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.numerics.matrices import diagonal
from ins_error_node.strapdown.state import ATTITUDE, PLACE

# The first tilt may rest on a single sample, so it is checked against the next seconds' mean.
SECOND_LOOK, WRONG_LEVEL = 2.5, math.radians(60)  # s, and more than any bank since
POSSIBLE_HEIGHTS = (-3e6, 4e7)  # m: halfway to the Earth's centre, and beyond geostationary orbit
LOST_TILT_SD = 0.7  # rad: more than levelling anew would leave


@kernel
def is_sane(state: Vector, covariance: Matrix) -> bool:
    """Whether the state is a place and the common covariance a covariance."""
    latitude, _, height = triple(state, PLACE)
    on_earth = abs(latitude) <= math.pi / 2 and POSSIBLE_HEIGHTS[0] < height < POSSIBLE_HEIGHTS[1]
    variances = diagonal(covariance)
    is_finite = math.isfinite(variances.sum() + state.sum())
    return bool(on_earth and is_finite and variances[:COMMON_SIZE].min() > 0)


def sane_step(
    bank: Bank, epoch: Epoch, rows: Matrix, condition: ImuCondition, judge: Judge
) -> Sliced[Matrix | None]:
    """Step the bank. The leader's track, or None if the numbers have left the physical world."""
    if (damage := condition.damage) is not None:
        judge.note_damage(damage.kind, damage.velocity, damage.attitude, epoch.time)
    try:
        track = yield from bank.step(epoch, rows, condition, judge)
    except (ArithmeticError, ValueError):  # `math` raises where numpy would give NaN
        return None
    filter = bank.leader.filter
    return track if is_sane(filter.state, filter.common_covariance) else None


def needs_realignment(bank: Bank, epoch: Epoch, judge: Judge) -> bool:
    """Whether to start again, at an epoch that has a place to start from."""
    return judge.needs_realignment or needs_levelling(bank, epoch, len(bank.hypotheses) > 1)


def needs_levelling(bank: Bank, epoch: Epoch, was_levelled: bool = True) -> bool:
    filter = bank.leader.filter
    if was_levelled and epoch.time - bank.started < SECOND_LOOK:
        force = rotate(quaternion(filter.state, ATTITUDE), mean_force(epoch.imu))
        if -force[2] < math.cos(WRONG_LEVEL) * length(force):
            return True
    return filter.common_covariance.item(PHI, PHI) > LOST_TILT_SD**2
