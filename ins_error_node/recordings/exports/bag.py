"""The solution as a bag for RViz and Foxglove."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ins_error_node.estimation.output.results import Solution
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.bags.messages import (
    MESSAGE_OF_ROW,
    header,
    new,
    pose,
    transform,
    twist,
)
from ins_error_node.recordings.bags.writer import bag_writer
from ins_error_node.recordings.csv.solutions import Sink
from ins_error_node.recordings.exports.poses import MappedRow, Poses
from ins_error_node.recordings.streams.thinning import Thinned
from ins_error_node.sensors.messages import covariance, nanoseconds

_PATH_POINTS = 4_000
_BAG_RATE = 20.0
_BODY_FRAME = "solution"


@contextmanager
def solution_bag_writer(path: Path, parameters: Parameters) -> Iterator[Sink]:
    poses, frame = Poses(parameters, _BAG_RATE), parameters["frames.map"]
    trail, shift, latest = Thinned(9, _PATH_POINTS), 0, -1

    def add(solution: Solution) -> None:
        nonlocal shift, latest
        for each in poses.of(solution):
            row, point, orientation, *_ = each
            shift = max(shift, latest + 1 - nanoseconds(row["t"]))  # never negative, never back
            latest, head = nanoseconds(row["t"]) + shift, header(row["t"], frame)
            fix = [row[name] for name in ("t", "lat", "lon", "alt", "sd_e", "sd_n", "sd_u")]
            moved = transform(head, _BODY_FRAME, point, orientation)
            write("/solution/odometry", latest, _odometry(head, each))
            write("/solution/fix", latest, MESSAGE_OF_ROW["fix"]([*fix, 0], _BODY_FRAME))
            write("/tf", latest, new("tf2_msgs/TFMessage", [moved]))
            trail.add(np.array([[latest, row["t"], *point, *orientation]]))

    with bag_writer(path) as write:
        yield add
        rows = trail.rows().tolist()
        stamped = [
            new("geometry_msgs/PoseStamped", header(row[1], frame), pose(row[2:5], row[5:]))
            for row in rows
        ]
        # Recorded at the start, so that a viewer shows the whole track at once.
        write("/path", int(rows[0][0]), new("nav_msgs/Path", stamped[0].header, stamped))


def _odometry(head: object, each: MappedRow) -> object:
    """The table has only sigmas, so position's and yaw's are given, and the rest left unknown."""
    row = each.row
    sd = (*each.sd, 0.0, 0.0, math.radians(row["sd_yaw"]))
    place = new("geometry_msgs/PoseWithCovariance", pose(*each[1:3]), covariance(sd, 6))
    motion = twist(each.velocity, (0.0, 0.0, 0.0), covariance((), 6))
    return new("nav_msgs/Odometry", head, _BODY_FRAME, place, motion)
