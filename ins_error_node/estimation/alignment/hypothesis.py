"""A filter with its aids: one guess at the heading, or the only one."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import Aid, Epoch
from ins_error_node.aids.pose import Localizer
from ins_error_node.aids.standstill import Standstill
from ins_error_node.aids.status import FUSING, AidStatus
from ins_error_node.common.copying import shallow_copy
from ins_error_node.common.durations import has_lasted
from ins_error_node.estimation.ekf import adaptive_noise
from ins_error_node.estimation.ekf.checkpoints import CheckpointLog, Link
from ins_error_node.estimation.ekf.cloned_pose import Reference
from ins_error_node.estimation.ekf.filter import ErrorStateFilter
from ins_error_node.estimation.ekf.manoeuvre_detector import Guard
from ins_error_node.estimation.imu.damage import ImuCondition
from ins_error_node.judge.glr import WINDOW, Step
from ins_error_node.judge.monitor import Coasted
from ins_error_node.models.base import YAW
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
        self.history: tuple[Step, ...] = ()  # for the fault test and the noise adaptation
        self._noise_since = time

    def copy(self) -> Hypothesis:
        twin = shallow_copy(self)
        twin.filter = self.filter.copy()
        twin.aids = [aid.copy() for aid in self.aids]
        return twin

    @property
    def fix_status(self) -> AidStatus:
        return next(aid.status for aid in self.aids if aid.name == "gnss_position")

    @property
    def localizers(self) -> list[Localizer]:
        return [aid for aid in self.aids if isinstance(aid, Localizer)]

    @property
    def yaw_sd(self) -> float:
        return math.sqrt(self.filter.common_covariance.item(YAW, YAW))

    @property
    def showed_heading(self) -> float:
        """When the motion or a measurement last told one heading from another."""
        felt = -math.inf if self.filter.guard.is_unobservable else self.filter.motion_time
        return max(felt, self.filter.accelerated, *(aid.showed_heading for aid in self.aids))

    @property
    def is_standing(self) -> bool:
        return any(aid.standing for aid in self.aids)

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
        """One whole step of the filter, along the `imu` rows."""
        filter = self.filter
        # Mechanization, and the time update: P = Φ P Φ' + Q.
        track = filter.predict(imu, condition.vibration, epoch.fix_age, guard)
        coasted = Coasted(track, filter.values)
        if condition.damage is not None:
            filter.inflate(np.repeat(condition.damage[1:], 3))
        # A measurement update for each aid's z, H and R: x += K (z - H x). Then x is fed back.
        self.correct(epoch)
        self._log_step(epoch, WINDOW if guard is None else adaptive_noise.WINDOW + epoch.dt)
        return coasted

    def _log_step(self, epoch: Epoch, kept: float) -> None:
        """Only the leader is tested for faults, so a rival keeps what the adaptation needs."""
        filter, history, now = self.filter, self.history, epoch.time
        while history and history[0].start < now - kept:
            history = history[1:]
        acceleration = math.hypot(*filter.acceleration_at(now))
        self.history = (
            *history,
            Step(now - epoch.dt, now, filter.state, acceleration, tuple(filter.events)),
        )

    def correct(self, epoch: Epoch) -> None:
        for aid in self.aids:
            aid.excluded = aid.name in epoch.excluded
            aid.apply(self.filter, epoch)
        self.filter.feed_back()

    def succeed(self, predecessor: Hypothesis) -> None:
        """Take over the counts of a solution that has diverged."""
        for aid, old in zip(self.aids, predecessor.aids, strict=True):
            aid.status, aid.flaws = old.status._replace(time=-math.inf), old.flaws
            aid.last_rejected = old.last_rejected

    def count_as(self, other: Hypothesis) -> None:
        for aid, its in zip(self.aids, other.aids, strict=True):
            aid.status = aid.status._replace(fused=its.status.fused, rejected=its.status.rejected)

    def save_checkpoint(self, log: CheckpointLog, time: float) -> None:
        self.checkpoint = log.append(self.checkpoint, self.filter.checkpoint(time))

    def adapt_noise(self, time: float) -> bool:
        """Learn the noise from the latest steps, if they fill a window."""
        if not has_lasted(time - self._noise_since, adaptive_noise.WINDOW):
            return False
        filter = self.filter
        filter.adaptation = filter.adaptation.after(
            filter.setup.sources,
            [
                event
                for step in self.history
                if step.end > self._noise_since
                for event in step.events
            ],
            filter.values - filter.error[filter.own :],
            filter.covariance,
            speed_of(filter.state) > UNDER_WAY,
        )
        return True

    def forget_noise(self, time: float) -> None:
        self._noise_since = time

    def forget_events(self, time: float) -> None:
        self.history, self._noise_since = (), time
