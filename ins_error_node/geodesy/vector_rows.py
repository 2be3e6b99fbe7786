"""Many three-vectors at once, one a row."""

from __future__ import annotations

import numpy as np

from ins_error_node.numerics.arrays import Array, Matrix, Vector


def lengths(vectors: Array) -> Vector:
    return np.linalg.norm(vectors, axis=-1)


def unit(vectors: Array) -> Array:
    return vectors / np.maximum(lengths(vectors), np.finfo(float).tiny)[..., None]


def turned(matrices: Array, vectors: Matrix) -> Matrix:
    return np.einsum("nij,nj->ni", matrices, vectors)


def turned_back(matrices: Array, vectors: Matrix) -> Matrix:
    return np.einsum("nji,nj->ni", matrices, vectors)


def perpendicular(vector: Vector) -> Vector:
    """Any one unit vector at right angles to this one."""
    return unit(np.cross(vector, np.eye(3)[np.abs(vector).argmin()]))
