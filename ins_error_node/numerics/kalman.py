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

# Sigmas from its nominal value at which a held state begins to follow its estimate, and at which
# it follows it fully. A test at every step passes 3 sigma by chance too often.
SIGNIFICANT, CERTAIN = 3.5, 4.5


class Propagation(NamedTuple):
    """The error was multiplied by `matrix`, and noise was added."""

    matrix: Matrix
    # A column for each IMU noise at one sigma, and each block state's variance.
    noise: tuple[Matrix, Vector] | None = None


class Update(NamedTuple):
    """A measurement was tested, and perhaps fused."""

    # With H, K and the innovation ν all whitened: the rows of H, those of K', and ν' H. One array
    # is quicker to hand out of a kernel than three.
    rows: Matrix
    aid: str = ""
    is_fused: bool = True


Event: TypeAlias = "Propagation | Update"


@kernel
def predicted(P: Matrix, x: Vector, Phi: Matrix, G: Matrix, q: Vector) -> tuple[Matrix, Vector]:
    """The time update: P = Φ P Φ' + Q and x = Φ x.

    Q is G G' for the model's own states, which come first, and diag(q) for the blocks'.
    """
    own, P = len(G), np.dot(np.dot(Phi, P), Phi.T)
    put_block(P, 0, 0, P[:own, :own] + np.dot(G, G.T))
    add_to_diagonal(P, q)
    return symmetric(P), np.dot(Phi, x)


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
    P: Matrix, x: Vector, z: Vector, H: Matrix, R: Vector, limit: float, considered: Indices
) -> tuple[float, float, Matrix, Vector, Matrix]:
    """The measurement update, in Joseph's form.

        ν = z - H x,  S = H P H' + R,  NIS = ν' S⁻¹ ν,  K = P H' S⁻¹

    An NIS beyond `limit` gets its S raised until it is just plausible. The `considered` states
    count, but learn nothing, as in Schmidt's filter. Returns the NIS, ½ log |S|, the new P and x,
    and the rows of an `Update`.
    """
    innovation, HP = z - np.dot(H, x), np.dot(H, P)
    S = np.dot(HP, H.T)
    add_to_diagonal(S, R)
    whitening, half_log_determinant = _whitening(S)
    white = np.dot(whitening, innovation)
    nis = float(np.dot(white, white))
    if nis > limit:
        S = S * (nis / limit)
        whitening = whitening * math.sqrt(limit / nis)
        white = np.dot(whitening, innovation)

    size = len(z)
    rows = np.empty((2 * size + 1, len(x)))
    np.dot(white, np.dot(whitening, H, rows[:size]), rows[-1])
    white_gain = np.dot(whitening, HP, rows[size:-1])
    for state in considered:
        white_gain[:, state] = 0.0
    # (I - K H) P (I - K H)' + K R K', multiplied out, is P less this half and its transpose.
    K = np.dot(whitening.T, white_gain).T
    half = np.dot(K, HP - np.dot(0.5 * S, K.T))
    return nis, half_log_determinant, P - (half + half.T), x + np.dot(white, white_gain), rows


@kernel
def nis(P: Matrix, x: Vector, z: Vector, H: Matrix, R: Vector) -> float:
    """With the diagonal of S alone."""
    innovation = z - np.dot(H, x)
    return float(np.dot(innovation, innovation / (diagonal(np.dot(np.dot(H, P), H.T)) + R)))


@kernel
def unfed_error(covariance: Matrix, error: Vector, learned: Vector, held: Indices) -> Vector:
    """Partial feedback: the part of `error` that is kept, so that `held` states stay nominal.

    `learned` is each block state's value less its nominal one. Feeding back the rest leaves the
    estimate conditioned on the nominal values, as if the prior had most of its weight there. The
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
def _undo_update(score: Vector, information: Matrix, rows: Matrix) -> None:
    """s = (I - K H)' s + H' ν and Λ = (I - K H)' Λ (I - K H) + H' H."""
    size = len(rows) // 2
    H, K = rows[:size], rows[size:-1].T
    score += rows[-1] - np.dot(np.dot(K.T, score), H)
    # Taken a side at a time, this also damps what rounding adds to Λ, which the unstable vertical
    # channel would blow up within an hour.
    information -= np.dot(np.dot(information, K), H)
    information += np.dot(H.T, H - np.dot(K.T, information))


@kernel
def _undo_propagation(score: Vector, information: Matrix, matrix: Matrix) -> None:
    np.dot(score.copy(), matrix, score)
    np.dot(matrix.T, np.dot(information, matrix), information)


def step_back(event: Event, score: Vector, information: Matrix) -> None:
    """Carry `score` and `information`, in place, from after `event` to before it."""
    if isinstance(event, Propagation):
        _undo_propagation(score, information, event.matrix)
    elif event.is_fused:
        _undo_update(score, information, event.rows)
