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
    Aid,
    Epoch,
    Filter,
    Observation,
)
from ins_error_node.aids.quiet import Quiet
from ins_error_node.arrays import Matrix, Vector
from ins_error_node.compiled import kernel
from ins_error_node.geodesy.earth import earth_rate
from ins_error_node.geodesy.rotations import inverse, quaternion, rotate, to_matrix
from ins_error_node.geodesy.vectors import skew, subtract, triple
from ins_error_node.matrices import put_block
from ins_error_node.models.base import DV, PHI, YAW
from ins_error_node.models.layout import Layout
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import ATTITUDE, PLACE, RATE, VELOCITY, speed_of

SWAY = 0.01  # m/s: what a parked vehicle's IMU really moves
CREEP = 0.05  # m/s: any slower is standstill, whatever the covariance says
# How well the velocity must be known:
PRECISE_SD = 0.12  # m/s, for fixes to tell rest from the slowest robot's cruise
BRAKED_SD = 2.0  # m/s, right after braking
CHECKED_SD = 0.5  # m/s, for the zero rate alone
BRAKING_MEMORY = 5.0  # s
BENCHED = 30.0  # s without standstill after the fixes have contradicted it
NORTH_FINDING = 0.3  # a gyro whose bias is below this share of the level Earth rate finds north
_SWAY_VARIANCE = np.full(3, SWAY**2)
_LEAST_VARIANCE = 1e-20  # (rad/s)²: keeps a perfect gyro's update regular


class Standstill(Aid):
    name = "standstill"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.needs_fix = parameters["standstill.mode"] == "auto"
        self._quiet = Quiet(parameters)
        self.standing = False
        self.recent_speed = 0.0
        self.refuted = -math.inf

    def locate(self, layout: Layout) -> None:
        self._by_velocity = np.eye(3, layout.width, DV)

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        speed = speed_of(filter.state)
        self.recent_speed = max(speed, self.recent_speed * math.exp(-epoch.dt / BRAKING_MEMORY))
        if self.standing and filter.cues.fixes_pulled == epoch.time:
            self.refuted = epoch.time
            filter.widen(DV, [CHECKED_SD**2] * 3)
        north, east, down = filter.common_covariance.diagonal()[DV:PHI].tolist()
        sd = math.sqrt(max(north, east, down / 4))  # GNSS knows the climb half as well
        self.standing = speed < CREEP + 5 * sd and self._fuse(filter, epoch, speed, sd)
        if self.standing:
            filter.cues.stood_still = epoch.time
        else:
            self.wait()

    def _fuse(self, filter: Filter, epoch: Epoch, speed: float, sd: float) -> bool:
        """Fuse what the evidence allows; True if that includes zero velocity."""
        cues, now = filter.cues, epoch.time
        has_no_witness = self.needs_fix and cues.fix_seen == -math.inf
        if has_no_witness or now - self.refuted < BENCHED or cues.accelerated == now:
            return False
        braked = now - cues.accelerated < BRAKING_MEMORY and speed < self.recent_speed / 2
        unstirred = not self.needs_fix and cues.accelerated == -math.inf
        checked = now - cues.fix_fused < PATIENCE
        # An estimate that only dips towards zero now and then belongs to a slow cruise.
        stays_slow = speed < 1.5 * sd and self.recent_speed < CREEP + 3.5 * sd
        is_slow = self.standing or (stays_slow and sd < PRECISE_SD)
        is_at_rest = (
            unstirred
            or (braked and sd < BRAKED_SD)
            or (is_slow and (checked or now - cues.stood_still < BRAKING_MEMORY))
        )
        if not (is_at_rest or (checked and sd < CHECKED_SD)):
            return False
        rocking = self._quiet.gyro_noise(epoch)
        if rocking is None:
            return False

        # Both must agree before either is fused: a turn on the spot has zero velocity too.
        still = Observation(filter.state[VELOCITY:ATTITUDE], self._by_velocity, _SWAY_VARIANCE)
        unturning = _zero_rate(filter, epoch, rocking)
        if max(filter.surprise(still), filter.surprise(unturning)) > DOUBT[3]:
            return False
        filter.fuse(unturning, math.inf, False)  # which holds for a slow, straight creep as well
        return is_at_rest and self.offer(filter, now, still)


def _zero_rate(filter: Filter, epoch: Epoch, rocking: Vector) -> Observation:
    """At rest the gyros see the Earth's rate alone, and a good one sees north in it."""
    level_rate = earth_rate(filter.motion.item(PLACE))[0]
    if filter.layout.blocks["gyro_bias"].sd[0] < NORTH_FINDING * level_rate:
        filter.cues.heading_shown = epoch.time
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
