"""Unit quaternions (Hamilton, scalar first) as tuples of floats."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ins_error_node.compiled import helper
from ins_error_node.numerics.arrays import Matrix, Quaternion, Triple, Vector

IDENTITY: Quaternion = (1.0, 0.0, 0.0, 0.0)
TINY_ANGLE = 1e-12  # rad; below it sin x is x to the last bit


@helper
def quaternion(values: Vector, start: int) -> Quaternion:
    """Four elements of an array, from `start` on."""
    return (
        float(values[start]),
        float(values[start + 1]),
        float(values[start + 2]),
        float(values[start + 3]),
    )


@helper
def multiply(p: Quaternion, q: Quaternion) -> Quaternion:
    """The rotation q, then p."""
    pw, px, py, pz = p
    qw, qx, qy, qz = q
    return (
        pw * qw - px * qx - py * qy - pz * qz,
        pw * qx + px * qw + py * qz - pz * qy,
        pw * qy - px * qz + py * qw + pz * qx,
        pw * qz + px * qy - py * qx + pz * qw,
    )


@helper
def inverse(q: Quaternion) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


@helper
def normalized(q: Quaternion) -> Quaternion:
    w, x, y, z = q
    k = 1.0 / math.sqrt(w * w + x * x + y * y + z * z)
    return k * w, k * x, k * y, k * z


@helper
def rotate(q: Quaternion, v: Triple) -> Triple:
    w, x, y, z = q
    a, b, c = v
    tx, ty, tz = 2.0 * (y * c - z * b), 2.0 * (z * a - x * c), 2.0 * (x * b - y * a)
    return a + w * tx + y * tz - z * ty, b + w * ty + z * tx - x * tz, c + w * tz + x * ty - y * tx


@helper
def from_rotation_vector(v: Triple) -> Quaternion:
    x, y, z = v
    angle = math.sqrt(x * x + y * y + z * z)
    k = math.sin(0.5 * angle) / angle if angle > TINY_ANGLE else 0.5
    return math.cos(0.5 * angle), k * x, k * y, k * z


@helper
def about_z(angle: float) -> Quaternion:
    return math.cos(0.5 * angle), 0.0, 0.0, math.sin(0.5 * angle)


@helper
def to_rotation_vector(q: Quaternion) -> Triple:
    """The shorter way round."""
    w, x, y, z = q
    sine = math.sqrt(x * x + y * y + z * z)
    k = 2.0 * math.atan2(sine, abs(w)) / sine if sine > TINY_ANGLE else 2.0
    k = math.copysign(k, w)
    return k * x, k * y, k * z


@helper
def to_matrix(q: Quaternion) -> Matrix:
    w, x, y, z = q
    return np.array(
        (
            (1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - w * z), 2.0 * (x * z + w * y)),
            (2.0 * (x * y + w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - w * x)),
            (2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)),
        )
    )


@helper
def wrapped(angle: float) -> float:
    """The same direction, from -π to π."""
    return (angle + math.pi) % (2.0 * math.pi) - math.pi


def is_rotation(q: Sequence[float]) -> bool:
    """False for what drivers send in place of one: zeros, NaN or rubbish."""
    return 0.5 < math.hypot(*q) < 2
