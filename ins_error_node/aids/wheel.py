"""Forward speed from the wheels, whose rolling radius is never quite the configured one.

With v and the yaw rate r in the vehicle's axes, the IMU's distance l to the side, and the scale k:

    z = v_x(t - τ) + r l - k V,  δz = δv_x + r δl - V δk - a_x δτ
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import NIS_LIMIT, Epoch, Filter, Observation, empty_jacobian, mean_of
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.faults import CARRIED, Fault, Shape
from ins_error_node.aids.no_slip import rolls, sees_sideways
from ins_error_node.aids.sourced import LONGEST_DELAY
from ins_error_node.aids.steadying import steadied
from ins_error_node.aids.vehicle_motion import (
    MISPLACED,
    MOUNTING_SD,
    angle_variance,
    in_vehicle_axes,
    knows_velocity,
    mounting_block,
    set_slip,
)
from ins_error_node.common.durations import STAMP_JITTER
from ins_error_node.geodesy.earth import earth_rate
from ins_error_node.geodesy.rotations import inverse, quaternion, rotate
from ins_error_node.geodesy.vectors import triple
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Vector
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import WheelTwist
from ins_error_node.strapdown.state import ATTITUDE, PLACE, RATE, VELOCITY, unpack

# It changes with pressure, load and wear.
WHEEL_SCALE = Block(
    "wheel_scale",
    (0.05,),
    walk=1e-4,
    start=(1.0,),
    lasting=True,
    mend="check the wheel radius, and the speed's unit",
)
GIVEN_SCALE_SD = 0.01  # of itself: what those leave of a measured one
DELAY = Block(
    "wheel_delay", (0.1,), held=True, mend="stamp the wheels' speed when it is measured"
)  # s
SIDEWAYS_SD = 0.3  # m: how far the IMU may be from where `imu.position` puts it, across
# The error of the yaw rate's scale, large where wheels skid to steer, and the curvature in rad/m
# that comes of unequal wheels.
TURN_ERRORS = Block("wheel_turn", (0.3, 0.02), walk=1e-4, lasting=True)
# What the yaw rate errs by besides, anew after `error_time`: a share of itself, and in rad/s what
# a vehicle turns without its wheels' knowing, while they roll and while they stand.
TURN_SLIP, WANDER, ROCKING = 0.5, 0.03, 1e-3
ENCODER_JITTER = 0.02  # m/s: a standing wheel's count may flicker by one
HALF_TRACK = 0.25  # m, of a small robot


class Wheel(Constraint):
    """It assumes that the wheels grip, and backs off like any constraint when they do not."""

    name = "wheel"
    error_sd = (0.05,)  # m/s of slip
    error_time = 1.0
    least_scatter = 0.01
    mend = "check for slip, a dead encoder, or a speed without its sign"
    measures_speed = True
    ground_axes = slice(0, 1)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._rolls = rolls(parameters)
        self._has_turned = False  # a driver that knows no yaw rate sends a constant zero
        self._recent_turn = 0.0
        self._steady: Vector | None = None

    def blocks(self) -> list[Block]:
        to_the_right = -self.parameters["imu.position"][1]
        beside = Block(
            "wheel_distance", (SIDEWAYS_SD,), start=(to_the_right,), lasting=True, mend=MISPLACED
        )
        # To a forward speed alone, a turned IMU and a smaller wheel are the same.
        is_free = self.parameters["vehicle"] == "omnidirectional" and not sees_sideways(
            self.parameters
        )
        mounting = mounting_block(self.parameters, 0.0 if is_free else MOUNTING_SD)
        scale = WHEEL_SCALE.given(self.parameters, "wheel.scale", GIVEN_SCALE_SD)
        return [*super().blocks(), mounting, scale, beside, TURN_ERRORS, DELAY]

    def faults(self) -> list[Fault]:
        (slip,) = super().faults()
        words = " times the speed", slip.what, WHEEL_SCALE.mend
        scale = Fault(self.name, Shape.STEP, (WHEEL_SCALE.name,), 10.0, 2.0, 0.2, *words)
        return [slip, scale._replace(is_standing=True), *CARRIED]

    def wait(self) -> None:
        """A step without a sample is no pause."""

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        super().apply(filter, epoch)
        if self.status.last_fused == epoch.time:
            _, speeds, _, turns = zip(*epoch.measurements[WheelTwist], strict=True)
            speed, turn = sum(speeds) / len(speeds), sum(turns) / len(turns)
            is_rolling, sharpest = any(speeds), max(map(abs, turns))
            self._has_turned = self._has_turned or sharpest > 0
            # The wheels' figure may be smoothed, and so start and end later than the gyro's.
            fading = self._recent_turn * math.exp(-epoch.dt / self.error_time)
            self._recent_turn = max(fading, abs(filter.motion.item(RATE + 2)), sharpest)
            if math.isfinite(turn) and (self._has_turned or not is_rolling):
                slip = math.hypot(TURN_SLIP * self._recent_turn, WANDER if is_rolling else ROCKING)
                filter.fuse(_turning(filter, epoch, speed, -turn, slip), NIS_LIMIT[1])

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        samples = epoch.measurements.get(WheelTwist)
        if not samples or not (self._rolls or knows_velocity(filter, epoch)):
            return None
        set_slip(filter, self)
        time, speed, sd, _ = mean_of(samples)
        signals, jacobian = in_vehicle_axes(filter)
        (forward, _, _), _, (_, _, yaw_rate) = signals.tolist()
        # The signals are the step's means; the samples' own mean time may be off its middle.
        delay, q_bn = filter.scalar(DELAY.name), inverse(quaternion(filter.motion, ATTITUDE))
        time -= math.copysign(min(abs(delay), LONGEST_DELAY), delay)
        gaining = rotate(q_bn, filter.acceleration_at(time))[0]
        if abs(delay) > STAMP_JITTER:
            _, velocity, q_nb = unpack(filter.past(epoch, time))
            now = rotate(q_bn, triple(filter.motion, VELOCITY))
            forward += rotate(inverse(q_nb), velocity)[0] - now[0]
        else:
            forward += gaining * (time - filter.motion_time)

        column, scale = filter.layout.column, filter.value("wheel_scale")[0]
        forward += yaw_rate * filter.value("wheel_distance")[0]
        jacobian = jacobian[:1]
        jacobian[0, column["wheel_distance"]] = yaw_rate
        jacobian[0, column[DELAY.name]] = -gaining
        self._steady = steadied(self._steady, np.array([speed]), epoch.dt)
        jacobian[0, column["wheel_scale"]] = -self._steady[0]
        if speed:
            self.showed_heading = epoch.time
        variance = (speed * angle_variance(filter)) ** 2
        variance += 0.0 if math.isnan(sd) else sd**2 / len(samples)
        return Observation(np.array([forward - scale * speed]), jacobian, np.array([variance]))


def wheels_turn(epoch: Epoch) -> bool:
    """Whether this step's samples show motion beyond their stated noise."""
    if not (samples := epoch.measurements.get(WheelTwist)):
        return False
    _, speed, sd, turn = (0.0 if math.isnan(each) else each for each in mean_of(samples))
    noise = sd * math.sqrt(NIS_LIMIT[1] / len(samples))
    return max(abs(speed), HALF_TRACK * abs(turn)) > ENCODER_JITTER + noise


def _turning(filter: Filter, epoch: Epoch, speed: float, turn: float, slip: float) -> Observation:
    """The wheels' yaw rate shows the gyro's bias well at rest, and a little on a straight.

    z = r - (1 + k) r_wheels - c V,  δz = -δb_g - r_wheels δk - V δc
    """
    q_bn = inverse(quaternion(filter.motion, ATTITUDE))
    rate = filter.motion.item(RATE + 2) - rotate(q_bn, earth_rate(filter.motion.item(PLACE)))[2]
    jacobian, column = empty_jacobian(filter, 1), filter.layout.column
    jacobian[0, column["gyro_bias"] + 2] = -1.0
    by_errors = jacobian[0, column[TURN_ERRORS.name] :][:2]
    by_errors[:] = -turn, -speed
    residual = rate - turn + by_errors @ filter.value(TURN_ERRORS.name)
    variance = (filter.imu_noise.item(2) + slip**2 * Wheel.error_time) / epoch.dt
    return Observation(np.array([residual]), jacobian, np.array([variance]))
