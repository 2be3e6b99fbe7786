"""From x' = F x + G u to one step with u held: the transition matrix, and the gain of u."""

from __future__ import annotations

import numpy as np

from ins_error_node.compiled import kernel
from ins_error_node.numerics.arrays import Matrix

# The longest chain (gyro error, tilt, velocity, position) ends at the third power. The rest
# serves models whose F holds the body rate: at a quarter radian a step they err by 1e-8.
SERIES_ORDER = 7


@kernel
def exact_step(f: Matrix, g: Matrix, dt: float) -> tuple[Matrix, Matrix]:
    """exp(F dt) and its integral times G, for a step that is short against F's periods."""
    identity = np.eye(len(f))
    mean_transition = identity
    for order in range(SERIES_ORDER, 1, -1):
        mean_transition = identity + np.dot(f, mean_transition) * (dt / order)
    integral = mean_transition * dt
    return identity + np.dot(f, integral), np.dot(integral, g)


def euler_step(f: Matrix, g: Matrix, dt: float) -> tuple[Matrix, Matrix]:
    """I + F dt, as Artabaiev discretizes."""
    return np.eye(len(f)) + f * dt, g * dt
