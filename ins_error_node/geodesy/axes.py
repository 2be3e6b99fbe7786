"""The edge between ROS's axes and the filter's.

Outside: east-north-up, forward-left-up, Euler angles in degrees. Inside: north-east-down and
forward-right-down. Each swap is its own inverse.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from transforms3d.euler import euler2quat, quat2euler

from ins_error_node.compiled import helper
from ins_error_node.numerics.arrays import Matrix, Quaternion, Triple

SWAP_LEVEL = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
SWAP_BODY = np.diag([1.0, -1.0, -1.0])
# The filter's attitude error turns computed into true; ROS's, like the others, is the reverse.
_SWAP_ERRORS = np.kron(np.diag([1.0, 1.0, -1.0]), SWAP_LEVEL)
_HALF_ROOT = math.sqrt(0.5)


@helper
def swap_level(v: Triple) -> Triple:
    """East-north-up to north-east-down, or back."""
    return v[1], v[0], -v[2]


@helper
def swap_body(v: Triple) -> Triple:
    """Forward-left-up to forward-right-down, or back."""
    return v[0], -v[1], -v[2]


@helper
def swap_attitude(q: Quaternion) -> Quaternion:
    """A body's attitude in ROS's axes to the filter's, or back."""
    w, x, y, z = q
    return _HALF_ROOT * (w + z), _HALF_ROOT * (x + y), _HALF_ROOT * (x - y), _HALF_ROOT * (w - z)


def swap_covariance(covariance: Matrix) -> Matrix:
    """The 9 × 9 covariance of position, velocity and attitude, or a stack of them."""
    return _SWAP_ERRORS @ covariance @ _SWAP_ERRORS


def from_euler(degrees: Sequence[float]) -> Quaternion:
    """The rotation that ROS means by roll, pitch and yaw."""
    w, x, y, z = map(float, euler2quat(*map(math.radians, degrees)))
    return w, x, y, z


def to_euler(q: Quaternion) -> Triple:
    """Roll, pitch and yaw in degrees."""
    roll, pitch, yaw = map(math.degrees, quat2euler(q))
    return roll, pitch, yaw


def place_in_radians(place: Sequence[float]) -> Triple:
    return math.radians(place[0]), math.radians(place[1]), float(place[2])


@helper
def place_in_degrees(place: Triple) -> Triple:
    return math.degrees(place[0]), math.degrees(place[1]), place[2]
