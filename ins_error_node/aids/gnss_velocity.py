"""GNSS velocity, which many receivers deliver later than the position that shares its stamp.

    z  = v(t - τ) + C (ω × l) + e - v_gnss
    δz = δv + [(C (ω × l) - Δv)×] φ - τ δa_sensors + C [l×] δb_g + C [ω×] δl - a (δt + δt_lag) + δe

with the symbols of `gnss_position`, the gyros' bias b_g and the acceleration a.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.antenna import add_offset, looking_back
from ins_error_node.aids.base import Epoch, Filter, Observation
from ins_error_node.aids.faults import TURNED_PATH, Fault, Finding, Shape
from ins_error_node.aids.gait import NO_GAIT, SPAN, with_gait
from ins_error_node.aids.gnss import (
    FROZEN_MEND,
    HELD_BELOW,
    MEASURED,
    SPOOFED,
    TIME,
    GnssAid,
    clamped_offset,
)
from ins_error_node.common.durations import has_lasted
from ins_error_node.compiled import helper, kernel
from ins_error_node.geodesy.rotations import rotate, to_matrix
from ins_error_node.geodesy.vectors import add, add_scaled, cross, length, skew, subtract, triple
from ins_error_node.models.base import COMMON_SIZE, DV, PHI
from ins_error_node.models.layout import Block, Layout
from ins_error_node.numerics.arrays import Indices, Matrix, Triple, Vector
from ins_error_node.numerics.matrices import put_block
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import Velocity
from ins_error_node.strapdown.state import STATE_SIZE

VELOCITY_LAG_SD = 0.1  # s: half an epoch, where the receiver differences its positions
# Stamps jitter, and a receiver's smoothing is no pure delay. Both are new with each sample.
JITTER_SD, JITTER_TIME = 0.01, 0.02  # s
BY_CHANCE = 0.5  # s for which a velocity in whole centimetres a second may stay the same
_BLOCKS = ("gyro_bias", "lever_arm", "velocity_error", "tracking")
_DELAYS = ("time_offset", "velocity_lag", "lag_jitter")

BIASED = Fault(
    "gnss_velocity",
    Shape.STEP,
    ("level_velocity",),
    odds=3.0,
    sd=30.0,
    least=0.3,
    unit=" m/s",
    what="gnss_velocity disagreed with the other sensors",
    mend="check its axes and its unit, which `ins-error check` does",
)
# An error from the start has taken the solution along, so it is the fixes that show it.
ALWAYS_BIASED = BIASED._replace(
    shape=Shape.DRIFT,
    states=("level_position",),
    odds=0.5,
    sd=2.0,
    seen_by=("gnss_position",),
    is_standing=True,
)
MISREAD = ALWAYS_BIASED._replace(shape=Shape.GAIN, odds=1.0, unit=" times the speed")
# The gate keeps it out, and the level axes are still of use.
CLIMB_BIASED = BIASED._replace(states=("climb",), least=math.inf, excludes=False)


class GnssVelocity(GnssAid):
    name = "gnss_velocity"
    error_block, level_error = "velocity_error", "tracking"
    correlation_time = 2.0  # s: the receiver's tracking loops and smoothing
    keeps_variance = False
    least_sd = 0.01  # m/s: Doppler noise under open sky
    is_velocity = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters, parameters["gnss.velocity_sd"])
        self._may_climb = parameters["gnss.use_vertical_velocity"]
        self._has_climb = False  # drivers without a vertical velocity send a constant zero
        self._gait, self._gait_until = NO_GAIT, -math.inf

    def blocks(self) -> list[Block]:
        sd = VELOCITY_LAG_SD if self.parameters["estimate.velocity_lag"] else 0.0
        lag = Block(
            "velocity_lag", (sd,), start=(self.parameters["gnss.velocity_lag"],), held=True
        )
        return [
            *super().blocks(),
            lag._replace(mend="set `gnss.velocity_lag`"),
            Block.wandering(
                "lag_jitter", (JITTER_SD * self.noise.adapts,), JITTER_TIME, (1e-2, 1e2)
            ),
        ]

    def faults(self) -> list[Fault]:
        return [BIASED, ALWAYS_BIASED, MISREAD, CLIMB_BIASED, SPOOFED, TURNED_PATH]

    def locate(self, layout: Layout) -> None:
        self._columns = np.array(
            [layout.column[name] for name in _BLOCKS + _DELAYS], dtype=np.int64
        )

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        self.residuals, samples = (), []
        delay = clamped_offset(filter.scalar("time_offset") + filter.scalar("velocity_lag"))
        for stamp, (east, north, up), sd in epoch.measurements.get(Velocity, ()):
            if not self._is_stale(filter, stamp - delay, (east, north)):
                self._has_climb = self._has_climb or abs(up) > 0
                down = -up if self._has_climb and self._may_climb else math.nan
                samples.append((stamp - delay, north, east, down, *sd))
        if samples:
            self.fuse(filter, epoch, np.array(samples))

    def observe(self, filter: Filter, epoch: Epoch, samples: Matrix, white: Vector) -> Observation:
        times = samples[:, TIME].copy()
        accelerations = np.array([filter.acceleration_at(time, True) for time in times.tolist()])
        estimate = filter.state, filter.values, filter.force_jacobian
        pasts = filter.pasts(epoch, np.concatenate((times, times - SPAN)))
        gait, accelerations = with_gait(self._gait, pasts, accelerations, self.lever_arm)
        if times.item(0) > self._gait_until:  # a sample may be observed twice
            self._gait, self._gait_until = gait, times.item(-1)
        motion = pasts, accelerations
        z, H = _residuals(*estimate, *motion, epoch.time, samples, self.lever_arm, self._columns)
        return Observation(z, H, white)

    def _is_stale(self, filter: Filter, time: float, level: tuple[float, float]) -> bool:
        def rate() -> float:
            return length(filter.acceleration_at(time)) / math.sqrt(self.noise.stated.item(0))

        self._repeats = repeats = self._repeats.after(time, level, rate)
        is_stale = has_lasted(time - repeats.since, BY_CHANCE) and math.hypot(*level) > HELD_BELOW
        if is_stale and repeats.is_stuck:
            what = "the receiver repeats a stale velocity while the vehicle accelerates"
            self.report("frozen", Finding(what, FROZEN_MEND, repeats.since, repeats.until))
        return is_stale


@kernel
def _residuals(
    now: Vector,
    values: Vector,
    force_jacobian: Matrix,
    pasts: Matrix,
    accelerations: Matrix,
    time: float,
    samples: Matrix,
    lever_arm: Vector,
    columns: Indices,
) -> tuple[Vector, Matrix]:
    """z and H of each sample. `columns` are those of `locate`."""
    z, H = np.empty((len(samples), 3)), np.zeros((3 * len(samples), COMMON_SIZE + len(values)))
    for k, sample in enumerate(samples):
        age, acceleration = time - sample[TIME], triple(accelerations[k], 0)
        predicted = _predicted(
            H[3 * k : 3 * k + 3],
            now,
            values,
            force_jacobian,
            pasts[k],
            age,
            acceleration,
            lever_arm,
            columns,
        )
        z[k] = subtract(predicted, triple(sample, MEASURED))
    return z.ravel(), H


@helper
def _predicted(
    jacobian: Matrix,
    now: Vector,
    values: Vector,
    force_jacobian: Matrix,
    then: Vector,
    age: float,
    acceleration: Triple,
    lever_arm: Vector,
    columns: Indices,
) -> Triple:
    """What the receiver should have given `age` ago. It fills in the `jacobian`."""
    bias, lever, error, tracking, offset, lag, jitter = columns
    velocity, q_nb, gained = looking_back(now, then, age, force_jacobian)
    c_nb, turning = to_matrix(q_nb), triple(then, STATE_SIZE)
    arm = add(triple(lever_arm, 0), triple(values, lever - COMMON_SIZE))
    swing = rotate(q_nb, cross(turning, arm))

    put_block(jacobian, 0, COMMON_SIZE, -age * force_jacobian[:, COMMON_SIZE:])
    for axis in range(3):
        jacobian[axis, DV + axis] = 1.0
        jacobian[axis, offset] = jacobian[axis, lag] = jacobian[axis, jitter] = -acceleration[axis]
    put_block(jacobian, 0, PHI, skew(subtract(swing, gained)))
    put_block(jacobian, 0, bias, np.dot(c_nb, skew(arm)))
    put_block(jacobian, 0, lever, np.dot(c_nb, skew(turning)))
    antenna = add_scaled(add(velocity, swing), -values[jitter - COMMON_SIZE], acceleration)
    return add_offset(add_offset(antenna, jacobian, values, error), jacobian, values, tracking)
