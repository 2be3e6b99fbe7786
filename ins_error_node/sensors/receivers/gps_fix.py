"""gps_msgs/GPSFix, as gpsd_client and the NovAtel and Septentrio drivers send it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import Any

from ins_error_node.geodesy.earth import MEAN_RADIUS
from ins_error_node.sensors.messages import sigma, time_of
from ins_error_node.sensors.receivers.report import STANDING, FixType, Report, over_ground
from ins_error_node.sensors.sensor import UNKNOWN

TYPE, ROS1_TYPE = "gps_msgs/msg/GPSFix", "gps_common/msg/GPSFix"
_TYPES = {
    **dict.fromkeys((1, 2, 18, 33), FixType.DIFFERENTIAL),  # SBAS, GBAS, DGPS, WAAS
    19: FixType.FIXED,
    20: FixType.FLOAT,
}
# Its errors are at 95 %, which is so many sigmas along a line and in a circle.
_LINE_95, _CIRCLE_95 = 1.96, 2.448
# What `track` may mean, as radians clockwise from north. The message's definition says degrees,
# but ros_gz_bridge has sent radians from east, as Septentrio's driver does for an INS.
_CONVENTIONS: tuple[Callable[[float], float], ...] = (
    math.radians,
    lambda track: math.pi / 2 - track,
    lambda track: track,
)
_STRETCH = 20.0  # m: long beside the noise of a plain receiver's fixes
_FITS, _MISFITS = 0.3, 0.6  # of a stretch, by which dead reckoning along `track` misses its end


class _Course:
    """Tells what a driver means by `track`: by its size, or else by where the fixes go."""

    def __init__(self) -> None:
        self._in_degrees = False
        self._convention: int | None = None
        self._begin(math.nan, math.nan, math.nan)

    def __call__(self, time: float, message: Any) -> float:
        """Degrees from north; NaN while that is in doubt."""
        track = message.track
        if not abs(track) <= 360:
            return math.nan
        self._in_degrees |= abs(track) > math.tau
        if self._in_degrees or message.speed < STANDING:
            return track
        if message.status.status >= 0:
            self._follow(time, message)
        if self._convention is None:
            return math.nan
        return math.degrees(_CONVENTIONS[self._convention](track))

    def _begin(self, time: float, latitude: float, longitude: float) -> None:
        self._time, self._start, self._length = time, (latitude, longitude), 0.0
        self._reckoned = [0j] * len(_CONVENTIONS)  # north + i east

    def _follow(self, time: float, message: Any) -> None:
        step, self._time = message.speed * (time - self._time), time
        place = message.latitude, message.longitude
        if not (0 <= step < math.inf and math.isfinite(sum(place))):
            self._begin(time, *place)
            return
        self._length += step
        for index, course in enumerate(_CONVENTIONS):
            self._reckoned[index] += cmath.rect(step, course(message.track))
        if self._length < _STRETCH:
            return
        north, east = (math.radians(b - a) for a, b in zip(self._start, place, strict=True))
        moved = MEAN_RADIUS * complex(north, east * math.cos(math.radians(place[0])))
        misses = [abs(moved - each) / self._length for each in self._reckoned]
        possible = [index for index, miss in enumerate(misses) if miss < _MISFITS]
        if self._convention not in possible:
            is_clear = len(possible) == 1 and min(misses) < _FITS
            self._convention = possible[0] if is_clear else None
        self._begin(time, *place)


class GpsFixes:
    def __init__(self) -> None:
        self._states_motion = False  # a driver that knows no velocity leaves all of it zero
        self._course = _Course()

    def __call__(self, message: Any) -> list[Report]:
        status = message.status.status
        kind = FixType.NONE if status < 0 else _TYPES.get(status, FixType.SINGLE)
        east, north, up = map(sigma, message.position_covariance[::4])
        if not (message.position_covariance_type and east > 0):
            # gpsd_client puts the horizontal error into `err`.
            radius = message.err_horz if message.err_horz > 0 else message.err
            east = north = _sigma(radius, _CIRCLE_95)
            up = _sigma(message.err_vert, _LINE_95)
        self._states_motion |= message.speed > 0 or message.err_speed > 0
        time = time_of(message)
        velocity = over_ground(message.speed, self._course(time, message), message.climb)
        level, climb = _sigma(message.err_speed, _LINE_95), _sigma(message.err_climb, _LINE_95)
        report = Report(
            time,
            kind,
            (message.latitude, message.longitude, message.altitude),
            (east, north, up),
            velocity if self._states_motion else UNKNOWN,
            (level, level, climb),
            message.hdop,
        )
        return [report]


def _sigma(error: float, sigmas: float) -> float:
    return error / sigmas if error > 0 else math.nan
