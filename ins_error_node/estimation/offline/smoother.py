"""The backward pass: each step's state again, given everything that came after it.

It follows the checkpoints of the hypothesis that won, back to where that one began. A realignment
or a clock jump starts a new trail, and each trail is smoothed alone. All that
grows with the recording is in temporary files.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ins_error_node.common.scratch import ScratchFile
from ins_error_node.estimation.alignment.bank import KNOWN_YAW_SD
from ins_error_node.estimation.ekf.checkpoints import CheckpointLog, Link
from ins_error_node.estimation.ekf.filter import ErrorStateFilter
from ins_error_node.estimation.ekf.mechanization import coasted
from ins_error_node.estimation.output.posterior import Posterior
from ins_error_node.estimation.output.solution_table import STEPS_A_BLOCK, Segment
from ins_error_node.estimation.timeline.snapshot import Snapshot
from ins_error_node.geodesy.rotations import quaternion
from ins_error_node.models.base import COMMON_SIZE, YAW
from ins_error_node.numerics import kalman
from ins_error_node.numerics.arrays import Matrix, Quaternion
from ins_error_node.strapdown.state import ATTITUDE, TIME

_Smoothed = tuple[Posterior, Matrix]  # with the IMU's correction


@dataclass
class _Trail:
    """Steps that one chain of checkpoints covers."""

    filter: ErrorStateFilter  # any of them, for its model
    last: Link
    unresolved: Matrix | None = None  # the bank's covariance, if heading was never found
    rows_after: dict[float, int] = field(default_factory=dict)  # by step: the IMU rows to the next


class Smoother:
    def __init__(self) -> None:
        self.checkpoints = CheckpointLog()
        self._imu: ScratchFile[Matrix] = ScratchFile()
        self._trails: list[_Trail] = []
        self._aligned_since = math.inf
        self._time = -math.inf

    def record(self, before: Snapshot, after: Snapshot, rows: Matrix) -> None:
        """Note a step over these IMU rows."""
        if before.bank is not None:
            self._trails[-1].rows_after[rows.item(0, TIME)] = self._imu.put(rows)
        if after.bank is None or after.posterior is None:
            return
        leader, is_aligned = after.bank.leader, after.posterior.heading_known
        assert leader.checkpoint is not None
        if leader.checkpoint.is_first:
            self._trails.append(_Trail(leader.filter.copy(), leader.checkpoint))
        trail = self._trails[-1]
        trail.last, self._time = leader.checkpoint, after.time
        is_resolved = is_aligned or len(after.bank.hypotheses) == 1
        trail.unresolved = None if is_resolved else after.posterior.covariance
        if is_aligned:
            self._aligned_since = min(self._aligned_since, after.time)

    def seconds_aligned(self) -> float:
        return self._time - self._aligned_since

    def first_attitude(self) -> Quaternion | None:
        """The smoothed attitude at the very first step, if heading was found from there."""
        if not self._trails or self._trails[0].unresolved is not None:
            return None
        ((_, first),) = deque(self._backwards(self._trails[0]), maxlen=1)
        known = first.common_covariance[YAW, YAW] < KNOWN_YAW_SD**2
        return quaternion(first.state, ATTITUDE) if known else None

    def blocks(self) -> Iterator[list[Segment]]:
        """The smoothed states at every sample, in order."""
        for trail in self._trails:
            smoothed: ScratchFile[list[_Smoothed]] = ScratchFile()
            steps, keys = (_summary(trail, *step) for step in self._backwards(trail)), []
            while block := list(islice(steps, STEPS_A_BLOCK)):
                keys.append(smoothed.put(block))
            for key in reversed(keys):
                yield [self._segment(trail, *step) for step in reversed(smoothed.get(key))]

    def _backwards(self, trail: _Trail) -> Iterator[tuple[float, ErrorStateFilter]]:
        """Each step's time and its smoothed filter, the last first."""
        size = len(trail.filter.covariance)
        score, information = np.zeros(size), np.zeros((size, size))
        for checkpoint in self.checkpoints.backwards(trail.last):
            yield checkpoint.time, trail.filter.smoothed(checkpoint, score, information)
            for event in reversed(checkpoint.events):
                kalman.step_back(event, score, information)

    def _segment(self, trail: _Trail, posterior: Posterior, correction: Matrix) -> Segment:
        if (key := trail.rows_after.get(posterior.time)) is None:
            return Segment(posterior, np.array([posterior.time]), posterior.state[None])
        rows = self._imu.get(key)[:-1]
        known, earth_fixed = posterior.state[None], trail.filter.model.earth_fixed
        track, _ = coasted(known, rows, correction, earth_fixed)
        return Segment(posterior, rows[:, TIME], track)


def _summary(trail: _Trail, time: float, filter: ErrorStateFilter) -> _Smoothed:
    covariance = filter.mean_square_error(COMMON_SIZE)
    if trail.unresolved is not None:
        covariance[YAW, YAW] += trail.unresolved[YAW, YAW]
    offset = filter.scalar("time_offset")
    known = covariance[YAW, YAW] < KNOWN_YAW_SD**2
    posterior = Posterior(
        time, filter.state, covariance, filter.imu_noise, filter.values, offset, known
    )
    return posterior, filter.correction
