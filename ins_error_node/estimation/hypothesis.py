"""A filter with its aids: one guess at the heading, or the only one."""

from __future__ import annotations

import math
from typing import NamedTuple

from ins_error_node.aids.base import Aid, Epoch
from ins_error_node.arrays import Matrix, Vector
from ins_error_node.copying import shallow_copy
from ins_error_node.estimation import tuning
from ins_error_node.estimation.filter import ErrorStateFilter
from ins_error_node.estimation.kalman import Event
from ins_error_node.models.base import YAW


class Footprint(NamedTuple):
    """What the smoother needs of one step, linked to the step before."""

    previous: Footprint | None
    time: float
    filter: ErrorStateFilter  # as the step left it, with the step's events


class Hypothesis:
    def __init__(self, filter: ErrorStateFilter, aids: list[Aid], time: float) -> None:
        self.filter, self.aids = filter, aids
        self.log_weight = 0.0
        self.footprint: Footprint | None = None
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

    def step(self, epoch: Epoch, imu: Matrix, vibration: Vector) -> Matrix:
        """Predict along `imu` and correct at its end; returns the states before the correction."""
        track = self.filter.predict(imu, vibration)
        self.correct(epoch)
        return track

    def correct(self, epoch: Epoch) -> None:
        for aid in self.aids:
            aid.apply(self.filter, epoch)
        self.filter.feed_back()

    def succeed(self, predecessor: Hypothesis, time: float) -> None:
        """Take over the counts and the suspicions of a solution that has diverged."""
        self.filter.cues.realigned = time
        self.filter.cues.velocity_refuted = predecessor.filter.cues.velocity_refuted
        for aid, old in zip(self.aids, predecessor.aids, strict=True):
            aid.status = old.status._replace(time=-math.inf)

    def leave_footprint(self, time: float) -> None:
        self.footprint = Footprint(self.footprint, time, self.filter.copy())

    def tune(self, time: float) -> None:
        """Collect the step's events, and learn the noise from each full window of them."""
        filter = self.filter
        self._window = self._window + filter.events
        if time - self._window_start >= tuning.WINDOW:
            filter.tuning = filter.tuning.after(
                filter.setup.sources, self._window, filter.values, filter.covariance
            )
            self.forget_events(time)

    def forget_events(self, time: float) -> None:
        self._window, self._window_start = [], time
