"""The backward pass: each step's state again, given everything that came after it.

It follows the footprints of the hypothesis that won, back to where that one began. A realignment
or a clock jump starts a new trail, and each trail is smoothed alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ins_error_node.arrays import Matrix, Quaternion
from ins_error_node.estimation import kalman
from ins_error_node.estimation.bank import KNOWN_YAW_SD
from ins_error_node.estimation.filter import ErrorStateFilter
from ins_error_node.estimation.hypothesis import Footprint
from ins_error_node.estimation.outlook import Outlook
from ins_error_node.estimation.solution_table import Stretch
from ins_error_node.estimation.stage import Stage
from ins_error_node.geodesy.rotations import quaternion
from ins_error_node.models.base import COMMON_SIZE, YAW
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

    def record(self, before: Stage, stage: Stage, rows: Matrix) -> None:
        """Note the step from `before` to `stage`, over these IMU rows."""
        if before.bank is not None:
            self._trails[-1].rows_after[float(rows[0, TIME])] = rows
        if stage.bank is None or stage.outlook is None:
            return
        footprint = stage.bank.leader.footprint
        assert footprint is not None
        if footprint.previous is None:
            self._trails.append(_Trail())
        trail = self._trails[-1]
        trail.last, self._time = footprint, stage.time
        trail.unresolved = (
            None
            if len(stage.bank.hypotheses) == 1 or stage.outlook.heading_known
            else stage.outlook.covariance
        )
        if stage.outlook.heading_known:
            self._aligned_since = min(self._aligned_since, stage.time)

    def seconds_aligned(self) -> float:
        return self._time - self._aligned_since

    def first_attitude(self) -> Quaternion | None:
        """The smoothed attitude at the very first step, if heading was found from there."""
        if not self._trails or self._trails[0].unresolved is not None:
            return None
        *_, (_, first) = _backwards(self._trails[0].last)
        known = first.common_covariance[YAW, YAW] < KNOWN_YAW_SD**2
        return quaternion(first.state, ATTITUDE) if known else None

    def stretches(self) -> list[Stretch]:
        """The smoothed states at every sample, in order."""
        stretches: list[Stretch] = []
        for trail in self._trails:
            smoothed = [_stretch(trail, *step) for step in _backwards(trail.last)]
            stretches += reversed(smoothed)
        return stretches


def _backwards(footprint: Footprint | None) -> Iterator[tuple[float, ErrorStateFilter]]:
    """Each step's time and its smoothed filter, the last first."""
    size = len(footprint.filter.covariance) if footprint else 0
    score, information = np.zeros(size), np.zeros((size, size))
    while footprint is not None:
        yield footprint.time, footprint.filter.smoothed(score, information)
        for event in reversed(footprint.filter.events):
            kalman.step_back(event, score, information)
        footprint = footprint.previous


def _stretch(trail: _Trail, time: float, filter: ErrorStateFilter) -> Stretch:
    covariance = filter.mean_square_error(COMMON_SIZE)
    if trail.unresolved is not None:
        covariance[YAW, YAW] += trail.unresolved[YAW, YAW]
    offset = filter.scalar("time_offset")
    known = covariance[YAW, YAW] < KNOWN_YAW_SD**2
    outlook = Outlook(
        time, filter.state, covariance, filter.imu_noise, filter.values, offset, known
    )
    rows = trail.rows_after.get(time)
    if rows is None:
        return Stretch(outlook, np.array([time]), filter.state[None])
    return Stretch(outlook, rows[:-1, TIME], filter.coast(rows[:-1])[0])
