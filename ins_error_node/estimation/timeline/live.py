"""A timeline for a process that must answer every few milliseconds.

While measurements come in time, it is the plain timeline. Late ones make a step due long after
its instant, and a step of eight hypotheses outlasts an output period. So that step is made in
slices between outputs, which go on from the step before. And a step that the next late fix would
undo waits for that fix. The steps that last are the same either way.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ins_error_node.common.slices import Sliced, completed
from ins_error_node.estimation.timeline.scheduler import SAME_INSTANT, Timeline
from ins_error_node.estimation.timeline.snapshot import Snapshot
from ins_error_node.sensors.samples import GNSS, Fix, Measurement

SLICE_PERIOD = 0.008  # s of samples for each slice: twice what a hypothesis takes in plain Python
LONGEST_BACKLOG = 0.15  # s after which unfinished steps go before the output
LONGEST_WAIT = 0.3  # s for a late fix: the output predictor holds for about twice a step's length
ARRIVAL_JITTER = 0.05  # s
LATE_SPELL = 2.0  # s after a late measurement: longer than any receiver's period


class LiveTimeline(Timeline):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._shown = self._snapshots[-1]
        self._unfinished: tuple[float, Sliced[Snapshot]] | None = None  # a step, with its time
        self._late_until = self._last_slack = self._last_fix = -math.inf
        self._behind_since = math.inf
        self._next_fix = self._next_fix_arrives = -math.inf

    @property
    def snapshot(self) -> Snapshot:
        """The one that outputs follow. It stays while steps are being made again."""
        return self._shown

    def add(self, sample: Measurement) -> bool:
        if self._unfinished and sample.time <= self._unfinished[0] + SAME_INSTANT:
            self._unfinished = None
        due = sample.time + self._shown.wait * isinstance(sample, GNSS)
        if self.imu.first_from(due - SAME_INSTANT) < self.now:
            self._late_until = self.now + LATE_SPELL
        if type(sample) is Fix:
            period, self._last_fix = min(sample.time - self._last_fix, LATE_SPELL), sample.time
            self._next_fix = due + period
            self._next_fix_arrives = self.now + period + ARRIVAL_JITTER
        return super().add(sample)

    def advance(self, including_now: bool) -> None:
        """`including_now` marks a moment of slack."""
        now = self.now
        if now >= self._late_until or self._snapshots[-1].bank is None:
            super().advance(including_now)
            return
        end = math.nextafter(now, math.inf)
        if now < self._next_fix_arrives:
            end = min(end, max(self._next_fix, now - LONGEST_WAIT))
        slack = now - self._last_slack
        if including_now:
            self._last_slack = now
        # Where outputs are that rare, there is time for whole steps, and none for them to wait.
        if max(slack, now - self._behind_since) > LONGEST_BACKLOG:
            self._step_until(end)
        elif including_now:
            self._make_slices(max(1, int(slack / SLICE_PERIOD)), end)

    def _step_until(self, end: float) -> None:
        if self._unfinished is not None:
            (_, step), self._unfinished = self._unfinished, None
            with np.errstate(all="ignore"):
                self._snapshots.append(completed(step))
        super()._step_until(end)
        self._shown, self._behind_since = self._snapshots[-1], math.inf

    def _make_slices(self, count: int, end: float) -> None:
        while self._unfinished or (time := self._next_step()) < end:
            self._behind_since = min(self._behind_since, self.now)
            if not count:
                return
            self._unfinished = self._unfinished or (time, self._step(time, keep=True))
            count -= 1
            try:
                with np.errstate(all="ignore"):
                    next(self._unfinished[1])
            except StopIteration as done:
                self._snapshots.append(done.value)
                self._unfinished = None
                self._forget_old()
        self._shown, self._behind_since = self._snapshots[-1], math.inf
