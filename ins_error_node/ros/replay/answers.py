"""The node's recorded odometry as a solution table, to be scored like `run`'s."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ins_error_node.common.errors import InputError
from ins_error_node.estimation.alignment.bank import KNOWN_YAW_SD
from ins_error_node.estimation.output.results import Estimate, Solution
from ins_error_node.estimation.output.solution_table import rows_of
from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.rotations import inverse, multiply, rotate
from ins_error_node.numerics.arrays import Matrix, Triple
from ins_error_node.recordings.bags.reader import Bag
from ins_error_node.ros.base_link.motion import turned
from ins_error_node.sensors.messages import seconds
from ins_error_node.sensors.samples import UNKNOWN

_POSE = np.ix_([0, 1, 2, 6, 7, 8], [0, 1, 2, 6, 7, 8])


def recorded_solution(path: Path, map_yaw: float = 0.0) -> Solution:
    """Of `base_link`. The columns that odometry does not carry are NaN."""
    with Bag(path) as bag:
        origin = next(_messages(bag, "/map/origin"))
        return solution_of(_messages(bag, "/odometry/filtered"), origin, map_yaw)


def solution_of(
    odometry: Iterable[Any], origin: Any, map_yaw: float, point: Triple = (0.0, 0.0, 0.0)
) -> Solution:
    """The same of messages, with the positions moved to a `point` in `base_link`."""
    frame = MapFrame((origin.latitude, origin.longitude, origin.altitude), map_yaw)
    return rows_of([_estimate(each, frame, point) for each in odometry])


def _messages(bag: Bag, ending: str) -> Iterator[Any]:
    topics = [name for name in bag.topics if name.endswith(ending)]
    if not topics:
        raise InputError(f"the node published nothing on {ending[1:]}; see its diagnostics")
    return (bag.decode(topic, raw) for topic, _, raw in bag.messages(topics))


def _estimate(odometry: Any, frame: MapFrame, offset: Triple) -> Estimate:
    point, q = odometry.pose.pose.position, odometry.pose.pose.orientation
    linear, angular = odometry.twist.twist.linear, odometry.twist.twist.angular
    x, y, z = rotate((q.w, q.x, q.y, q.z), offset)
    place = frame.place_of((point.x + x, point.y + y, point.z + z))
    to_level = inverse(frame.turn_from_level(place))
    orientation = multiply(to_level, (q.w, q.x, q.y, q.z))
    velocity = rotate(orientation, (linear.x, linear.y, linear.z))
    covariance = np.zeros((9, 9))
    covariance[_POSE] = turned(to_level, _matrix(odometry.pose))
    # Only near enough: the twist's variance holds a share of the attitude's.
    covariance[3:6, 3:6] = turned(orientation, _matrix(odometry.twist))[:3, :3]
    return Estimate(
        seconds(odometry.header.stamp),
        place,
        velocity,
        orientation,
        covariance,
        (angular.x, angular.y, angular.z),
        *(UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, math.nan),
        heading_known=covariance[8, 8] < KNOWN_YAW_SD**2,  # odometry has no such flag
    )


def _matrix(part: Any) -> Matrix:
    return np.array(part.covariance).reshape(6, 6)
