"""The IMU's noise as it is on this vehicle, just now."""

from __future__ import annotations

import numpy as np

from ins_error_node.compiled import kernel
from ins_error_node.numerics.arrays import Array, Matrix, Vector
from ins_error_node.numerics.matrices import diagonal
from ins_error_node.strapdown.state import TIME

VIBRATION_MEMORY = 1.0  # s: roads and throttles change about this fast
MOST_OF_VIBRATION = 2.0  # in variance: aliasing hides about as much as the samples show
NOISELESS = 1e-6  # of the grade's variance: only a simulator is that quiet
FLAT = 1e-3  # of the usual variance, and of the grade's: what rounding leaves of a straight line
LONGEST_REGULAR_STEP = 0.1001  # s: the motion of a longer one is partly unseen
UNSEEN_TURN = 0.1  # rad per s^1.5: a rate that wanders by about 20 °/s within a second
UNSEEN_SPEED = 1.0  # m/s per s^1.5: an acceleration that wanders by about 3 m/s²


@kernel
def vibration_after(
    previous: Vector, imu: Matrix, first: int, floor: Vector, large: Vector
) -> tuple[Vector, bool, bool, bool]:
    """Each signal's noise density squared, as rows `first` on show it, blended into `previous`.

    Second differences remove the motion and keep what changes from sample to sample. With it
    comes whether every signal is noisy, whether every one has gone flat, and whether a rate or a
    force is longer than `large`.
    """
    rows = imu[max(0, first - 1) :]
    if len(rows) < 3:
        return previous, False, False, False
    bends = rows[2:] - 2.0 * rows[1:-1] + rows[:-2]
    span = rows[-1, TIME] - rows[1, TIME]
    period = min(span / len(bends), LONGEST_REGULAR_STEP)
    seen = diagonal(np.dot(bends.T, bends))[1:] * (period / (6.0 * len(bends)))
    return (
        previous + min(1.0, span / VIBRATION_MEMORY) * (seen - previous),
        bool((seen - NOISELESS * floor).min() > 0.0),
        bool((seen - FLAT * np.minimum(previous, floor)).max() < 0.0),
        bool(((rows[:, 1:] / large) ** 2).reshape(-1, 3).sum(axis=1).max() > 1.0),
    )


@kernel
def noise_in_use(floor: Vector, vibration: Vector, scales: Vector) -> Vector:
    """The six densities, squared, given the scales that the innovations have asked for.

    Errors that come and go within a second look like noise to the innovations, and would spoil
    the coasting if they were taken for it. So noise may exceed what the IMU shows only a little,
    and its floor by the whole scale, which serves an IMU that filters its vibration away.
    """
    shown = vibration * np.minimum(scales[: len(floor)], MOST_OF_VIBRATION)
    return np.maximum(shown, floor * np.maximum(scales[: len(floor)], 1.0))


def unseen_variances(step: Array) -> tuple[Array, Array, Array]:
    """What a gap between two samples adds to position, velocity and attitude."""
    unseen = np.maximum(step - LONGEST_REGULAR_STEP, 0.0) ** 3
    return (
        UNSEEN_SPEED**2 * unseen * step**2 / 3,
        UNSEEN_SPEED**2 * unseen,
        UNSEEN_TURN**2 * unseen,
    )
