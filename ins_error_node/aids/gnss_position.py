"""GNSS position, at the fix's own time, τ before the step's end.

    z  = r(t - τ) + C l + e - r_fix
    δz = δr - τ δv + [(C l + ½ τ Δv)×] φ + ½ τ² δa_sensors + C δl - v δt + δe

with the lever arm l, the velocity Δv that specific force has added since, the acceleration's error
δa, the clock offset δt and the receiver's correlated errors e.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.antenna import add_offset, looking_back
from ins_error_node.aids.base import Epoch, Filter, Observation
from ins_error_node.aids.bound import bound_velocity
from ins_error_node.aids.faults import TURNED_PATH, Fault, Finding, Shape
from ins_error_node.aids.gnss import (
    FROZEN_MEND,
    HELD_BELOW,
    MEASURED,
    SPOOFED,
    TIME,
    GnssAid,
    clamped_offset,
)
from ins_error_node.aids.rounding import Grid
from ins_error_node.aids.vehicle_motion import EVIDENT
from ins_error_node.compiled import helper, kernel
from ins_error_node.geodesy.earth import offset_from
from ins_error_node.geodesy.rotations import quaternion, rotate, to_matrix
from ins_error_node.geodesy.vectors import add, add_scaled, skew, subtract, triple
from ins_error_node.models.base import COMMON_SIZE, DR, DV, PHI, YAW
from ins_error_node.models.layout import Block, Layout
from ins_error_node.numerics.arrays import Indices, Matrix, Triple, Vector
from ins_error_node.numerics.matrices import put_block
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import Fix
from ins_error_node.strapdown.state import ATTITUDE, PLACE, RATE, VELOCITY

LEVER_ARM_SD = 1.0  # m, if it is to be estimated
SETTLED_YAW_SD = math.radians(3)  # before this, attitude corrections would pass for turns
HEIGHT_LAG_SD = 0.1  # s: receivers smooth height more, and autopilots blend in a barometer
# A receiver's own filter lags a manoeuvre. That error is in its velocity, and adds up in its
# position, so the two agree with each other and not with the IMU.
TRACKING_SD, TRACKING_TIME = 0.05, 1.0  # m/s, s
TRACKING_SHARE = 0.3  # of the stated position variance, at most
# That filter also turns noise and multipath into an error that is smooth over seconds, and so
# looks like motion: a critically damped second-order Gauss-Markov process.
SMOOTH_TIME = 4.0  # s, until the innovations show it
SMOOTH_SHARE = 0.5  # of the correlated variance
LINEAR_REACH = 30.0  # m: a correction longer than this leaves an error of its own,
NONLINEAR_SHARE = 0.05  # about this share of it, with an attitude error of a few degrees
LARGEST_ERROR = 3.0  # stated sigmas: a receiver's error is larger a hundredth of the time
USUAL_CLIMB = 3.0  # m/s: bounds the vertical channel while fixes have no altitude
_BLOCKS = ("time_offset", "lever_arm", "position_error", "smooth_error", "height_lag")

STEPPED = Fault(
    "gnss_position",
    Shape.STEP,
    ("level_position",),
    odds=10.0,
    sd=1e7,
    least=0.3,  # less is RTK finding its integers
    notable=5.0,  # and less than this is everyday multipath
    unit=" m",
    what="the fixes stepped away from the dead reckoning",
    mend="suspect a reflection, a new base station or spoofing",
)
WALKED = SPOOFED._replace(odds=0.1, least=STEPPED.least)
# Alone it is not worth the loss of the level axes, so it is followed at once.
HEIGHT_STEPPED = STEPPED._replace(
    culprit="height",
    states=("height",),
    notable=10.0,
    what="the fixes' height stepped",
    excludes=False,
)


class GnssPosition(GnssAid):
    name = "gnss_position"
    error_block, level_error = "position_error", "smooth_error"
    correlation_time = 60.0  # s: multipath and the receiver's own smoothing
    keeps_variance = True  # nothing but the receiver knows how far off it is as a whole
    least_sd = 0.01  # m: an antenna's phase centre wanders this much
    is_velocity, is_absolute = False, True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters, parameters["gnss.position_sd"])
        self._lever_arm_waits = parameters["estimate.lever_arm"]
        self._grid = Grid()
        self.frozen = 0  # fixes

    def blocks(self) -> list[Block]:
        tracking = Block("tracking", (0.0,) * 3, rate_of=self.error_block, level_pair=True)
        rate = Block("smooth_rate", (0.0,) * 3, rate_of="smooth_error", level_pair=True)
        return [
            *super().blocks(),
            tracking._replace(scale_range=(1e-2, 10.0)),
            Block("smooth_error", (0.0,) * 3),
            rate._replace(scale_range=(1e-3, 10.0)),
            Block(
                "height_lag", (HEIGHT_LAG_SD * self.parameters["estimate.time_offset"],), held=True
            ),
        ]

    def faults(self) -> list[Fault]:
        return [STEPPED, HEIGHT_STEPPED, WALKED, SPOOFED, TURNED_PATH]

    def locate(self, layout: Layout) -> None:
        self._columns = np.array([layout.column[name] for name in _BLOCKS], dtype=np.int64)

    def stated_sd(self) -> Vector:
        return np.sqrt(self.noise.stated)

    def renew_error(self, filter: Filter, part: slice, variance: float) -> None:
        super().renew_error(filter, part, variance)
        filter.renew("smooth_error", part, SMOOTH_SHARE * variance)
        filter.renew(
            "smooth_rate", part, _smooth_rate_variance(variance, _smooth_time(filter, part))
        )

    def set_correlated_error(self, filter: Filter, part: slice, variance: float) -> None:
        super().set_correlated_error(filter, part, variance)
        if variance == 0.0:
            filter.renew("tracking", part, 0.0)
        allowed = TRACKING_SHARE * variance / (self.correlation_time * TRACKING_TIME)
        filter.set_process("tracking", part, min(TRACKING_SD**2, allowed), TRACKING_TIME)
        time, scale = _smooth_time(filter, part), filter.noise_scale("smooth_rate", part.start)
        filter.set_process("smooth_error", part, 0.0, time)
        filter.set_process(
            "smooth_rate", part, _smooth_rate_variance(variance, time) / scale, time
        )

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        if self._lever_arm_waits and filter.common_covariance[YAW, YAW] < SETTLED_YAW_SD**2:
            self._lever_arm_waits = False
            _open_lever_arm(filter)
        self.residuals = ()
        fixes = [fix for fix in epoch.measurements.get(Fix, ()) if not self._is_stale(filter, fix)]
        if not fixes:
            return
        if self._grid.steps:
            self._grid = self._grid.after([fix[1:3] for fix in fixes])
            self.noise.note_rounding(self._grid.variance)
        offset = clamped_offset(filter.scalar("time_offset"))
        self.fuse(
            filter, epoch, np.array([(fix.time - offset, *fix[1:4], *fix.sd) for fix in fixes])
        )
        learned = self.learned_error(filter)
        if abs(learned) > LARGEST_ERROR * math.sqrt(self.noise.stated.item(0)):
            self._bound_error(filter, learned)
        if math.isnan(fixes[-1].altitude):
            bound_velocity(filter, 2, USUAL_CLIMB)

    def _is_stale(self, filter: Filter, fix: Fix) -> bool:
        """A live receiver repeats a fix only while it rests."""

        def rate() -> float:
            speed = math.hypot(*triple(filter.state, VELOCITY)[:2])
            is_moving = speed > HELD_BELOW + EVIDENT * filter.common_covariance.item(DV, DV) ** 0.5
            return is_moving * speed / math.sqrt(self.noise.stated.item(0))

        self._repeats = repeats = self._repeats.after(fix.time, fix[1:4], rate)
        if repeats.is_stuck:
            self.frozen += 1
            what = "the receiver repeats a stale fix while the vehicle moves"
            self.report("frozen", Finding(what, FROZEN_MEND, repeats.since, repeats.until))
        return repeats.is_stuck or repeats.rate > 0

    def observe(self, filter: Filter, epoch: Epoch, samples: Matrix, white: Vector) -> Observation:
        pasts = filter.pasts(epoch, samples[:, TIME].copy())
        estimate = filter.state, filter.values, filter.force_jacobian
        z, H, miss = _residuals(
            *estimate, pasts, epoch.time, samples, self.lever_arm, self._columns
        )
        if miss > LINEAR_REACH:
            white = white + (NONLINEAR_SHARE * miss) ** 2
        return Observation(z, H, white)

    def _bound_error(self, filter: Filter, learned: complex) -> None:
        """A velocity that is off by centimetres a second would otherwise pull the solution away
        from the fixes without end, too slowly for the fault test."""
        H = sum(
            np.eye(2, filter.layout.width, filter.layout.column[name])
            for name in (self.error_block, "smooth_error")
        )
        z = np.array((learned.real, learned.imag))
        filter.fuse(Observation(z, np.asarray(H), self.noise.stated[:2]), math.inf)


def _smooth_time(filter: Filter, part: slice) -> float:
    """The innovations show the driving noise, 4 σ² / T³. A smaller one means a slower error and
    not a smaller one, since they cannot see its long periods."""
    return float(SMOOTH_TIME / filter.noise_scale("smooth_rate", part.start) ** (1 / 3))


def _smooth_rate_variance(correlated: float, time: float) -> float:
    """Two equal lags in a row: the second's variance is that of the first times T² / 2."""
    return 2.0 * SMOOTH_SHARE * correlated / time**2


@kernel
def _residuals(
    now: Vector,
    values: Vector,
    force_jacobian: Matrix,
    pasts: Matrix,
    time: float,
    samples: Matrix,
    lever_arm: Vector,
    columns: Indices,
) -> tuple[Vector, Matrix, float]:
    """z and H of each sample, and the last one's distance from the antenna."""
    z, H = np.empty((len(samples), 3)), np.zeros((3 * len(samples), COMMON_SIZE + len(values)))
    miss = 0.0
    for k, sample in enumerate(samples):
        latitude, longitude, height = triple(sample, MEASURED)
        fix, age = (math.radians(latitude), math.radians(longitude), height), time - sample[TIME]
        north, east, down = _residual(
            H[3 * k : 3 * k + 3],
            now,
            values,
            force_jacobian,
            pasts[k],
            age,
            fix,
            lever_arm,
            columns,
        )
        z[k] = (north, east, math.nan if math.isnan(height) else down)
        miss = math.sqrt(north * north + east * east + down * down)
    return z.ravel(), H, miss


@helper
def _residual(
    jacobian: Matrix,
    now: Vector,
    values: Vector,
    force_jacobian: Matrix,
    then: Vector,
    age: float,
    fix: Triple,
    lever_arm: Vector,
    columns: Indices,
) -> Triple:
    """The antenna `age` ago less the place `fix`. It fills in the `jacobian`."""
    offset_column, lever_column, error_column, smooth_column, height_lag_column = columns
    velocity, q_nb, gained = looking_back(now, then, age, force_jacobian)
    here, there = triple(now, PLACE), triple(then, PLACE)
    latitude, longitude, height = fix
    measured = offset_from(here, (latitude, longitude, there[2] if math.isnan(height) else height))
    arm = rotate(q_nb, add(triple(lever_arm, 0), triple(values, lever_column - COMMON_SIZE)))
    residual = subtract(add(offset_from(here, there), arm), measured)

    put_block(jacobian, 0, COMMON_SIZE, 0.5 * age * age * force_jacobian[:, COMMON_SIZE:])
    for axis in range(3):
        jacobian[axis, DR + axis] = 1.0
        jacobian[axis, DV + axis] = -age
        jacobian[axis, offset_column] = -velocity[axis]
    put_block(jacobian, 0, PHI, skew(add_scaled(arm, 0.5 * age, gained)))
    put_block(jacobian, 0, lever_column, to_matrix(q_nb))
    jacobian[2, height_lag_column] = -velocity[2]
    residual = add_offset(residual, jacobian, values, error_column)
    north, east, down = add_offset(residual, jacobian, values, smooth_column)
    return north, east, down - velocity[2] * values[height_lag_column - COMMON_SIZE]


def _open_lever_arm(filter: Filter) -> None:
    """Let the IMU be anywhere about the antenna, whose place stays as well known as it was."""
    errors, column = np.zeros((filter.layout.width, 3)), filter.layout.column["lever_arm"]
    errors[column : column + 3] = np.eye(3)
    c_nb = to_matrix(quaternion(filter.state, ATTITUDE))
    errors[DR:DV], errors[DV:PHI] = -c_nb, -c_nb @ skew(triple(filter.motion, RATE))
    filter.augment(LEVER_ARM_SD * errors)
