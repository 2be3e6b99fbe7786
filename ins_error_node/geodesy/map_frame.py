"""The `map` frame: level at a fixed origin, with straight axes, and x east unless it is turned."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ins_error_node.geodesy.axes import from_euler, place_in_degrees, place_in_radians
from ins_error_node.geodesy.earth import from_ecef, level_frame, to_ecef
from ins_error_node.geodesy.rotations import about_z, inverse, multiply, rotate
from ins_error_node.geodesy.vectors import add, subtract
from ins_error_node.numerics.arrays import Quaternion, Triple

_ZERO = (0.0, 0.0, 0.0)
_ENU_INTO_NED = from_euler((180.0, 0.0, 90.0))
# Each round shrinks the height's error by (distance / Earth's radius)² / 2.
_HEIGHT_ROUNDS = 4


def _east_north_up(place: Triple) -> Quaternion:
    """Takes east-north-up at `place` (in radians) into Earth-fixed axes."""
    return multiply(level_frame(place), _ENU_INTO_NED)


class MapFrame:
    """Converts between map points and places: latitude and longitude in degrees, and height."""

    def __init__(self, origin: Sequence[float], yaw: float = 0.0, at: Triple = _ZERO) -> None:
        """`at` is the point that is at `origin`, and level there."""
        self.yaw = yaw  # of the x axis, in degrees counter-clockwise from east
        self.origin: Triple = (origin[0], origin[1], origin[2])
        radians = place_in_radians(origin)
        self._centre = to_ecef(radians)
        self._from_earth = inverse(multiply(_east_north_up(radians), about_z(math.radians(yaw))))
        if any(at):
            self._centre = subtract(self._centre, rotate(inverse(self._from_earth), at))
            self.origin = self.place_of(_ZERO)

    def point_of(self, place: Triple) -> Triple:
        return rotate(self._from_earth, subtract(to_ecef(place_in_radians(place)), self._centre))

    def place_of(self, point: Triple) -> Triple:
        earth_fixed = add(self._centre, rotate(inverse(self._from_earth), point))
        return place_in_degrees(from_ecef(earth_fixed))

    def place_at_height(self, x: float, y: float, height: float) -> Triple:
        """The place of that height which has the map coordinates x and y."""
        z = 0.0
        for _ in range(_HEIGHT_ROUNDS):
            place = self.place_of((x, y, z))
            z += height - place[2]
        return place

    def turn_from_level(self, place: Triple) -> Quaternion:
        """Takes east-north-up at `place` into the map's axes: its yaw, and 0.45° in 50 km."""
        return multiply(self._from_earth, _east_north_up(place_in_radians(place)))
