"""Standstill: zero velocity and zero rate.

An IMU cannot tell rest from a smooth cruise, so quiet alone proves nothing. The velocity estimate
must agree, and must either be checked by GNSS, or be precise, or have just been braked to zero.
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
PRECISE_SD = 0.1  # m/s: a velocity this well known needs no witness
CHECKED_SD = 0.5  # m/s: and this well, if GNSS will expose a mistake
BRAKED_SD = 2.0  # m/s: or this well, right after braking
BRAKING_MEMORY = 5.0  # s
BACK_OFF = 30.0  # s without standstill after the fixes have contradicted it
NORTH_FINDING = 0.3  # a gyro whose bias is below this share of the level Earth rate finds north


class Standstill(Aid):
    name = "standstill"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.needs_fix = parameters["standstill.mode"] == "auto"
        gyro, accel = parameters["imu.gyro_noise"] ** 2, parameters["imu.accel_noise"] ** 2
        self.own_noise = np.array([gyro] * 3 + [accel] * 3)
        self.standing = False
        self.recent_speed = 0.0
        self.refuted = -math.inf

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        speed = math.hypot(*filter.state[VELOCITY : VELOCITY + 3].tolist())
        self.recent_speed = max(speed, self.recent_speed * math.exp(-epoch.dt / BRAKING_MEMORY))
        if self.standing and filter.cues.fixes_pulled == epoch.time:
            self.refuted = epoch.time
            filter.widen(DV, [CHECKED_SD**2] * 3)
        self.standing = self._may_stand(filter, epoch, speed) and self._fuse(filter, epoch)
        if self.standing:
            filter.cues.stood_still = epoch.time
        else:
            self.wait()

    def _may_stand(self, filter: Filter, epoch: Epoch, speed: float) -> bool:
        cues, covariance = filter.cues, filter.common_covariance
        if epoch.dt == 0:
            return False
        north, east, down = covariance.diagonal()[DV : DV + 3].tolist()
        sd = math.sqrt(max(north, east))
        if speed > CREEP + 4 * math.sqrt(sd * sd + down):
            return False
        if (self.needs_fix and cues.fix_seen == -math.inf) or epoch.time - self.refuted < BACK_OFF:
            return False
        if cues.accelerated == epoch.time:
            return False
        if not self.needs_fix and cues.accelerated == -math.inf:
            return (
                True  # the user has said to look for it, and nothing has stirred since the start
            )
        checked = epoch.time - cues.fix_fused < PATIENCE
        braked = epoch.time - cues.accelerated < BRAKING_MEMORY and speed < self.recent_speed / 2
        return sd < (CHECKED_SD if checked else BRAKED_SD if braked else PRECISE_SD)

    def _fuse(self, filter: Filter, epoch: Epoch) -> bool:
        imu = epoch.imu[np.searchsorted(epoch.imu[:, TIME], epoch.time - WINDOW) :]
        if len(imu) < 2 * SLICES or epoch.time - epoch.imu[0, TIME] < WINDOW:
            return False
        rocking, vibration = unrest(imu)
        own_rocking = self.own_noise * SLICES / WINDOW
        allowed = np.repeat([ROCKING_RATE**2, ROCKING_FORCE**2], 3) + 6 * own_rocking
        shaken = vibration - 2 * self.own_noise[-1] * len(imu) / WINDOW > IDLE_VIBRATION**2
        if shaken or (rocking > allowed).any():
            return False

        # Both must agree before either is fused: a turn on the spot has zero velocity too.
        observations = _zero_velocity(filter), _zero_rate(filter, epoch, rocking[:3])
        if any(_surprise(filter, each) > DOUBT[3] for each in observations):
            return False
        filter.fuse(observations[1], math.inf, False)
        return self.offer(filter, epoch.time, observations[0])


@kernel
def unrest(imu: Matrix) -> tuple[Vector, float]:
    """The variance of each signal's slice means, and the accelerometers' mean variance."""
    size = len(imu) // SLICES
    signals = imu[len(imu) - size * SLICES :, 1:].copy()
    signals -= signals.sum(axis=0) / len(signals)
    means = signals.reshape(SLICES, size, 6).sum(axis=1) / size
    return (means**2).sum(axis=0) / (SLICES - 1), (signals[:, 3:] ** 2).mean()


def _surprise(filter: Filter, observation: Observation) -> float:
    innovation = filter.unexplained(observation)
    spread = filter.variance_of(observation.jacobian) + observation.variance
    return float((innovation**2 / spread).sum())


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
