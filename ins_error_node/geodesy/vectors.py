"""Three-vectors as tuples of floats: quick in plain Python, and free once compiled."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.compiled import helper
from ins_error_node.numerics.arrays import Matrix, Triple, Vector


@helper
def triple(values: Vector, start: int) -> Triple:
    """Three elements of an array, from `start` on."""
    return float(values[start]), float(values[start + 1]), float(values[start + 2])


@helper
def add(a: Triple, b: Triple) -> Triple:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@helper
def subtract(a: Triple, b: Triple) -> Triple:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@helper
def scaled(k: float, a: Triple) -> Triple:
    return k * a[0], k * a[1], k * a[2]


@helper
def add_scaled(a: Triple, k: float, b: Triple) -> Triple:
    """a + k b."""
    return a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]


@helper
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def length(a: Triple) -> float:
    return math.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])


@helper
def skew(a: Triple) -> Matrix:
    """The matrix [a] for which [a] b = a × b."""
    return np.array(((0.0, -a[2], a[1]), (a[2], 0.0, -a[0]), (-a[1], a[0], 0.0)))
