"""Small matrix operations, in forms that are quick both in Python and compiled."""

from __future__ import annotations

import numpy as np

from ins_error_node.compiled import helper, kernel
from ins_error_node.numerics.arrays import Matrix, Vector


@helper
def put_block(target: Matrix, row: int, column: int, block: Matrix) -> None:
    """Write `block` into `target` from (row, column) on.

    numba takes seconds to compile each slice assignment, so kernels share this one.
    """
    target[row : row + block.shape[0], column : column + block.shape[1]] = block


@helper
def diagonal(matrix: Matrix) -> Vector:
    """A square, C-contiguous matrix's diagonal, as a view; numba lacks `ndarray.diagonal`."""
    return matrix.ravel()[:: len(matrix) + 1]


@helper
def add_to_diagonal(target: Matrix, values: Vector) -> None:
    """Add `values` to the end of a square matrix's diagonal."""
    end = diagonal(target)[len(target) - len(values) :]
    end += values


@helper
def symmetric(matrix: Matrix) -> Matrix:
    return 0.5 * (matrix + matrix.T)


@kernel
def transformed(covariance: Matrix, matrix: Matrix) -> Matrix:
    return symmetric(np.dot(np.dot(matrix, covariance), matrix.T))
