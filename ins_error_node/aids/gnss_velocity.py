"""GNSS velocity, which many receivers deliver later than the position that shares its stamp.

    z  = v(t - τ) + C (ω × l) + e - v_gnss
    δz = δv + [(C (ω × l) - Δv)×] φ + C [l×] δb_g + C [ω×] δl - a (δt + δt_lag) + δe

with the symbols of `gnss_position`, the gyros' bias b_g and the acceleration a.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.antenna import add_offset, looking_back
from ins_error_node.aids.base import Epoch, Filter, Observation
from ins_error_node.aids.faults import TURNED_PATH, Fault, Finding, Shape
from ins_error_node.aids.gnss import (
    FROZEN_MEND,
    HELD_BELOW,
    SPOOFED,
    GnssAid,
    clamped_offset,
    level_of,
)
from ins_error_node.common.durations import has_lasted
from ins_error_node.compiled import kernel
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
    error_block = "velocity_error"
    correlation_time = 2.0  # s: the receiver's tracking loops and smoothing
    keeps_variance = False
    least_sd = 0.01  # m/s: Doppler noise under open sky
    is_velocity = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters, parameters["gnss.velocity_sd"])
        self._may_climb = parameters["gnss.use_vertical_velocity"]
        self._has_climb = False  # drivers without a vertical velocity send a constant zero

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
        self.residuals = ()
        for stamp, (east, north, up), sd in epoch.measurements.get(Velocity, ()):
            delay = filter.scalar("time_offset") + filter.scalar("velocity_lag")
            time = stamp - clamped_offset(delay)
            if self._is_stale(filter, time, (east, north)):
                continue
            variance = self.white_variances(filter, time, sd)
            self._has_climb = self._has_climb or abs(up) > 0
            down = -up if self._has_climb and self._may_climb else math.nan
            residual, jacobian = _residual(
                filter.state,
                filter.past(epoch, time),
                epoch.time - time,
                (north, east, down),
                filter.acceleration_at(time, as_instrument=True),
                self.lever_arm,
                filter.values,
                self._columns,
            )
            learned = level_of(filter, self.error_block) + level_of(filter, "tracking")
            self.fuse(filter, time, Observation(residual, jacobian, variance), learned)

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
def _residual(
    now: Vector,
    then: Vector,
    age: float,
    measured: Triple,
    acceleration: Triple,
    lever_arm: Vector,
    values: Vector,
    columns: Indices,
) -> tuple[Vector, Matrix]:
    """The antenna's velocity `age` ago less the measured one, and the Jacobian.

    `then` is the filter's `past`, and `columns` are those of `locate`.
    """
    bias, lever, error, tracking, offset, lag, jitter = columns
    velocity, q_nb, gained = looking_back(now, then, age)
    c_nb, turning = to_matrix(q_nb), triple(then, STATE_SIZE)
    arm = add(triple(lever_arm, 0), triple(values, lever - COMMON_SIZE))
    swing = rotate(q_nb, cross(turning, arm))

    jacobian = np.zeros((3, COMMON_SIZE + len(values)))
    for axis in range(3):
        jacobian[axis, DV + axis] = 1.0
        jacobian[axis, offset] = jacobian[axis, lag] = jacobian[axis, jitter] = -acceleration[axis]
    put_block(jacobian, 0, PHI, skew(subtract(swing, gained)))
    put_block(jacobian, 0, bias, np.dot(c_nb, skew(arm)))
    put_block(jacobian, 0, lever, np.dot(c_nb, skew(turning)))
    residual = subtract(add(velocity, swing), measured)
    residual = add_scaled(residual, -values[jitter - COMMON_SIZE], acceleration)
    residual = add_offset(residual, jacobian, values, error)
    return np.array(add_offset(residual, jacobian, values, tracking)), jacobian
