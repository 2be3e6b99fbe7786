"""Lidar or visual odometry, fused as increments.

Its pose drifts, so only its change since an earlier sample is measured. The filter's error at that
sample is kept as a state, which carries their correlation (Roumeliotis and Burdick, "Stochastic
cloning"). A jump or a restart then spoils one increment, which the gate turns away.

With the clones δr₀ and φ₀, the sensor's arm l, scale k and misalignment M, in the vehicle's axes:

    travel  z = C' (r - r₀) + (I - C' C₀) l - k M Δp,   δz = C' (δr - δr₀) - [Δp×] (C' φ - δM) + …
    turn    z = log(C₀' C) - M Δθ,                      δz = -C' (φ - φ₀) + [Δθ×] δM + …
"""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from ins_error_node.aids.base import Epoch, Filter, Observation, empty_jacobian
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.faults import Fault, Finding, Shape
from ins_error_node.aids.sourced import LONGEST_DELAY, UNKNOWN_SPEED, SourcedAid
from ins_error_node.aids.steadying import steadied
from ins_error_node.aids.stuck import Repeats
from ins_error_node.aids.vehicle_motion import evident_velocity
from ins_error_node.common.durations import has_lasted
from ins_error_node.geodesy.axes import swap_body
from ins_error_node.geodesy.earth import level_frame_change, offset_from
from ins_error_node.geodesy.pose import Pose
from ins_error_node.geodesy.rotations import (
    from_rotation_vector,
    inverse,
    multiply,
    rotate,
    to_matrix,
    to_rotation_vector,
)
from ins_error_node.geodesy.vectors import cross, length, scaled, skew, subtract, triple
from ins_error_node.models.base import DR, DV, PHI, YAW
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Matrix, Quaternion, Triple, Vector
from ins_error_node.numerics.matrices import put_block
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.odometry import ODOMETRY, OdometryPose
from ins_error_node.strapdown.state import STATE_SIZE, unpack

SHORTEST_SPAN = 0.15  # s: over less, the poses' jitter outweighs the motion
LONGEST_SPAN = 2.5  # s: a source that was silent for longer may have started anew
RESOLUTION = 0.03  # m of travel that change a live source's pose
LEAP = 10.0  # times the gate: no noise, but another frame
LEAST_RATE_CHANGE = 0.03  # rad/s: a smaller one may be the gyros' noise, and shows no delay
TURNED = "set `odometry.mounting`, or publish the sensor's TF"
# In seconds: a scan takes that long.
DELAY = Block("odometry_delay", (0.1,), held=True, mend="stamp it on the IMU's clock")
MISALIGNMENT = Block("odometry_mounting", (math.radians(3),) * 3, lasting=True, mend=TURNED)
SCALE = Block(
    "odometry_scale",
    (0.05,),
    1e-4,
    start=(1.0,),
    scale_range=(1.0, 1e3),
    lasting=True,
    mend="check that its unit is the metre",
)
# In metres from where the sensor was said to be.
ARM = Block("odometry_arm", (0.3,) * 3, lasting=True, mend="set `odometry.position`")
SLID = Fault(
    "odometry",
    Shape.STEP,
    ("odometry_error",),
    odds=30.0,
    sd=10.0,
    least=0.1,
    unit=" m/s",
    what="odometry disagreed with the other sensors",
    mend=f"unless the place is featureless, {TURNED}",
)
SPUN = SLID._replace(states=("odometry_turn_error",), sd=1.0, least=0.006, unit="°/s")


class Instant(NamedTuple):
    """The solution at a sample's instant, as it was known when the sample came."""

    sample: OdometryPose
    delay: float
    age: float  # s before the step's end
    place: Triple
    velocity: Triple
    q_nb: Quaternion
    rate: Triple


class Increment(SourcedAid, Constraint):
    """Three rows of the change between two samples, divided by the time between them."""

    sensor = ODOMETRY
    cloned: ClassVar[str]  # the clone's block

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.clone_block, self.delay = self.own(self.cloned), self.own(DELAY.name)
        self.misalignment = self.own(MISALIGNMENT.name)
        self._cloned: Instant | None = None
        self._resets = -1  # of the filter that has the clone
        self._steps = 0  # samples since
        self._repeats = Repeats()

    def blocks(self) -> list[Block]:
        return [
            *super().blocks(),
            *map(self.own_block, (Block(self.cloned, (0.0,) * 3), MISALIGNMENT, DELAY)),
        ]

    def faults(self) -> list[Fault]:
        """Travel and turn come from one source, and fail together."""
        return [self.own_fault(SLID), self.own_fault(SPUN)]

    def wait(self) -> None:
        """A step without a sample is no pause."""

    @abstractmethod
    def error_at(self, filter: Filter, instant: Instant) -> Matrix:
        """The error that is cloned, by the present one."""

    @abstractmethod
    def compare(self, filter: Filter, then: Instant, now: Instant) -> Observation:
        """Of the whole increment, with the variance that each of its steps states."""

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        samples = self.samples(epoch)
        if not samples:
            return
        self._steps += len(samples)
        then, span = self._cloned, math.inf
        if then is not None and self._resets == filter.resets:
            span = samples[-1].time - then.sample.time
        if not has_lasted(span, SHORTEST_SPAN):
            return
        self._now = now = self.instant(filter, epoch, samples[-1])
        self._repeats = self._repeats.after(
            epoch.time,
            now.sample[1:3],
            lambda: length(evident_velocity(filter.motion, filter.common_covariance)) / RESOLUTION,
        )
        if self._repeats.is_stuck:
            self.reject(epoch.time)
            what = "the odometry is frozen: it repeats its pose while the vehicle moves"
            mend = "it is not used meanwhile; check whether its source has lost track"
            self.report_own(
                "odometry_frozen", Finding(what, mend, self._repeats.since, epoch.time)
            )
        # A pose that is the same to the last bit says nothing, at rest or not.
        elif span < LONGEST_SPAN and not self._repeats.is_repeated:
            self._fuse(filter, epoch, span)
        filter.clone(self.clone_block, self.error_at(filter, now))
        self._cloned, self._resets, self._steps = now, filter.resets, 0

    def instant(self, filter: Filter, epoch: Epoch, sample: OdometryPose) -> Instant:
        delay = min(LONGEST_DELAY, max(-LONGEST_DELAY, filter.scalar(self.delay)))
        past, age = filter.past(epoch, sample.time - delay), epoch.time - sample.time + delay
        return Instant(sample, delay, age, *unpack(past), triple(past, STATE_SIZE))

    def in_true_axes(self, filter: Filter, measured: Triple) -> Vector:
        misalignment = from_rotation_vector(triple(filter.value(self.misalignment), 0))
        return np.array(rotate(misalignment, swap_body(measured)))

    def _fuse(self, filter: Filter, epoch: Epoch, span: float) -> None:
        super().apply(filter, epoch)

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        then, now = self._cloned, self._now
        assert then is not None
        whole = self.compare(filter, then, now)
        span = now.sample.time - then.sample.time
        variance = self._steps * np.nan_to_num(whole.variance)
        return Observation(whole.residual / span, whole.jacobian / span, variance / span**2)


class OdometryTravel(Increment):
    name = "odometry"
    cloned = "odometry_place"
    error_sd = (0.05,) * 3  # m/s
    error_time = 2.0  # s: about as long as the same things stay in view
    least_scatter = 0.005
    measures_speed = True
    ground_axes = slice(0, 3)
    _span = 0.0  # of the last increment
    _steady: Vector | None = None

    def blocks(self) -> list[Block]:
        return [*super().blocks(), self.own_block(SCALE), self.own_block(ARM)]

    def error_at(self, filter: Filter, instant: Instant) -> Matrix:
        width = filter.layout.width
        return np.eye(3, width, DR) - instant.age * np.eye(3, width, DV)

    def compare(self, filter: Filter, then: Instant, now: Instant) -> Observation:
        """In the vehicle's axes at the later sample."""
        arm, scale = self.own(ARM.name), self.own(SCALE.name)
        c_bn, span = to_matrix(now.q_nb).T, now.sample.time - then.sample.time
        travel_n = -np.array(offset_from(now.place, then.place)) - filter.value(self.clone_block)
        travel_n += np.array(then.velocity) * (now.delay - then.delay)
        swung = np.eye(3) - c_bn @ to_matrix(then.q_nb)
        travel = c_bn @ travel_n + swung @ filter.value(arm)
        measured = self.in_true_axes(filter, scaled(-1.0, _seen_from(now, then).position))

        jacobian, column = c_bn @ self.error_at(filter, now), filter.layout.column
        put_block(jacobian, 0, column[self.clone_block], -c_bn)
        put_block(jacobian, 0, column[arm], swung)
        speed = length(evident_velocity(filter.motion, filter.common_covariance))
        is_first = not speed and filter.common_covariance.item(DV, DV) > UNKNOWN_SPEED**2
        about = triple(measured if is_first else travel, 0)
        self._steady = steadied(self._steady, np.array(about) / span, span)
        jacobian[:, column[scale]] = -span * self._steady
        if speed or is_first:  # travel that may be mere error must not reveal an angle
            put_block(jacobian, 0, PHI, -skew(about) @ c_bn)
            put_block(jacobian, 0, column[self.misalignment], skew(about))
            gained = span * c_bn.dot(filter.acceleration_at(now.sample.time - now.delay))
            jacobian[:, column[self.delay]] = cross(now.rate, about) - gained
            self.showed_heading = now.sample.time
        unlinear = (speed * span * filter.common_covariance.item(YAW, YAW)) ** 2 / self._steps
        variance = np.full(3, np.nan_to_num(now.sample.sd) ** 2 + unlinear)
        return Observation(travel - filter.scalar(scale) * measured, jacobian, variance)

    def _fuse(self, filter: Filter, epoch: Epoch, span: float) -> None:
        """A jump is one wild increment between two good ones."""
        before, its_span, self._span = self.status, self._span, span
        super()._fuse(filter, epoch, span)
        was_alone = before.time - before.last_fused < 1.5 * its_span
        if before.test_ratio > LEAP and was_alone and self.status.last_fused == epoch.time:
            what = f"the odometry jumped by {math.hypot(*before.innovation) * its_span:.1f} m"
            mend = "that step was not used; give the source's odometry rather than its map pose"
            self.report_own("odometry_jumped", Finding(what, mend, before.time, before.time))


class OdometryTurn(Increment):
    name = "odometry_turn"
    cloned = "odometry_attitude"
    error_sd = (0.003,) * 3  # rad/s: a source that drifts by 10° in a minute
    error_time = 30.0
    least_scatter = 3e-4

    def error_at(self, filter: Filter, instant: Instant) -> Matrix:
        return np.eye(3, filter.layout.width, PHI)

    def compare(self, filter: Filter, then: Instant, now: Instant) -> Observation:
        mended = from_rotation_vector(triple(-filter.value(self.clone_block), 0))
        before = multiply(level_frame_change(now.place, then.place), multiply(mended, then.q_nb))
        turn = to_rotation_vector(multiply(inverse(before), now.q_nb))
        measured = self.in_true_axes(filter, to_rotation_vector(_seen_from(then, now).orientation))
        residual = turn - measured + np.array(then.rate) * (now.delay - then.delay)

        c_bn = to_matrix(multiply(before, from_rotation_vector(scaled(0.5, turn)))).T
        jacobian, column = empty_jacobian(filter, 3), filter.layout.column
        put_block(jacobian, 0, PHI, -c_bn)
        put_block(jacobian, 0, column[self.clone_block], c_bn)
        put_block(jacobian, 0, column[self.misalignment], skew(turn))
        if length(change := subtract(then.rate, now.rate)) > LEAST_RATE_CHANGE:
            jacobian[:, column[self.delay]] = change
        return Observation(residual, jacobian, np.full(3, math.radians(now.sample.sd_angle) ** 2))


def _seen_from(one: Instant, other: Instant) -> Pose:
    return one.sample.pose.inverse() @ other.sample.pose
