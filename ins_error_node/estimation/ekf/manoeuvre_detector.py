"""Whether the vehicle really accelerates.

Heading, clock offset and scale factors show only in manoeuvres. The filter's own figure for the
acceleration holds noise, and a Jacobian built from that would claim to learn heading at rest: the
false observability that Mayorov warns of. So motion counts only where it stands out of the noise.
`observability_constraint` deals with the tilt and the biases that the figure holds as well.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.compiled import helper, kernel
from ins_error_node.estimation.ekf.mechanization import mean_motion
from ins_error_node.geodesy.earth import gravity
from ins_error_node.geodesy.rotations import quaternion, to_matrix
from ins_error_node.geodesy.vectors import add, add_scaled, length, skew, subtract, triple
from ins_error_node.models.base import PHI, YAW
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.numerics.matrices import put_block
from ins_error_node.strapdown.state import (
    ACCEL,
    ATTITUDE,
    FORCE,
    PLACE,
    RATE,
    TIME,
)

CLEAR = 6.0  # acceleration² over its level error's variance: noise reaches it once in 400 steps
SMOOTHING = 2.0  # s: a gentle turn is clear of the noise over this time, if not in one step
RECENT = (
    0.5  # s: short beside a manoeuvre, and long beside the time in which fixes mend a velocity
)
SETTLED = 0.05  # m/s²: the most that tilt and bias leave in a solution that has settled
SUSTAINED = 0.5  # of an acceleration, that its smoothed value must have reached
JOLT = 3.0  # m/s²: more than a road's bumps give over a step
SETTLING = 15.0  # s: a reading that has not changed for this long is taken for tilt
LEAST_CHANGE = 0.05  # m/s²: a parked vehicle's readings drift less
LEAST_TURN = 0.02  # rad/s: and it rocks less
MANOEUVRE_TIME = 2.0  # s for which an unmodelled force keeps its direction

# What is remembered from step to step: the smoothed level acceleration, and the usual reading.
NO_MEMORY = np.array([0.0, 0.0, math.nan, math.nan, math.nan])
# For `instrument`: that acceleration smoothed once and twice, and its mean square about the first.
NO_RECENT = np.zeros(5)


class Guard(NamedTuple):
    """What a step's F and Q make of the level acceleration."""

    is_unobservable: bool  # heading is: the acceleration may be noise, and is left out of F
    force_noise: float  # a density, squared, for the force error that a linear model leaves out


class Manoeuvre(NamedTuple):
    """What the IMU rows of a step show."""

    memory: Vector  # for the next step
    motion: Vector  # the step's mean
    evident: Vector  # the same, with the force that may show a scale factor
    acceleration: Triple  # zero on the level axes or the vertical where it may be noise
    is_felt: bool  # the IMU feels a change, without which that acceleration may be a tilt
    is_clear: bool  # its level part is more than even the unknown tilt and biases could explain
    guard: tuple[bool, float]  # a `Guard`


@kernel
def detected(
    memory: Vector,
    raw: Matrix,
    track: Matrix,
    covariance: Matrix,
    bias_column: int,
    noise: Vector,
    guarded: bool,
) -> tuple[Vector, Vector, Vector, Triple, bool, bool, tuple[bool, float]]:
    """A `Manoeuvre`, as the plain tuple that leaves a kernel quickest. `noise` is densities²."""
    dt = float(raw[-1, TIME] - raw[0, TIME])
    motion = mean_motion(raw, track)
    force, g = triple(motion, FORCE), gravity(motion[PLACE], motion[PLACE + 2])
    north, east, down = add(force, (0.0, 0.0, g))
    weight = min(1.0, dt / SMOOTHING)
    slow_north = memory[0] + weight * (north - memory[0])
    slow_east = memory[1] + weight * (east - memory[1])
    level, slow_level = math.hypot(north, east), math.hypot(slow_north, slow_east)
    level_noise = noise[3] + noise[4]
    # The largest variance of tilt and bias that it stands clear of, in this step or lastingly.
    margin = max(
        level**2 / CLEAR - level_noise / dt,
        slow_level**2 / CLEAR - level_noise / (2.0 * SMOOTHING),
    )

    # A wandering receiver can tilt the solution, but it cannot change what the IMU reads.
    reading = triple(np.dot(np.ones(len(raw)), raw) / len(raw), ACCEL)
    change = subtract(reading, reading if math.isnan(memory[2]) else triple(memory, 2))
    usual = add_scaled(reading, min(1.0, dt / SETTLING) - 1.0, change)
    yaw_bias = bias_column - 1  # the gyros' biases come just before the accelerometers'
    least_turn = LEAST_TURN + 4.0 * math.sqrt(abs(covariance[yaw_bias, yaw_bias]))
    is_felt = length(change) > LEAST_CHANGE or length(triple(motion, RATE)) > least_turn

    doubt = _level_force_variance(covariance, motion, bias_column)
    is_clear = bool(is_felt and margin > doubt)
    doubt = min(doubt, SETTLED**2)
    stands_out, climbs = margin > doubt, down**2 > 2.0 * CLEAR * (doubt + noise[5] / dt)
    real = (north if stands_out else 0.0, east if stands_out else 0.0, down if climbs else 0.0)

    # A receiver smooths a jolt away, which would pass for a scale error.
    evident, holds = motion.copy(), is_clear and slow_level > SUSTAINED * level
    evident[FORCE], evident[FORCE + 1] = north if holds else 0.0, east if holds else 0.0
    evident[FORCE + 2] = force[2] if abs(down) > JOLT else -g

    yaw_variance, is_guarded = covariance[YAW, YAW], guarded and not (is_felt and stands_out)
    by_yaw = level * min(1.0, 0.5 * yaw_variance)
    if is_guarded:
        by_yaw = slow_level * min(1.0, math.sqrt(yaw_variance))
    by_tilt = 0.5 * (covariance[PHI, PHI] + covariance[PHI + 1, PHI + 1]) * abs(force[2])
    force_noise = (by_yaw + by_tilt) ** 2 * MANOEUVRE_TIME
    remembered = np.array((slow_north, slow_east, usual[0], usual[1], usual[2]))
    return remembered, motion, evident, real, bool(is_felt), is_clear, (is_guarded, force_noise)


@kernel
def instrument(
    recent: Vector, motion: Vector, shown: Triple, noise: Vector, dt: float
) -> tuple[Vector, Triple]:
    """The acceleration `shown`, as an instrumental variable for the clock's Jacobian.

    Vibration is in the next few residuals too, and would pass for a clock offset. So where the
    level acceleration changes by little more than its noise, the earlier steps' stands in for it.
    """
    once_n, once_e, twice_n, twice_e, unrest = recent
    north, east, _ = triple(motion, FORCE)
    trust = max(0.0, 1.0 - CLEAR * (noise[3] + noise[4]) / dt / (unrest + 1e-300))
    change = (north - once_n, east - once_e, once_n - twice_n, once_e - twice_e, 0.0)
    recent = recent + min(1.0, dt / RECENT) * np.array(change)
    recent[4] += min(1.0, dt / SMOOTHING) * (change[0] ** 2 + change[1] ** 2 - unrest)
    if shown[0] == 0.0:
        return recent, shown
    return recent, (
        twice_n + trust * (north - twice_n),
        twice_e + trust * (east - twice_e),
        shown[2],
    )


@helper
def _level_force_variance(covariance: Matrix, motion: Vector, bias_column: int) -> float:
    """The variance that tilt and accelerometer bias give the level force, over both axes."""
    jacobian = np.zeros((3, len(covariance)))
    put_block(jacobian, 0, PHI, skew((0.0, 0.0, -float(motion[FORCE + 2]))))
    put_block(jacobian, 0, bias_column, to_matrix(quaternion(motion, ATTITUDE)))
    shared = np.dot(jacobian, covariance)
    return max(0.0, float(np.dot(shared[0], jacobian[0]) + np.dot(shared[1], jacobian[1])))


def without_level_force(motion: Vector) -> Vector:
    still = motion.copy()
    still[FORCE] = still[FORCE + 1] = 0.0
    return still
