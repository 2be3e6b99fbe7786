"""Standstill: zero velocity and zero rate.

An IMU cannot tell rest from a smooth cruise, so quiet alone proves nothing. The velocity estimate
must agree, and must either be precise and checked by GNSS, or have just been braked to zero.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import (
    DOUBT,
    PATIENCE,
    TURNED_AWAY,
    Aid,
    Claim,
    Epoch,
    Filter,
    Observation,
)
from ins_error_node.aids.quiet import Quiet
from ins_error_node.compiled import kernel
from ins_error_node.geodesy.earth import earth_rate
from ins_error_node.geodesy.rotations import inverse, quaternion, rotate, to_matrix
from ins_error_node.geodesy.vectors import skew, subtract, triple
from ins_error_node.models.base import DV, PHI, YAW
from ins_error_node.models.layout import Layout
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.numerics.matrices import put_block
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import ATTITUDE, PLACE, RATE, VELOCITY, speed_of

SWAY = 0.01  # m/s: what a parked vehicle's IMU really moves
CREEP = 0.05  # m/s: any slower is standstill, whatever the covariance says
# How well the velocity must be known:
PRECISE_SD = 0.12  # m/s, for fixes to tell rest from the slowest robot's cruise
BRAKED_SD = 2.0  # m/s, right after braking
CHECKED_SD = 0.5  # m/s, for the zero rate alone
# Short of proof, velocity and rate together must look like rest: the 95 % point of six degrees.
LIKE_REST = 12.592
BRAKING_MEMORY = 5.0  # s
ONSET = 2.0  # times the noise: a turn that begins gently passes for rest until it fails the test
MOVING = 3.0  # sigmas of the velocity
UNCHANGED = 10.0  # s after a zero rate in which a motion that comes to light refutes it
NORTH_FINDING = 0.9  # a gyro whose bias stays below this share of the level Earth rate finds north
_SWAY = np.full(3, SWAY**2)
_LEAST_VARIANCE = 1e-20  # (rad/s)²: keeps a perfect gyro's update regular


class Standstill(Aid):
    name = "standstill"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.needs_fix = parameters["standstill.mode"] == "auto"
        self._quiet = Quiet(parameters)
        self.standing = False
        self.recent_speed = 0.0
        # The latest step's zero rate, fused or not, as a chi-square; if the gyros can find north.
        self.north_misfit = math.nan
        self._largest_bias = 3 * parameters["imu.gyro_bias_sd"]
        self._unturned = self._stood_still = -math.inf  # when each was last fused

    def locate(self, layout: Layout) -> None:
        self._by_velocity = np.eye(3, layout.width, DV)
        self._gyro_bias = layout.column["gyro_bias"]
        # The corrections that zero rates have made since then, while rest was not proved.
        self._unproved = self._nothing = np.zeros(layout.width)
        self._unproved_since = 0.0

    def unproved_corrections(self, now: float) -> Vector:
        """What is wrong with the solution, if that was a slow turn and no rest."""
        corrections = np.abs(self._unproved)
        rate = math.hypot(*corrections[self._gyro_bias : self._gyro_bias + 3])
        corrections[YAW] += rate * (now - self._unproved_since)
        return corrections

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        now, speed = epoch.time, speed_of(filter.state)
        self.recent_speed = max(speed, self.recent_speed * math.exp(-epoch.dt / BRAKING_MEMORY))
        north, east, down = filter.common_covariance.diagonal()[DV:PHI].tolist()
        sd = math.sqrt(max(north, east, down / 4))  # GNSS knows the climb half as well
        self.north_misfit = math.nan
        self.standing = speed < CREEP + 5 * sd and self._fuse(filter, epoch, speed, sd)
        if self.standing:
            self._stood_still = now
        # What was at rest stays so until it accelerates.
        if filter.accelerated < self._unturned > now - UNCHANGED:
            velocity = filter.state[VELOCITY:ATTITUDE]
            self.claim = Claim(now, velocity, self._by_velocity, _SWAY)
            if speed > CREEP + MOVING * sd and self.status.time < now:
                self.record(now, (0.0,), TURNED_AWAY)
        if self.status.time < now:
            self.wait()

    def _fuse(self, filter: Filter, epoch: Epoch, speed: float, sd: float) -> bool:
        """Fuse what the evidence allows; True if that includes zero velocity."""
        now, accelerated = epoch.time, filter.accelerated
        needs_fix = self.needs_fix and not epoch.is_unplaced
        if self.excluded or accelerated == now or (needs_fix and epoch.fix_age == math.inf):
            return False
        braked = now - accelerated < BRAKING_MEMORY and speed < self.recent_speed / 2
        unstirred = not needs_fix and accelerated == -math.inf
        checked = epoch.fix_age < PATIENCE
        # An estimate that only dips towards zero now and then belongs to a slow cruise.
        stays_slow = speed < 1.5 * sd and self.recent_speed < CREEP + 3.5 * sd
        is_slow = self.standing or (stays_slow and sd < PRECISE_SD)
        is_at_rest = (
            unstirred
            or (braked and sd < BRAKED_SD)
            or (is_slow and (checked or now - self._stood_still < BRAKING_MEMORY))
        )
        if not (is_at_rest or (checked and sd < CHECKED_SD and speed < CREEP + MOVING * sd)):
            return False
        rocking = self._quiet.gyro_noise(epoch)
        still = Observation(filter.state[VELOCITY:ATTITUDE], self._by_velocity, _SWAY)
        if rocking is None or (velocity_misfit := filter.surprise(still)) > DOUBT[3]:
            return False

        # Both must agree before either is fused: a turn on the spot has zero velocity too.
        unturning = _zero_rate(filter, epoch, rocking)
        chi_square, level_rate = filter.surprise(unturning), earth_rate(filter.motion[PLACE])[0]
        finds_north = self._largest_bias < NORTH_FINDING * level_rate
        if finds_north:
            self.north_misfit = chi_square
        if (ratio := chi_square / DOUBT[3]) > 1.0:
            rates = tuple(unturning.residual.tolist())
            # A rate this small may be what was taken for a bias.
            if self._unturned > accelerated and math.hypot(*rates) < self._largest_bias:
                self.record(now, rates, ratio)
            return False
        if not is_at_rest and velocity_misfit + chi_square > LIKE_REST:
            return False
        self._fuse_zero_rate(filter, now, unturning, is_at_rest)
        if finds_north:
            self.showed_heading = now
        return is_at_rest and self.offer(filter, now, still)

    def _fuse_zero_rate(
        self, filter: Filter, now: float, unturning: Observation, is_at_rest: bool
    ) -> None:
        """It holds for a slow, straight creep as well, so it need not wait for proof of rest."""
        if is_at_rest or not filter.accelerated < self._unturned > now - UNCHANGED:
            self._unproved, self._unproved_since = self._nothing, now
        before = None if is_at_rest else filter.common_error().copy()
        filter.fuse(unturning._replace(variance=ONSET**2 * unturning.variance), math.inf, False)
        if before is not None:
            self._unproved = self._unproved + filter.common_error() - before
        self._unturned = now


def _zero_rate(filter: Filter, epoch: Epoch, rocking: Vector) -> Observation:
    """At rest the gyros see the Earth's rate alone, and a good one sees north in it."""
    noise = np.maximum(filter.imu_noise[:3], rocking) / epoch.dt
    bias = filter.layout.column["gyro_bias"]
    return Observation(*_rate_residual(filter.motion, filter.common_covariance, bias, noise))


@kernel
def _rate_residual(
    motion: Vector, covariance: Matrix, bias_column: int, noise: Vector
) -> tuple[Vector, Matrix, Vector]:
    rate_n, q_bn = earth_rate(motion[PLACE]), inverse(quaternion(motion, ATTITUDE))
    jacobian = np.zeros((3, len(covariance)))
    for axis in range(3):
        jacobian[axis, bias_column + axis] = -1.0
    put_block(jacobian, 0, PHI, np.dot(to_matrix(q_bn), skew(rate_n)))
    second_order = (rate_n[0] * covariance[YAW, YAW]) ** 2
    residual = subtract(triple(motion, RATE), rotate(q_bn, rate_n))
    return np.array(residual), jacobian, noise + (second_order + _LEAST_VARIANCE)
