"""gps_msgs/GPSFix, as gpsd_client and the NovAtel and Septentrio drivers send it."""

from __future__ import annotations

import math
from typing import Any

from ins_error_node.sensors.messages import sigma, time_of
from ins_error_node.sensors.receivers.report import FixType, Report, over_ground
from ins_error_node.sensors.sensor import UNKNOWN

TYPE, ROS1_TYPE = "gps_msgs/msg/GPSFix", "gps_common/msg/GPSFix"
_TYPES = {
    **dict.fromkeys((1, 2, 18, 33), FixType.DIFFERENTIAL),  # SBAS, GBAS, DGPS, WAAS
    19: FixType.FIXED,
    20: FixType.FLOAT,
}
# Its errors are at 95 %, which is so many sigmas along a line and in a circle.
_LINE_95, _CIRCLE_95 = 1.96, 2.448


class GpsFixes:
    def __init__(self) -> None:
        self._states_motion = False  # a driver that knows no velocity leaves all of it zero

    def __call__(self, message: Any) -> list[Report]:
        status = message.status.status
        kind = FixType.NONE if status < 0 else _TYPES.get(status, FixType.SINGLE)
        east, north, up = map(sigma, message.position_covariance[::4])
        if not (message.position_covariance_type and east > 0):
            east = north = _sigma(message.err_horz, _CIRCLE_95)
            up = _sigma(message.err_vert, _LINE_95)
        self._states_motion |= message.speed > 0 or message.err_speed > 0
        velocity = over_ground(message.speed, message.track, message.climb)
        level, climb = _sigma(message.err_speed, _LINE_95), _sigma(message.err_climb, _LINE_95)
        report = Report(
            time_of(message),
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
