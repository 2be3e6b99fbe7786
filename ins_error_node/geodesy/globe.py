"""The WGS-84 ellipsoid for whole arrays of points, one a row. Angles are in radians."""

from __future__ import annotations

import numpy as np

from ins_error_node.geodesy import earth
from ins_error_node.numerics.arrays import Array, Matrix, Vector

_E2 = earth.ECCENTRICITY_SQUARED
_ROUNDS = 4  # each gains over two digits on a first guess that is exact at zero height


def from_normal(up: Matrix, height: Vector) -> Matrix:
    """The Earth-fixed points that have these verticals and heights."""
    across = earth.SEMI_MAJOR_AXIS / np.sqrt(1.0 - _E2 * up[:, 2:] ** 2)
    return up * (across * [1.0, 1.0, 1.0 - _E2] + height[:, None])


def to_earth_fixed(latitude: Vector, longitude: Vector, height: Vector) -> Matrix:
    return from_normal(east_north_up(latitude, longitude)[:, :, 2], height)


def to_geodetic(position: Matrix) -> tuple[Vector, Vector, Vector]:
    """Latitude, longitude and height."""
    x, y, z = position.T
    from_axis = np.hypot(x, y)
    rise = z / (1.0 - _E2)  # over the point where the vertical meets the Earth's axis
    for _ in range(_ROUNDS):
        sine = rise / np.hypot(from_axis, rise)
        across = earth.SEMI_MAJOR_AXIS / np.sqrt(1.0 - _E2 * sine**2)
        rise = z + _E2 * across * sine
    return np.arctan2(rise, from_axis), np.arctan2(y, x), np.hypot(from_axis, rise) - across


def east_north_up(latitude: Vector, longitude: Vector) -> Array:
    """For each place, the matrix whose columns are east, north and up in Earth-fixed axes."""
    s, c = np.sin(latitude), np.cos(latitude)
    sl, cl = np.sin(longitude), np.cos(longitude)
    rows = [[-sl, -s * cl, c * cl], [cl, -s * sl, c * sl], [0.0 * s, c, s]]
    return np.moveaxis(np.array(rows), -1, 0)


def normal_gravity(latitude: Vector, height: Vector) -> Vector:
    """`earth.gravity`, for arrays."""
    s2, h = np.sin(latitude) ** 2, height / earth.SEMI_MAJOR_AXIS
    surface = earth.EQUATORIAL_GRAVITY * (1.0 + earth.SOMIGLIANA_K * s2) / np.sqrt(1.0 - _E2 * s2)
    slope = 1.0 + earth.CENTRIFUGAL_RATIO + earth.FLATTENING * (1.0 - 2.0 * s2)
    return surface * (1.0 - 2.0 * slope * h + 3.0 * h * h)
