"""A pose for MAVROS, which can announce neither a jump nor an unknown heading.

ArduPilot takes the numbers as they come, for north, east and down of its own origin. So there are
none until heading is known, and the position glides after a correction instead of jumping.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.estimation.output.results import Estimate
from ins_error_node.geodesy.pose import Pose
from ins_error_node.geodesy.vectors import add, length, scaled, subtract
from ins_error_node.numerics.arrays import Triple
from ins_error_node.ros.base_link.motion import Motion
from ins_error_node.ros.feedback.north import UnusableError, correction, facing_north, frame_at

GLIDING_TIME = 2.0  # s
FASTEST_GLIDE = 0.5  # m/s: an autopilot takes that for drift, and not for a fault
# After a longer one the autopilot has gone its own way, and is best served by the best position.
LONGEST_SILENCE = 1.0  # s
ARDUPILOT_DEGREE = 111_318.845  # m: its Earth is a sphere
_NO_LAG = (0.0, 0.0, 0.0)


class SteadyOdometry:
    def __init__(self) -> None:
        self.has_autopilots_origin = False
        self._origin: Triple | None = None
        self._last: Motion | None = None
        self._lag: Triple = _NO_LAG  # of the position that is sent, behind the solution's

    def take_origin(self, place: Triple) -> None:
        """The autopilot's own. Until 2.7 MAVROS sent Earth-fixed metres in its stead."""
        latitude, longitude, height = place
        is_place = abs(latitude) <= 90 and abs(longitude) <= 180 and np.isfinite(height)
        if is_place and (latitude or longitude):
            if place != self._origin:
                self._origin, self._last = place, None
            self.has_autopilots_origin = True

    def motion(self, estimate: Estimate, map_origin: Triple, imu_position: Triple) -> Motion:
        if not estimate.heading_known:
            raise UnusableError(
                "heading is unknown, and MAVROS cannot say so; before take-off that needs "
                "magnetometer.enabled or a heading sensor"
            )
        origin = self._origin or map_origin
        now, last = facing_north(estimate, origin, imu_position), self._last
        self._origin, self._last = origin, now  # if `map` is moved later, this frame stays
        if last is None or not 0 <= (step := now.time - last.time) <= LONGEST_SILENCE:
            self._lag = _NO_LAG
        else:
            lag = subtract(self._lag, correction(last, now))
            self._lag = scaled(1 - step / max(GLIDING_TIME, length(lag) / FASTEST_GLIDE), lag)
        covariance = now.pose_covariance.copy()
        covariance[:3, :3] += np.outer(self._lag, self._lag)
        position = add(now.pose.position, self._lag)
        if self.has_autopilots_origin:
            position = _on_ardupilots_map(frame_at(origin).place_of(position), origin)
        return now._replace(pose=Pose(position, now.pose.orientation), pose_covariance=covariance)


def _on_ardupilots_map(place: Triple, origin: Triple) -> Triple:
    """The offsets that it turns back into this place. True metres differ by up to 0.7 %."""
    parallel = math.cos(math.radians(place[0] + origin[0]) / 2)
    east, north = math.remainder(place[1] - origin[1], 360) * parallel, place[0] - origin[0]
    return ARDUPILOT_DEGREE * east, ARDUPILOT_DEGREE * north, place[2] - origin[2]
