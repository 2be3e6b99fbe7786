"""Signals that are fit for a Jacobian.

Noise or a gust that is both in a Jacobian and in its residual passes for a coefficient: the errors
in variables of a regression. The estimate is then biased, and its sigma falls although the motion
shows nothing. So a coefficient's column holds a steadied signal, as an instrumental variable.
"""

from __future__ import annotations

import numpy as np

from ins_error_node.numerics.arrays import Vector

JITTER, STEADYING_TIME = 0.5, 3.0  # m/s that bumps and noise give, and s in which they even out


def steadied(before: Vector | None, velocity: Vector, dt: float) -> Vector:
    """A velocity over the ground, without its jitter."""
    if before is None or np.abs(velocity - before).max() > JITTER:
        return velocity
    return before + min(1.0, dt / STEADYING_TIME) * (velocity - before)


def with_backlash(before: Vector | None, signal: Vector, play: float) -> Vector:
    """It stands still while `signal` stays within `play` of it, and is dragged along otherwise.

    This is for an error too slow to be smoothed away, and a signal of which only changes count.
    """
    if before is None:
        return signal
    change = signal - before
    size = float(change.dot(change)) ** 0.5
    return before if size <= play else signal - play / size * change
