"""The motion as any autopilot wants it: by true north, however `map` is turned or flattened."""

from __future__ import annotations

import math
from functools import lru_cache

from ins_error_node.estimation.output.results import Estimate
from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.pose import Pose
from ins_error_node.geodesy.rotations import inverse, multiply, rotate, to_rotation_vector
from ins_error_node.geodesy.vectors import add, add_scaled, length, subtract
from ins_error_node.numerics.arrays import Triple
from ins_error_node.ros.base_link.motion import Motion, motion_in_map

# Between the level axes at the origin and those at the vehicle. It is reached within 111 km.
MOST_TURN = math.radians(1)

frame_at = lru_cache(maxsize=1)(MapFrame)


class UnusableError(Exception):
    """Nothing may be sent just now. The text says why."""


def facing_north(estimate: Estimate, origin: Triple, imu_position: Triple) -> Motion:
    """Of `base_link`: its position east, north and up of `origin`, and its local attitude."""
    motion = motion_in_map(estimate, frame_at(origin), imu_position)
    turn = multiply(motion.pose.orientation, inverse(estimate.orientation))
    if length(to_rotation_vector(turn)) > MOST_TURN:
        raise UnusableError(
            f"the origin is {length(motion.pose.position) / 1e3:.0f} km away, where north is "
            "another direction; if it is the map's, set a nearer map.origin"
        )
    return motion._replace(pose=Pose(motion.pose.position, estimate.orientation))


def correction(last: Motion, now: Motion) -> Triple:
    """The part of a step in position that the velocity does not explain."""
    twice_mean = add(*(rotate(each.pose.orientation, each.velocity) for each in (last, now)))
    step = subtract(now.pose.position, last.pose.position)
    return add_scaled(step, -0.5 * (now.time - last.time), twice_mean)
