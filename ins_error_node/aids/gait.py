"""The acceleration that a receiver meets again and again, if it samples in step with a gait.

A step's mean acceleration holds none of it. Yet times a delay of milliseconds it is a steady error
of velocity, which would pull the solution off the fixes. Its fading mean over earlier samples is
an instrumental variable for the delay's Jacobian, and counts where it is clear of their scatter.
"""

from __future__ import annotations

import numpy as np

from ins_error_node.compiled import helper, kernel
from ins_error_node.geodesy.rotations import inverse, rotate
from ins_error_node.geodesy.vectors import add, cross, length, scaled, subtract, triple
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.strapdown.state import STATE_SIZE, unpack

SPAN = 0.02  # s over which a sample's acceleration is taken: short beside a footfall
MEMORY = 20  # samples
CLEAR = 6.0  # the mean's square over its variance: noise reaches it once in 2000 samples
LEAST = 0.5  # m/s² beyond the step's own acceleration: a manoeuvre changes by less within a step
NO_GAIT = np.zeros(4)  # the mean in the body's axes, and the mean square about it


@kernel
def with_gait(
    gait: Vector, pasts: Matrix, accelerations: Matrix, lever_arm: Vector
) -> tuple[Vector, Matrix]:
    """The memory after these samples, and their `accelerations` with the gait's.

    `pasts` has a row for each sample, and then one for `SPAN` before each.
    """
    count, arm, result = len(accelerations), triple(lever_arm, 0), accelerations.copy()
    mean, square = triple(gait, 0), float(gait[3])
    for k in range(count):
        q_nb, usual = unpack(pasts[k])[2], triple(accelerations[k], 0)
        if length(mean) ** 2 > (LEAST + length(usual)) ** 2 + CLEAR * square / (2 * MEMORY):
            result[k] = add(usual, rotate(q_nb, mean))
        gained = subtract(_at_antenna(pasts[k], arm), _at_antenna(pasts[count + k], arm))
        x, y, z = subtract(rotate(inverse(q_nb), subtract(scaled(1 / SPAN, gained), usual)), mean)
        mean = add(mean, scaled(1 / MEMORY, (x, y, z)))
        square += (x * x + y * y + z * z - square) / MEMORY
    return np.array((mean[0], mean[1], mean[2], square)), result


@helper
def _at_antenna(past: Vector, arm: Triple) -> Triple:
    _, velocity, q_nb = unpack(past)
    return add(velocity, rotate(q_nb, cross(triple(past, STATE_SIZE), arm)))
