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
    empty_jacobian,
    surprise,
)
from ins_error_node.arrays import Matrix, Vector
from ins_error_node.compiled import kernel
from ins_error_node.geodesy.earth import earth_rate
from ins_error_node.geodesy.rotations import quaternion, to_matrix
from ins_error_node.geodesy.vectors import skew
from ins_error_node.models.base import DV, PHI
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import ATTITUDE, PLACE, RATE, TIME, VELOCITY

WINDOW = 1.001  # s of quiet before standstill is believed
SLICES = 4  # the window's means over this many parts ignore an idling engine, but not a bump
ROCKING_RATE = 0.005  # rad/s: a parked vehicle on its springs; a hand or a hover shows more
ROCKING_FORCE = 0.04  # m/s²
IDLE_VIBRATION = 0.3  # m/s²: more than an idling engine, less than rotors or a road
SWAY = 0.01  # m/s: what a parked vehicle's IMU really moves
CREEP = 0.05  # m/s: any slower is standstill, whatever the covariance says
# How well the velocity must be known:
PRECISE_SD = 0.12  # m/s, for fixes to tell rest from the slowest robot's cruise
BRAKED_SD = 2.0  # m/s, right after braking
CHECKED_SD = 0.5  # m/s, for the zero rate alone
BRAKING_MEMORY = 5.0  # s
BENCHED = 30.0  # s without standstill after the fixes have contradicted it
NORTH_FINDING = 0.3  # a gyro whose bias is below this share of the level Earth rate finds north


class Standstill(Aid):
    name = "standstill"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.needs_fix = parameters["standstill.mode"] == "auto"
        gyro, accel = parameters["imu.gyro_noise"] ** 2, parameters["imu.accel_noise"] ** 2
        self.own_noise = np.array([gyro] * 3 + [accel] * 3)
        own_rocking = 6 * self.own_noise * SLICES / WINDOW  # exceeded once in 2000 windows
        self.allowed_rocking = np.repeat([ROCKING_RATE**2, ROCKING_FORCE**2], 3) + own_rocking
        self.standing = False
        self.recent_speed = 0.0
        self.refuted = -math.inf

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        speed = math.hypot(*filter.state[VELOCITY : VELOCITY + 3].tolist())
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
        rocking = self._rocking(epoch)
        if rocking is None:
            return False

        # Both must agree before either is fused: a turn on the spot has zero velocity too.
        still, unturning = _zero_velocity(filter), _zero_rate(filter, epoch, rocking)
        if max(surprise(filter, still), surprise(filter, unturning)) > DOUBT[3]:
            return False
        filter.fuse(unturning, math.inf, False)  # which holds for a slow, straight creep as well
        return is_at_rest and self.offer(filter, now, still)

    def _rocking(self, epoch: Epoch) -> Vector | None:
        """The variance of the gyros' slice means, or None unless the IMU has been quiet."""
        imu = epoch.imu[np.searchsorted(epoch.imu[:, TIME], epoch.time - WINDOW) :]
        if len(imu) < 2 * SLICES or epoch.time - epoch.imu[0, TIME] < WINDOW:
            return None
        rocking, vibration = unrest(imu)
        shaken = vibration - 2 * self.own_noise[-1] * len(imu) / WINDOW > IDLE_VIBRATION**2
        return None if shaken or (rocking > self.allowed_rocking).any() else rocking[:3]


@kernel
def unrest(imu: Matrix) -> tuple[Vector, float]:
    """The variance of each signal's slice means, and the accelerometers' mean variance."""
    size = len(imu) // SLICES
    signals = imu[len(imu) - size * SLICES :, 1:].copy()
    signals -= signals.sum(axis=0) / len(signals)
    means = signals.reshape(SLICES, size, 6).sum(axis=1) / size
    return (means**2).sum(axis=0) / (SLICES - 1), (signals[:, 3:] ** 2).mean()


def _zero_velocity(filter: Filter) -> Observation:
    jacobian = empty_jacobian(filter, 3)
    jacobian[:, DV : DV + 3] = np.eye(3)
    return Observation(filter.state[VELOCITY : VELOCITY + 3], jacobian, np.full(3, SWAY**2))


def _zero_rate(filter: Filter, epoch: Epoch, rocking: Vector) -> Observation:
    """At rest the gyros see the Earth's rate alone, and a good one sees north in it."""
    rate_n = earth_rate(filter.motion[PLACE])
    c_bn = to_matrix(quaternion(filter.motion, ATTITUDE)).T
    bias = filter.layout.column["gyro_bias"]
    jacobian = empty_jacobian(filter, 3)
    jacobian[:, bias : bias + 3] = -np.eye(3)
    jacobian[:, PHI : PHI + 3] = c_bn @ skew(rate_n)
    if filter.layout.blocks["gyro_bias"].sd[0] < NORTH_FINDING * rate_n[0]:
        filter.cues.heading_shown = epoch.time
    second_order = (rate_n[0] * filter.common_covariance[PHI + 2, PHI + 2]) ** 2
    density = np.maximum(filter.imu_noise[:3], rocking * WINDOW / SLICES / 3)
    residual = filter.motion[RATE : RATE + 3] - c_bn @ rate_n
    return Observation(residual, jacobian, density / epoch.dt + second_order + 1e-20)
