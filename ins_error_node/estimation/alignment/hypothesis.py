"""A filter with its aids: one guess at the heading, or the only one."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import Aid, Epoch
from ins_error_node.aids.standstill import Standstill
from ins_error_node.aids.status import FUSING
from ins_error_node.common.copying import shallow_copy
from ins_error_node.estimation.ekf import adaptive_noise
from ins_error_node.estimation.ekf.checkpoints import CheckpointLog, Link
from ins_error_node.estimation.ekf.cloned_pose import Reference
from ins_error_node.estimation.ekf.filter import ErrorStateFilter
from ins_error_node.estimation.ekf.kalman import Event
from ins_error_node.estimation.ekf.manoeuvre_detector import Guard
from ins_error_node.estimation.imu.damage import ImuCondition
from ins_error_node.judge.monitor import Coasted
from ins_error_node.models.base import DR, YAW
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.strapdown.state import speed_of

UNDER_WAY = 0.2  # m/s
STILL_FUSING = 1.1  # s after its last sample: a sensor of 1 Hz has then missed one


class Hypothesis:
    def __init__(self, filter: ErrorStateFilter, aids: list[Aid], time: float) -> None:
        self.filter, self.aids = filter, aids
        self.evidence = 0.0  # the log-likelihood of its own measurements so far
        self.log_weight = 0.0  # with the judge's opinion of its heading
        self.log_prior = 0.0  # the part of both that it started with
        self.reference: Reference | None = None
        self.checkpoint: Link | None = None  # the latest, if the smoother wants them
        self._window: list[Event] = []
        self._window_start = time

    def copy(self) -> Hypothesis:
        twin = shallow_copy(self)
        twin.filter = self.filter.copy()
        twin.aids = [aid.copy() for aid in self.aids]
        return twin

    @property
    def yaw_sd(self) -> float:
        return math.sqrt(self.filter.common_covariance.item(YAW, YAW))

    @property
    def showed_heading(self) -> float:
        """When the motion or a measurement last told one heading from another."""
        felt = -math.inf if self.filter.guard.is_up else self.filter.motion_time
        return max(felt, self.filter.accelerated, *(aid.showed_heading for aid in self.aids))

    @property
    def north_misfit(self) -> float:
        """As in `Standstill`."""
        return next((aid.north_misfit for aid in self.aids if type(aid) is Standstill), math.nan)

    def fusing(self, time: float) -> list[Aid]:
        return [
            aid
            for aid in self.aids
            if aid.status.state == FUSING and time - aid.status.last_fused < STILL_FUSING
        ]

    def has_speed(self, time: float) -> bool:
        return any(aid.measures_speed for aid in self.fusing(time))

    def step(
        self, epoch: Epoch, imu: Matrix, condition: ImuCondition, guard: Guard | None = None
    ) -> Coasted:
        """Predict along `imu` and correct at its end."""
        track = self.filter.predict(imu, condition.vibration, epoch.fix_age, guard)
        coasted = Coasted(track, self.filter.values)
        if condition.damage is not None:
            self.filter.widen(DR, np.repeat(condition.damage[1:], 3).tolist())
        self.correct(epoch)
        return coasted

    def correct(self, epoch: Epoch) -> None:
        for aid in self.aids:
            aid.excluded = aid.name in epoch.excluded
            aid.apply(self.filter, epoch)
        self.filter.feed_back()

    def succeed(self, predecessor: Hypothesis) -> None:
        """Take over the counts of a solution that has diverged."""
        for aid, old in zip(self.aids, predecessor.aids, strict=True):
            aid.status = old.status._replace(time=-math.inf)

    def save_checkpoint(self, log: CheckpointLog, time: float) -> None:
        self.checkpoint = log.append(self.checkpoint, self.filter.checkpoint(time))

    def collect_events(self) -> None:
        self._window = self._window + self.filter.events

    def adapt_noise(self, time: float) -> bool:
        """Learn the noise from the collected events, if they fill a window."""
        if time - self._window_start < adaptive_noise.WINDOW:
            return False
        filter = self.filter
        filter.adaptation = filter.adaptation.after(
            filter.setup.sources,
            self._window,
            filter.values - filter.error[filter.own :],
            filter.covariance,
            speed_of(filter.state) > UNDER_WAY,
        )
        return True

    def forget_events(self, time: float) -> None:
        self._window, self._window_start = [], time
