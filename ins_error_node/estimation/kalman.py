"""The Kalman algebra, forwards and backwards.

Measurements are whitened by the Cholesky factor of their innovation covariance, so that no
covariance is ever inverted and a singular one does no harm. The backward pass is that of Bryson,
Frazier and Bierman: it carries the gradient of the later innovations' log-likelihood by the
error (`score`) and its covariance (`information`).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.arrays import Matrix, Vector
from ins_error_node.compiled import helper, kernel
from ins_error_node.geodesy.vectors import place


class Propagation(NamedTuple):
    """The error was multiplied by `matrix`, and noise was added."""

    matrix: Matrix
    # A column for each IMU noise at one sigma, and each block state's variance.
    noise: tuple[Matrix, Vector] | None = None


class Update(NamedTuple):
    """A measurement was fused; all three are whitened."""

    jacobian: Matrix
    gain: Matrix
    innovation: Vector


@helper
def symmetric(matrix: Matrix) -> Matrix:
    return 0.5 * (matrix + matrix.T)


@kernel
def transformed(covariance: Matrix, matrix: Matrix) -> Matrix:
    return symmetric(np.dot(np.dot(matrix, covariance), matrix.T))


@helper
def propagated(covariance: Matrix, matrix: Matrix, noise: Matrix, block_noise: Vector) -> Matrix:
    """`noise` has a column for each source, and a row for each of the model's own states."""
    added = np.diag(np.concatenate((np.zeros(len(noise)), block_noise)))
    place(added, 0, 0, np.dot(noise, noise.T))
    return transformed(covariance, matrix) + added


@helper
def _whitening(covariance: Matrix) -> tuple[Matrix, float]:
    """The inverse Cholesky factor of a covariance of a few rows, and half its log-determinant.

    By Gram-Schmidt, since at this size a call into LAPACK costs more than the arithmetic.
    """
    whitening, half_log_determinant = np.eye(len(covariance)), 0.0
    for k in range(len(covariance)):
        overlaps = np.dot(whitening[:k], covariance[k])
        remaining = covariance[k, k] - np.dot(overlaps, overlaps)
        if not remaining > 0.0:
            raise ArithmeticError("an innovation's covariance is not positive")
        whitening[k] = (whitening[k] - np.dot(overlaps, whitening[:k])) / math.sqrt(remaining)
        half_log_determinant += 0.5 * math.log(remaining)
    return whitening, half_log_determinant


@kernel
def updated(
    covariance: Matrix,
    error: Vector,
    residual: Vector,
    jacobian: Matrix,
    variance: Vector,
    doubt: float,
) -> tuple[float, float, Matrix, Vector, Matrix, Matrix, Vector]:
    """Fuse one measurement, in Joseph's form.

    A chi-square beyond `doubt` gets its noise raised until it is just plausible. Returns the
    chi-square, half the log-determinant, the new covariance and error, and an `Update`'s fields.
    """
    innovation = residual - np.dot(jacobian, error)
    shared = np.dot(covariance, jacobian.T)
    spread = np.dot(jacobian, shared) + np.diag(variance)
    whitening, half_log_determinant = _whitening(spread)
    white = np.dot(whitening, innovation)
    chi_square = float(np.dot(white, white))
    if chi_square > doubt:
        spread = spread * (chi_square / doubt)
        whitening = whitening * math.sqrt(doubt / chi_square)
        white = np.dot(whitening, innovation)
    gain = np.dot(shared, whitening.T)
    # (I - K H) P (I - K H)' + K R K', multiplied out, is P less this half and its transpose.
    plain_gain = np.dot(gain, whitening)
    half = np.dot(shared - np.dot(plain_gain, 0.5 * spread), plain_gain.T)
    result = covariance - (half + half.T)
    error = error + np.dot(gain, white)
    return (
        chi_square,
        half_log_determinant,
        result,
        error,
        np.dot(whitening, jacobian),
        gain,
        white,
    )


@kernel
def before_update(
    score: Vector, information: Matrix, jacobian: Matrix, gain: Matrix, innovation: Vector
) -> tuple[Vector, Matrix]:
    """The backward pass through an `Update`."""
    score = score + np.dot(innovation - np.dot(score, gain), jacobian)
    reduced = information - np.dot(np.dot(information, gain), jacobian)
    return score, reduced + np.dot(jacobian.T, jacobian - np.dot(gain.T, reduced))


@kernel
def before_propagation(
    score: Vector, information: Matrix, matrix: Matrix
) -> tuple[Vector, Matrix]:
    """The backward pass through a `Propagation`."""
    return np.dot(score, matrix), np.dot(matrix.T, np.dot(information, matrix))


def before(
    event: Propagation | Update, score: Vector, information: Matrix
) -> tuple[Vector, Matrix]:
    """The backward pass through either."""
    if isinstance(event, Update):
        return before_update(score, information, *event)
    return before_propagation(score, information, event.matrix)
