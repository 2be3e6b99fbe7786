"""Strapdown mechanization: from IMU samples to place, velocity and attitude."""

from __future__ import annotations

from ins_error_node.compiled import helper
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown.earth_fixed import mechanize as in_earth_fixed_axes
from ins_error_node.strapdown.local_level import mechanize as in_level_axes


@helper
def mechanize(state: Vector, imu: Matrix, earth_fixed: bool) -> Matrix:
    """The state at each row of `imu`, by either mechanization."""
    return in_earth_fixed_axes(state, imu) if earth_fixed else in_level_axes(state, imu)
