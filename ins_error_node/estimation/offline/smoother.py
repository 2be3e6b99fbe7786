"""The backward pass: each step's state again, given everything that came after it.

It follows the footprints of the hypothesis that won, back to where that one began. A realignment
or a clock jump starts a new trail, and each trail is smoothed alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ins_error_node.estimation.alignment.bank import KNOWN_YAW_SD
from ins_error_node.estimation.alignment.hypothesis import Footprint
from ins_error_node.estimation.ekf import kalman
from ins_error_node.estimation.ekf.filter import ErrorStateFilter
from ins_error_node.estimation.output.posterior import Posterior
from ins_error_node.estimation.output.solution_table import Segment
from ins_error_node.estimation.timeline.snapshot import Snapshot
from ins_error_node.geodesy.rotations import quaternion
from ins_error_node.models.base import COMMON_SIZE, YAW
from ins_error_node.numerics.arrays import Matrix, Quaternion
from ins_error_node.strapdown.state import ATTITUDE, TIME


class _Trail:
    """Steps that one chain of footprints covers."""

    def __init__(self) -> None:
        self.last: Footprint | None = None
        self.rows_after: dict[float, Matrix] = {}  # a step's time: the IMU rows up to the next
        self.unresolved: Matrix | None = None  # the bank's covariance, if heading was never found


class Smoother:
    def __init__(self) -> None:
        self._trails: list[_Trail] = []
        self._aligned_since = math.inf
        self._time = -math.inf

    def record(self, before: Snapshot, snapshot: Snapshot, rows: Matrix) -> None:
        """Note the step from `before` to `snapshot`, over these IMU rows."""
        if before.bank is not None:
            self._trails[-1].rows_after[float(rows[0, TIME])] = rows
        if snapshot.bank is None or snapshot.posterior is None:
            return
        footprint = snapshot.bank.leader.footprint
        assert footprint is not None
        if footprint.previous is None:
            self._trails.append(_Trail())
        trail = self._trails[-1]
        trail.last, self._time = footprint, snapshot.time
        trail.unresolved = (
            None
            if len(snapshot.bank.hypotheses) == 1 or snapshot.posterior.heading_known
            else snapshot.posterior.covariance
        )
        if snapshot.posterior.heading_known:
            self._aligned_since = min(self._aligned_since, snapshot.time)

    def seconds_aligned(self) -> float:
        return self._time - self._aligned_since

    def first_attitude(self) -> Quaternion | None:
        """The smoothed attitude at the very first step, if heading was found from there."""
        if not self._trails or self._trails[0].unresolved is not None:
            return None
        *_, (_, first) = _backwards(self._trails[0].last)
        known = first.common_covariance[YAW, YAW] < KNOWN_YAW_SD**2
        return quaternion(first.state, ATTITUDE) if known else None

    def segments(self) -> list[Segment]:
        """The smoothed states at every sample, in order."""
        segments: list[Segment] = []
        for trail in self._trails:
            smoothed = [_segment(trail, *step) for step in _backwards(trail.last)]
            segments += reversed(smoothed)
        return segments


def _backwards(footprint: Footprint | None) -> Iterator[tuple[float, ErrorStateFilter]]:
    """Each step's time and its smoothed filter, the last first."""
    size = len(footprint.filter.covariance) if footprint else 0
    score, information = np.zeros(size), np.zeros((size, size))
    while footprint is not None:
        yield footprint.time, footprint.filter.smoothed(score, information)
        for event in reversed(footprint.filter.events):
            kalman.step_back(event, score, information)
        footprint = footprint.previous


def _segment(trail: _Trail, time: float, filter: ErrorStateFilter) -> Segment:
    covariance = filter.mean_square_error(COMMON_SIZE)
    if trail.unresolved is not None:
        covariance[YAW, YAW] += trail.unresolved[YAW, YAW]
    offset = filter.scalar("time_offset")
    known = covariance[YAW, YAW] < KNOWN_YAW_SD**2
    posterior = Posterior(
        time, filter.state, covariance, filter.imu_noise, filter.values, offset, known
    )
    rows = trail.rows_after.get(time)
    if rows is None:
        return Segment(posterior, np.array([time]), filter.state[None])
    return Segment(posterior, rows[:-1, TIME], filter.coast(rows[:-1])[0])
