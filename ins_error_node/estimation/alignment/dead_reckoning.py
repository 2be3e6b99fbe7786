"""The dead-reckoning filter: it runs at a nominal place, and calls its heading north."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.base import Epoch
from ins_error_node.aids.bound import bound_velocity
from ins_error_node.common.slices import completed
from ins_error_node.estimation.alignment.bank import Bank
from ins_error_node.estimation.alignment.divergence import needs_levelling, sane_step
from ins_error_node.estimation.alignment.handover import Handover
from ins_error_node.estimation.alignment.hypothesis import Hypothesis
from ins_error_node.estimation.alignment.initial_state import InitialConditions, first_filter
from ins_error_node.estimation.ekf.setup import Setup
from ins_error_node.estimation.imu.damage import ImuCondition
from ins_error_node.geodesy.earth import offset_from
from ins_error_node.geodesy.vectors import length, triple
from ins_error_node.judge.judge import Judge
from ins_error_node.judge.solutions import forget
from ins_error_node.models.base import DR, DV, YAW
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.sensors.samples import GNSS
from ins_error_node.strapdown.state import PLACE, VELOCITY

NOMINAL_PLACE = (math.radians(45), 0.0, 0.0)  # where gravity is midway between its extremes
USUAL_SPEED = 15.0  # m/s: that no vehicle speeds up for ever is all that levels an IMU alone
EXACT = 1e-12  # the variance of what is so by definition
REBASE_YAW_SD, REBASE_DISTANCE = math.radians(5), 300.0  # rad and m: the linear reach
SETTLING = 2.0  # s: in less, it has neither seen a standstill nor learned anything


class DeadReckoner(NamedTuple):
    """It never sees a fix, so it has a judge of its own. It outlives the first fix to serve
    `odom`: for good with a sensor of speed, and otherwise while the heading is sought."""

    bank: Bank
    judge: Judge

    def after(
        self, epoch: Epoch, rows: Matrix, condition: ImuCondition, keep: bool
    ) -> tuple[DeadReckoner | None, Matrix | None]:
        """Itself a step on, unless it is past saving, and its track. `keep` spares this one."""
        bank, judge = (self.bank.copy(), self.judge.copy()) if keep else (self.bank, self.judge)
        _keep_linear(bank, epoch.time - epoch.dt)
        epoch = _without_gnss(epoch)
        track = completed(sane_step(bank, epoch, rows, condition, judge))
        is_lost = track is None or needs_levelling(bank, epoch)
        return None if is_lost else DeadReckoner(bank, judge), track

    def drop_all_but(self, stored: Collection[str]) -> None:
        """Without fixes it cannot tell that a stored value is wrong, so it is told."""
        record = self.judge.record
        for block in record.stored.keys() - stored:
            forget(self.bank.hypotheses, block)
        record.stored = {name: each for name, each in record.stored.items() if name in stored}


def start(setup: Setup, known: InitialConditions, epoch: Epoch) -> DeadReckoner:
    nowhere = InitialConditions(
        NOMINAL_PLACE, known.velocity, waited=known.waited, handover=known.handover
    )
    filter = first_filter(setup.without_gnss, nowhere, epoch)
    assert filter is not None
    hypothesis = Hypothesis(filter, [aid.copy() for aid in filter.setup.aids], epoch.time)
    _rebase(hypothesis, epoch.time)
    stored = {name: each for name, each in known.stored.items() if name in filter.layout.blocks}
    return DeadReckoner(Bank([hypothesis], _without_gnss(epoch)), Judge(stored, epoch.time))


def _without_gnss(epoch: Epoch) -> Epoch:
    others = {
        kind: each for kind, each in epoch.measurements.items() if not issubclass(kind, GNSS)
    }
    return epoch._replace(measurements=others, is_dead_reckoning=True)


def _keep_linear(bank: Bank, time: float) -> None:
    """Keep errors that nothing bounds within the reach of the linear model."""
    filter = bank.leader.filter
    distance = length(offset_from(NOMINAL_PLACE, triple(filter.state, PLACE)))
    if bank.yaw_sd > REBASE_YAW_SD or distance > REBASE_DISTANCE:
        _rebase(bank.leader, time)
    for axis in range(3):
        bound_velocity(filter, axis, USUAL_SPEED)


def handover_of(bank: Bank, time: float) -> Handover | None:
    """Without a sensor of its speed, what it took for rest may have been a smooth cruise."""
    if time - bank.started < SETTLING:
        return None
    return Handover.of(bank.leader.filter, with_motion=bank.leader.has_speed(time))


def _rebase(hypothesis: Hypothesis, time: float) -> None:
    """Define the present place and heading to be right."""
    filter = hypothesis.filter
    covariance = filter.mean_square_error(filter.layout.width)
    north, east, _ = triple(filter.state, VELOCITY)
    matrix = np.eye(len(covariance))
    matrix[DR:DV] = matrix[YAW] = 0.0
    matrix[DV, YAW], matrix[DV + 1, YAW] = -east, north
    covariance = matrix @ covariance @ matrix.T + EXACT * np.diag(matrix.diagonal() == 0)
    state = np.concatenate([NOMINAL_PLACE, filter.state[VELOCITY:]])
    filter.restate(filter.model, state, covariance)
    hypothesis.forget_events(time)
