"""The Kalman algebra, forwards and backwards.

Measurements are whitened by the Cholesky factor of their innovation covariance, so that no
covariance is ever inverted and a singular one does no harm. The backward pass is that of Bryson,
Frazier and Bierman: it carries the gradient of the later innovations' log-likelihood by the
error (`score`) and its covariance (`information`).
"""

from __future__ import annotations

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from ins_error_node.compiled import helper, kernel
from ins_error_node.numerics.arrays import Indices, Matrix, Vector
from ins_error_node.numerics.matrices import add_to_diagonal, diagonal, put_block, symmetric

# Sigmas from its plain value at which a held state begins to follow its estimate, and at which it
# follows it fully. A test that is repeated at every step passes 3 sigma by chance too often.
SIGNIFICANT, CERTAIN = 3.5, 4.5


class Propagation(NamedTuple):
    """The error was multiplied by `matrix`, and noise was added."""

    matrix: Matrix
    # A column for each IMU noise at one sigma, and each block state's variance.
    noise: tuple[Matrix, Vector] | None = None


# A measurement was fused. With its Jacobian H, gain K and innovation v all whitened, the rows are
# those of H, those of K', and v' H. One array is quicker to hand out of a kernel than three.
Update: TypeAlias = Matrix
Event: TypeAlias = "Propagation | Update"


@helper
def propagated(covariance: Matrix, matrix: Matrix, noise: Matrix, block_noise: Vector) -> Matrix:
    """`noise` has a column for each source, and a row for each of the model's own states."""
    own, moved = len(noise), np.dot(np.dot(matrix, covariance), matrix.T)
    put_block(moved, 0, 0, moved[:own, :own] + np.dot(noise, noise.T))
    add_to_diagonal(moved, block_noise)
    return symmetric(moved)


@helper
def _whitening(covariance: Matrix) -> tuple[Matrix, float]:
    """The inverse Cholesky factor of a covariance of a few rows, and half its log-determinant.

    By Gram-Schmidt, since at this size a call into LAPACK costs more than the arithmetic.
    """
    whitening, half_log_determinant = np.zeros(covariance.shape), 0.0
    for row in range(len(covariance)):
        whitening[row, row], remaining = 1.0, covariance[row, row]
        for earlier in range(row):
            overlap = 0.0
            for k in range(earlier + 1):
                overlap += whitening[earlier, k] * covariance[row, k]
            for k in range(earlier + 1):
                whitening[row, k] -= overlap * whitening[earlier, k]
            remaining -= overlap * overlap
        if not remaining > 0.0:
            raise ArithmeticError("an innovation's covariance is not positive")
        for k in range(row + 1):
            whitening[row, k] /= math.sqrt(remaining)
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
    considered: Indices,
) -> tuple[float, float, Matrix, Vector, Update]:
    """Fuse one measurement, in Joseph's form.

    A chi-square beyond `doubt` gets its noise raised until it is just plausible. The `considered`
    states count, but learn nothing, as in Schmidt's filter. Returns the chi-square,
    half the log-determinant, the new covariance and error, and the `Update`.
    """
    innovation = residual - np.dot(jacobian, error)
    shared = np.dot(jacobian, covariance)
    spread = np.dot(shared, jacobian.T)
    add_to_diagonal(spread, variance)
    whitening, half_log_determinant = _whitening(spread)
    white = np.dot(whitening, innovation)
    chi_square = float(np.dot(white, white))
    if chi_square > doubt:
        spread = spread * (chi_square / doubt)
        whitening = whitening * math.sqrt(doubt / chi_square)
        white = np.dot(whitening, innovation)

    size = len(residual)
    update = np.empty((2 * size + 1, len(error)))
    np.dot(white, np.dot(whitening, jacobian, update[:size]), update[-1])
    white_gain = np.dot(whitening, shared, update[size:-1])
    for state in considered:
        white_gain[:, state] = 0.0
    # (I - K H) P (I - K H)' + K R K', multiplied out, is P less this half and its transpose.
    gain = np.dot(whitening.T, white_gain)
    half = np.dot(gain.T, shared - np.dot(0.5 * spread, gain))
    covariance = covariance - (half + half.T)
    return chi_square, half_log_determinant, covariance, error + np.dot(white, white_gain), update


@kernel
def surprise(
    covariance: Matrix, error: Vector, residual: Vector, jacobian: Matrix, variance: Vector
) -> float:
    """The sum of each innovation's square over its own variance."""
    innovation = residual - np.dot(jacobian, error)
    spread = diagonal(np.dot(np.dot(jacobian, covariance), jacobian.T)) + variance
    return float(np.dot(innovation, innovation / spread))


@kernel
def withheld(covariance: Matrix, error: Vector, learned: Vector, held: Indices) -> Vector:
    """The part of `error` that is not fed back, so that the `held` states stay plain.

    `learned` is each block state's value less its plain one. Feeding back the rest leaves the
    estimate conditioned on the plain values, as if the prior had most of its weight there. The
    filter is then linearized where a filter without those states would be, and their estimates
    are a score test, which the filter's own corrections cannot bias.
    """
    own, kept = len(error) - len(learned), np.zeros(len(error))
    rows = covariance[own + held]
    for k, state in enumerate(held):
        variance = rows[k, own + state]
        if variance > 0.0:
            estimate = learned[state] - error[own + state] + kept[own + state]
            plain = (CERTAIN - abs(estimate) / math.sqrt(variance)) / (CERTAIN - SIGNIFICANT)
            if plain > 0.0:
                gain = rows[k] * (min(1.0, plain) / variance)
                kept -= estimate * gain
                for later in range(k + 1, len(held)):
                    rows[later] -= rows[later, own + state] * gain
    return kept


@kernel
def _undo_update(score: Vector, information: Matrix, update: Matrix) -> None:
    size = len(update) // 2
    jacobian, gain = update[:size], update[size:-1]
    score += update[-1] - np.dot(np.dot(gain, score), jacobian)
    # L becomes (I - K H)' L (I - K H) + H' H. Taken a side at a time, this also damps what
    # rounding adds to L, which the unstable vertical channel would blow up within an hour.
    information -= np.dot(np.dot(information, gain.T), jacobian)
    information += np.dot(jacobian.T, jacobian - np.dot(gain, information))


@kernel
def _undo_propagation(score: Vector, information: Matrix, matrix: Matrix) -> None:
    np.dot(score.copy(), matrix, score)
    np.dot(matrix.T, np.dot(information, matrix), information)


def step_back(event: Event, score: Vector, information: Matrix) -> None:
    """Carry `score` and `information`, in place, from after `event` to before it."""
    if isinstance(event, Propagation):
        _undo_propagation(score, information, event.matrix)
    else:
        _undo_update(score, information, event)
