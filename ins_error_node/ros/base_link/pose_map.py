"""`map` as the frame of the poses, whose place on the Earth is learned and so keeps changing."""

from __future__ import annotations

import math

from ins_error_node.aids.pose_frame import Frame
from ins_error_node.estimation.alignment.by_poses import NEAR
from ins_error_node.estimation.output.results import Estimate
from ins_error_node.geodesy.axes import place_in_degrees
from ins_error_node.geodesy.map_frame import MapFrame

PERIOD = 1.0  # s: announcing a map takes milliseconds
MOVED, REACH = 0.01, 100.0  # m by which a point, within so many of the vehicle, must have moved


class PoseMap:
    def __init__(self) -> None:
        self._frame: Frame | None = None
        self._latest: MapFrame
        self._announced: MapFrame | None = None
        self._time = -math.inf

    def of(self, frame: Frame) -> MapFrame:
        if frame is not self._frame:
            place, yaw = place_in_degrees(frame.place), math.degrees(frame.yaw)
            self._frame, self._latest = frame, MapFrame(place, yaw, frame.point)
        return self._latest

    def announced(self, estimate: Estimate) -> MapFrame | None:
        """The one for `map/origin`, `utm` and `fromLL`, which cannot state a sigma."""
        if estimate.heading_known and abs(estimate.time - self._time) > PERIOD:
            self._time, old, new = estimate.time, self._announced, self._latest
            point = new.point_of(estimate.position)
            if math.hypot(*point) < NEAR and (old is None or _moved(old, new, estimate) > MOVED):
                self._announced = new
        return self._announced


def _moved(old: MapFrame, new: MapFrame, estimate: Estimate) -> float:
    turn = math.radians(abs(math.remainder(new.yaw - old.yaw, 360.0)))
    return (
        math.dist(old.point_of(estimate.position), new.point_of(estimate.position)) + REACH * turn
    )
