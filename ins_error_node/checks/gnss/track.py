"""The motion that the fixes alone show."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from ins_error_node.aids.screening import HEIGHTS
from ins_error_node.geodesy.globe import east_north_up, from_normal
from ins_error_node.geodesy.vector_rows import lengths, turned_back
from ins_error_node.numerics.arrays import Matrix, Vector

PARKED = 0.15  # m/s
LONGEST_STEP = 2.5  # s: fixes at 1 Hz may lose one
_JUMP_OVER_SCATTER = 6.0  # noise alone never steps this many times its median step
_SMALLEST_JUMP = 1.0  # m/s: steps in RTK noise, which a manoeuvre could make too, are left alone
_NEIGHBOURS = 7
_MARGIN = 30.0  # s


class Track(NamedTuple):
    """A row between each fix and the next."""

    time: Vector
    velocity: Matrix  # Earth-fixed, with jumps of the position taken out
    level: Matrix  # east, north and up, as columns
    jumps: Vector  # their sizes, in metres

    def around(self, start: float, end: float) -> Track:
        """The part that spans these times, if it has one."""
        first, last = np.searchsorted(self.time, [start - _MARGIN, end + _MARGIN])
        part = slice(first, last)
        if last - first < _NEIGHBOURS or self.time[last - 1] - self.time[first] < _MARGIN:
            return self
        return Track(self.time[part], self.velocity[part], self.level[part], self.jumps)

    def smoothed(self, seconds: float) -> Track:
        width = seconds / np.median(np.diff(self.time))
        return self._replace(velocity=gaussian_filter1d(self.velocity, min(width, 100.0), axis=0))

    @property
    def speed(self) -> Vector:
        """Over the ground."""
        return lengths(self.local_velocity[:, :2])

    @property
    def local_velocity(self) -> Matrix:
        return turned_back(self.level, self.velocity)


def track_of(fixes: Matrix, swapped: bool = False) -> Track:
    """From two or more rows of time, latitude, longitude and height, in rising order."""
    time, height = fixes[:, 0], fixes[:, 3]
    known = (height >= HEIGHTS[0]) & (height <= HEIGHTS[1])
    height = np.interp(time, time[known], height[known]) if known.any() else np.zeros(len(time))
    level = east_north_up(*np.radians(fixes[:, [2, 1] if swapped else [1, 2]].T))
    steps = np.diff(time)[:, None]
    velocity = np.diff(from_normal(level[:, :, 2], height), axis=0) / steps
    usual = median_filter(velocity, (_NEIGHBOURS, 1), mode="mirror")
    surprise = lengths(velocity - usual)
    scatter = np.median(lengths(np.diff(velocity, axis=0))) if len(velocity) > 1 else 0.0
    jumped = surprise > max(_SMALLEST_JUMP, _JUMP_OVER_SCATTER * scatter)
    velocity[jumped] = usual[jumped]
    return Track(time[1:] - steps[:, 0] / 2, velocity, level[1:], (surprise * steps[:, 0])[jumped])
