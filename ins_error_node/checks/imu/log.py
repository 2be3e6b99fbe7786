"""What the checks remember of the IMU, in its own axes and units."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.screening import LATEST_STAMP
from ins_error_node.checks.finding import Finding
from ins_error_node.checks.imu.filled_gaps import FilledGaps
from ins_error_node.checks.imu.saturation import Extremes
from ins_error_node.checks.imu.spikes import Spikes
from ins_error_node.checks.series import Rows, group_means
from ins_error_node.checks.timing.stamps import Stamps
from ins_error_node.checks.words import counted
from ins_error_node.geodesy.vector_rows import lengths
from ins_error_node.numerics.arrays import Array, Matrix, Vector

_LIMITS = np.array([LATEST_STAMP] + [1e6] * 6)  # beyond any sensor, in any unit
_MOSTLY = 0.5


class Seconds(NamedTuple):
    """A row for about each second."""

    time: Vector
    gyro: Matrix  # the mean
    accel: Matrix
    gyro_shaking: Vector  # RMS an axis, of what changes from one sample to the next
    accel_shaking: Vector

    def part(self, rows: Array | slice) -> Seconds:
        return Seconds(*(column[rows] for column in self))


class ImuLog:
    def __init__(self, seconds_kept: int) -> None:
        self.stamps, self.extremes = Stamps("imu"), Extremes()
        self.spikes, self.filled_gaps = Spikes(), FilledGaps()
        self._seconds = Rows(9, seconds_kept, keep_latest=True)
        self._invalid = 0

    def add(self, rows: Matrix) -> Matrix:
        """Take rows of time, rates and specific force; return the valid ones, without spikes."""
        self.stamps.add(rows[:, 0])
        valid = (np.abs(rows) < _LIMITS).all(axis=1)
        self._invalid += len(rows) - int(valid.sum())
        rows = rows if valid.all() else rows[valid]
        if len(rows):
            axes = rows[:, 1:].T.copy()
            self.spikes.add(axes)
            self.filled_gaps.add(axes)
            self.extremes.add(axes)
            rows = np.column_stack([rows[:, 0], axes.T])
            parts = int(np.clip(round(rows[-1, 0] - rows[0, 0]), 1, len(rows)))
            starts = np.arange(parts) * len(rows) // parts
            changes = np.diff(rows[:, 1:], axis=0, prepend=rows[:1, 1:]) ** 2
            shaking = np.sqrt(group_means(changes, starts).reshape(-1, 2, 3).mean(axis=2) / 2)
            self._seconds.extend(np.hstack([group_means(rows, starts), shaking]))
        return rows

    def take_seconds_of(self, elder: ImuLog) -> None:
        """Which has seen the same samples, and earlier ones."""
        self._seconds = elder._seconds

    def seconds(self) -> Seconds:
        table = self._seconds.table()
        return Seconds(table[:, 0], table[:, 1:4], table[:, 4:7], table[:, 7], table[:, 8])

    def findings(self) -> Iterator[Finding]:
        yield from self.stamps.findings()
        if self._invalid:
            fault = self._invalid > _MOSTLY * self.stamps.count
            text = (
                f"{counted(self._invalid, 'IMU sample')} of {self.stamps.count} dropped, "
                "for a NaN, an absurd value or a covariance of -1"
            )
            mend = "use a topic that has both rates and accelerations" if fault else ""
            yield Finding("imu_invalid", fault, text, mend)
        seconds = self.seconds()
        dead = not (lengths(seconds.gyro).any() or seconds.gyro_shaking.any())
        if dead and np.median(np.append(seconds.accel_shaking, 0.0)) > 0:
            text = "the gyros read exactly zero throughout"
            yield Finding("gyro_dead", True, text, "make the driver fill in angular_velocity")
