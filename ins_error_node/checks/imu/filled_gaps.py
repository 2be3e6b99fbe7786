"""Gaps in the IMU's data that a logger or a driver hid, by interpolating or by holding a sample.

Noise makes each axis zigzag. In a filled gap all six stop doing so at once, and run straight.
The filter's `is_flat` decides sooner, but needs the units, and misses a line that was rounded.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ins_error_node.checks.finding import Finding
from ins_error_node.checks.series import runs
from ins_error_node.checks.words import counted, spoken
from ins_error_node.numerics.arrays import Array, Matrix

_FLANK, _ONSET = 30, 10  # samples before a stretch, and at its start, by which it is judged
_NOISY = 0.3  # reversals a sample on all axes together; white noise makes four
_FEWEST_LEVELS = 4  # on half of the axes: a coarse sensor at rest flickers between two or three
_LEAST_NOISE = 1e-6  # in any unit: less is a simulator's rounding
_STRAIGHT = 0.2  # second differences, over those of the flank
_BEYOND_CHANCE = 30.0  # reversals that were due and did not come
_SPOILING = 0.25  # s: a swerve or a pothole fits into that


class FilledGaps:
    def __init__(self) -> None:
        self._tail: Matrix = np.empty((6, 0))
        self._due = 0.0  # reversals a sample before the latest stretch; zero if that is no gap
        self._length = 0  # of that stretch so far
        self._count = self._filled = self._longest = 0
        self._held = False  # the longest

    def add(self, axes: Matrix) -> None:
        """Take a row for each axis."""
        old = self._tail.shape[1]
        joined = np.hstack([self._tail, axes])
        self._tail = joined[:, -_FLANK - _ONSET - 2 :].copy()
        steps = np.diff(joined)
        turns = reversals(steps).sum(axis=0)
        for run in runs(turns == 0, _ONSET):
            fresh = run.stop - (old - 2)  # the last call saw that many of `turns`
            if run.start + _ONSET > old - 2:
                self._due, self._length = _reversals_due(joined, turns, run.start), 0
                fresh = run.stop - run.start
            if self._due and fresh > 0:
                self._extend(fresh, held=not steps[:, run.start + 1 : run.stop].any())

    def _extend(self, samples: int, held: bool) -> None:
        counted_before = self._length * self._due >= _BEYOND_CHANCE
        self._length += samples
        if self._length * self._due >= _BEYOND_CHANCE:
            self._count += not counted_before
            self._filled += samples if counted_before else self._length
            if self._length > self._longest:
                self._longest, self._held = self._length, held

    def findings(self, rate: float) -> Iterator[Finding]:
        if not self._count:
            return
        how = "holding the last sample" if self._held else "linear interpolation"
        text = (
            f"the IMU's data has {counted(self._count, 'gap')} filled in by {how}, "
            f"for {spoken(self._filled / rate)} in all and {spoken(self._longest / rate)} at most"
        )
        mend = "make the logger or driver leave gaps open, and look for what drops the samples"
        yield Finding("imu_gaps_filled", self._longest / rate > _SPOILING, text, mend)


def reversals(steps: Matrix) -> Array:
    """Whether each step but the first goes against the latest one that was not zero."""
    signs = np.sign(steps)
    if not signs.all():
        latest = np.maximum.accumulate((signs != 0) * np.arange(signs.shape[1]), axis=1)
        signs = np.take_along_axis(signs, latest, axis=1)
    return signs[:, 1:] * signs[:, :-1] < 0


def _reversals_due(axes: Matrix, turns: Array, start: int) -> float:
    """A sample, by the noise before `start`. Zero unless the readings run straight from there."""
    due = turns[start - _FLANK : start].sum() / _FLANK if start >= _FLANK else 0.0
    if due < _NOISY:
        return 0.0
    part = axes[:, start - _FLANK : start + _ONSET + 2]
    levels = 1 + np.count_nonzero(np.diff(np.sort(part[:, :_FLANK])), axis=1)
    if np.sum(levels >= _FEWEST_LEVELS) < 3:
        return 0.0
    bends = np.abs(np.diff(part, 2)).reshape(2, 3, -1).sum(axis=1)
    before, within = bends[:, :_FLANK].mean(axis=1), np.median(bends[:, _FLANK:], axis=1)
    # A physics engine puts a resting body to sleep: no rates, and gravity alone.
    asleep = np.abs(part[:3, -1]).max() < _LEAST_NOISE and part[3:, -1].any()
    straight = (before > _LEAST_NOISE).all() and (within < _STRAIGHT * before).all()
    return float(due) if straight and not asleep else 0.0
