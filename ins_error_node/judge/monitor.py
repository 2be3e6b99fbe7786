"""Solution separation: a small filter of the IMU and the receiver, with no other aid.

It estimates the level errors of the main solution, and takes that solution's corrections for known
inputs, so no aid that misleads the main filter can mislead it. Level vectors are complex numbers,
north + i east. A heading error of any size is then a factor on the acceleration, and the filter
stays linear where the main one needs a bank of hypotheses:

    true acceleration = turn * computed acceleration - tilt

A `belief` has the estimate in its first row, and below it the covariance of each axis.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.base import NIS_LIMIT, OUTAGE, Epoch, Filter, LevelResidual
from ins_error_node.compiled import helper, kernel
from ins_error_node.geodesy.earth import STANDARD_GRAVITY, offset_from
from ins_error_node.geodesy.rotations import inverse, quaternion, rotate
from ins_error_node.geodesy.vectors import add, cross, subtract, triple
from ins_error_node.models.base import COMMON_SIZE
from ins_error_node.numerics.arrays import ComplexMatrix, Matrix, Triple, Vector
from ins_error_node.strapdown.state import (
    ATTITUDE,
    FORCE,
    PLACE,
    RATE,
    VELOCITY,
    heading_change,
    scrolling,
)

POSITION, SPEED, TILT, TILT_RATE, TURN = range(5)
# Wide open: metres, m/s, m/s², m/s³, and a turn that is anywhere on the unit circle.
_FIRST_BELIEF = np.vstack([np.zeros(5), np.diag([1e4**2, 100.0**2, 3.0**2, 0.2**2, 0.5])]).astype(
    complex
)
TILT_WALK = 0.02  # m/s² per √s: 0.1° of tilt, for all that so small a model leaves out
TILT_RATE_WALK = 1e-3  # m/s³ per √s: a gyro that is warming up
TURN_WALK = math.radians(1)  # per √s: a gyro's scale error in a turn
SCALE_ERROR = 0.03  # of an acceleration, for a second
BIAS_TIME = 10.0  # s for which a bias acts between manoeuvres
TRACKING_LAG = 0.15  # s: a receiver's own filter follows a manoeuvre about this late
LEAST_FORCE = 0.1  # m/s²: what a settled solution has of tilt and bias
FIX_WANDER_TIME = 10.0  # s: a receiver that is settling moves by its whole error this fast
QUICKEST = 0.5  # s: a jump of the fixes that is over sooner says nothing of velocity
SURPRISE = NIS_LIMIT[2]
DECISIVE = 10.0  # log-likelihood against the heading: one chance in twenty thousand


class Coasted(NamedTuple):
    """The main solution over one step, before that step's corrections."""

    track: Matrix
    values: Vector


class Monitor(NamedTuple):
    belief: ComplexMatrix = _FIRST_BELIEF
    coasted: Coasted | None = None
    fix: LevelResidual | None = None  # the latest,
    surprise: complex = 0j  # and its innovation, if that was a surprise
    velocity_time: float = -math.inf

    def after(
        self, filter: Filter, epoch: Epoch, coasted: Coasted, residuals: Sequence[LevelResidual]
    ) -> Monitor:
        """A step on, with the residuals of that step."""
        belief, before, fix, surprise, velocity_time = self
        before = before or Coasted(coasted.track[:1], coasted.values)
        column, now = filter.layout.column, epoch.time
        belief = _predicted(
            belief,
            before.track[-1],
            coasted.track,
            coasted.values - before.values,
            filter.motion,
            filter.accelerated == now,
            filter.imu_noise,
            filter.common_covariance,
            column["gyro_bias"],
            column["time_offset"],
            2 * max(0.0, fix.stated - fix.white) / FIX_WANDER_TIME if fix else 0.0,
            epoch.dt,
        )
        for seen in residuals:
            arm, swing = _antenna(filter.motion, seen.lever_arm)
            if not seen.is_velocity:
                spacing = max(seen.time - fix.time, QUICKEST) if fix else 1.0
                row = 1.0, seen.time - now, -arm
                belief, surprise = _corrected(
                    belief, seen.residual, *row, seen.white, surprise, spacing
                )
                fix = seen
            elif seen.is_fused:  # a rejected velocity may be the culprit
                alike = 2 * seen.correlation_time / max(seen.time - velocity_time, 1e-3)
                variance = seen.white + max(0.0, seen.stated - seen.white) * max(1.0, alike)
                acceleration = complex(*filter.acceleration_at(seen.time)[:2])
                variance += abs(TRACKING_LAG * acceleration) ** 2
                row = 0.0, 1.0, (now - seen.time) * acceleration - swing
                belief, _ = _corrected(belief, seen.residual, *row, variance, 0j, 0.0)
                velocity_time = seen.time
        return Monitor(belief, coasted, fix, surprise, velocity_time)

    def wrong_heading(self, epoch: Epoch, least: float) -> float:
        """The main solution's yaw error if fresh fixes prove one over `least`; else zero."""
        angle, is_fresh = self.yaw_error, self.fix and epoch.time - self.fix.time < OUTAGE
        is_wrong = self.yaw_sd < least < abs(angle) > 3 * epoch.yaw_sd
        return angle if is_fresh and is_wrong and self.evidence_against(angle) < -DECISIVE else 0.0

    def evidence_against(self, yaw_error: float) -> float:
        """The log-likelihood of a right heading, less that of this error."""
        return self.log_likelihood(0.0) - self.log_likelihood(yaw_error)

    @property
    def yaw_error(self) -> float:
        """In the sense of the common error: the turn that would mend the heading."""
        return cmath.phase(self.belief.item(0, TURN))

    @property
    def yaw_sd(self) -> float:
        turn, variance = self.belief.item(0, TURN), self.belief.item(1 + TURN, TURN).real
        return math.sqrt(variance) / max(abs(turn), 1e-9)

    def log_likelihood(self, yaw_error: float) -> float:
        """Of the main solution's heading being off by this angle, up to a constant."""
        turn, variance = self.belief.item(0, TURN), self.belief.item(1 + TURN, TURN).real
        return (turn * cmath.rect(1.0, -yaw_error)).real / variance

    def opinion_of(self, state: Vector) -> float:
        """The log-likelihood of another solution's heading at the end of the step."""
        return (
            self.log_likelihood(heading_change(self.coasted.track[-1], state))
            if self.coasted
            else 0.0
        )

    def inflated(self, speed: float, angle: float) -> Monitor:
        """With these variances added to the velocity and to the attitude."""
        belief = self.belief.copy()
        belief[1:] += np.diag([0.0, speed, STANDARD_GRAVITY**2 * angle, 0.0, angle])
        return self._replace(belief=belief)


@helper
def _level(vector: Triple) -> complex:
    return complex(vector[0], vector[1])


@kernel
def _antenna(motion: Vector, lever_arm: Vector) -> tuple[complex, complex]:
    """Its place and its velocity about the IMU."""
    q_nb, arm = quaternion(motion, ATTITUDE), triple(lever_arm, 0)
    return _level(rotate(q_nb, arm)), _level(rotate(q_nb, cross(triple(motion, RATE), arm)))


@kernel
def _predicted(
    belief: ComplexMatrix,
    coasted: Vector,
    track: Matrix,
    relearned: Vector,
    motion: Vector,
    is_clear: bool,
    imu_noise: Vector,
    covariance: Matrix,
    bias_column: int,
    offset_column: int,
    fix_walk: float,
    dt: float,
) -> ComplexMatrix:
    """The belief a step on, along `track`.

    The step before ended at the state `coasted`. The main filter then moved that to the track's
    start, and its blocks' values by `relearned`.
    """
    corrected, scrolled = track[0], scrolling(track[0], track[-1], dt)
    q_nb, force, rate = quaternion(motion, ATTITUDE), triple(motion, FORCE), triple(motion, RATE)
    yawed = cmath.exp(1j * heading_change(coasted, corrected))
    force_b = rotate(inverse(q_nb), force)
    as_before = add(force_b, triple(relearned, bias_column + 3 - COMMON_SIZE))
    tilted = _level(rotate(quaternion(corrected, ATTITUDE), force_b))
    tilted -= yawed * _level(rotate(quaternion(coasted, ATTITUDE), as_before))
    biased = rotate(q_nb, triple(relearned, bias_column - COMMON_SIZE))
    tilting = _level(cross(force, biased))
    velocity = triple(corrected, VELOCITY)
    moved = _level(offset_from(triple(coasted, PLACE), triple(corrected, PLACE)))
    moved -= _level(velocity) * relearned[offset_column - COMMON_SIZE]

    turn = belief[0, TURN] / yawed
    tilt = belief[0, TILT] + turn * tilted
    speed = belief[0, SPEED] + _level(subtract(velocity, triple(coasted, VELOCITY)))
    tilt_rate = belief[0, TILT_RATE] + turn * tilting
    gained = dt * ((1.0 - turn) * _level(force) + tilt + 0.5 * dt * tilt_rate)
    swung = cmath.exp(1j * dt * rotate(q_nb, rate)[2])  # a gyro's bias turns with the body
    result = np.empty_like(belief)
    result[0, POSITION] = belief[0, POSITION] + moved + dt * (speed + 0.5 * gained)
    result[0, POSITION] += (1.0 - turn) * _level(scrolled)
    result[0, SPEED], result[0, TILT] = speed + gained, tilt + dt * tilt_rate
    result[0, TILT_RATE], result[0, TURN] = swung * tilt_rate, turn

    # Only an acceleration that is clear of noise may show the turn; the rest is a disturbance.
    gyro, accel = max(imu_noise[0], imu_noise[1]), max(imu_noise[3], imu_noise[4])
    level = _level(force)
    shows = is_clear or abs(level) ** 2 > LEAST_FORCE**2 + 2 * SURPRISE * accel / dt
    Phi, push = np.zeros_like(belief[1:]), -dt * shows * (level - tilted) / yawed
    Phi[TILT, TURN], Phi[TILT_RATE, TURN] = shows * tilted / yawed, shows * tilting / yawed
    Phi[SPEED, TILT_RATE], Phi[TILT, TILT_RATE] = 0.5 * dt * dt, dt
    Phi[TILT_RATE, TILT_RATE] = swung
    Phi[POSITION, POSITION] = Phi[SPEED, SPEED] = Phi[TILT, TILT] = 1.0
    Phi[POSITION, SPEED] = Phi[SPEED, TILT] = dt
    Phi[POSITION, TILT], Phi[POSITION, TURN] = 0.5 * dt * dt, 0.5 * dt * push
    Phi[POSITION, TURN] -= shows * _level(scrolled) / yawed
    Phi[SPEED, TURN], Phi[TURN, TURN] = push, 1.0 / yawed
    P = np.dot(np.dot(Phi, belief[1:]), Phi.conj().T)

    unturned = 0.0 if shows else belief[1 + TURN, TURN].real
    accel += (SCALE_ERROR**2 + unturned) * abs(level) ** 2
    tilt_noise = TILT_WALK**2 + STANDARD_GRAVITY**2 * gyro
    tilt_noise += rate[2] ** 2 * BIAS_TIME * covariance[bias_column + 3, bias_column + 3]
    P[POSITION, POSITION] += dt * (fix_walk + accel * dt * dt / 3)
    P[SPEED, SPEED] += dt * accel
    P[TILT, TILT] += dt * tilt_noise + unturned * abs(tilted) ** 2
    P[TILT_RATE, TILT_RATE] += dt * TILT_RATE_WALK**2 + unturned * abs(tilting) ** 2
    yaw_drift = BIAS_TIME * covariance[bias_column + 2, bias_column + 2]
    P[TURN, TURN] += dt * (TURN_WALK**2 + gyro + yaw_drift)
    # A turn has unit length. One that is found to have another has been fitted to something else,
    # such as jolts that the receiver smooths away.
    P[TURN, TURN] = max(P[TURN, TURN].real, ((1.0 - abs(turn)) / 2) ** 2)
    result[1:] = 0.5 * (P + P.conj().T)
    return result


@kernel
def _corrected(
    belief: ComplexMatrix,
    residual: complex,
    by_position: float,
    by_speed: float,
    by_turn: complex,
    variance: float,
    last_surprise: complex,
    spacing: float,
) -> tuple[ComplexMatrix, complex]:
    """Fuse one residual. Returns the innovation too, if it was a surprise.

    Nothing is rejected. A surprise is a step in what is measured, and a second one in the same
    direction is a step in its rate.
    """
    H = np.array((complex(by_position), complex(by_speed), 0j, 0j, by_turn))
    innovation = residual + by_turn - np.dot(belief[0], H)
    result = belief.copy()
    S = np.dot(H, np.dot(result[1:], H.conj())).real + variance
    size = abs(innovation) ** 2
    is_surprise = size > SURPRISE * S
    if is_surprise:
        stepped = POSITION if by_position else SPEED
        result[1 + stepped, stepped] += size
        if (innovation * last_surprise.conjugate()).real > 0:
            result[1 + SPEED, SPEED] += size / spacing**2
            result[1 + TILT, TILT] += size / spacing**2
    PH = np.dot(result[1:], H.conj())
    K = PH / (np.dot(H, PH).real + variance)
    result[0] += K * innovation
    result[1:] -= np.outer(K, PH.conj())
    return result, innovation if is_surprise else 0j
