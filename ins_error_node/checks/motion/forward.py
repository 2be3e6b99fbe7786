"""Which way the vehicle travels, in the IMU's axes."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ins_error_node.checks.gnss.track import Track
from ins_error_node.checks.imu.mounting import WHEELED, Forward
from ins_error_node.checks.motion.comparison import Agreement
from ins_error_node.checks.motion.manoeuvres import STEP, stabilized
from ins_error_node.checks.motion.matching import WINDOW
from ins_error_node.geodesy.vector_rows import lengths, perpendicular, turned, unit
from ins_error_node.numerics.arrays import Matrix, Vector

_ONE_LINE = 0.85  # share of squared speed along one axis
_WINDING = 0.05  # the same, off the main course: turns of some 15° each way
_MOSTLY_AHEAD = 0.6  # distance ahead less distance back, over both
_FASTEST_REVERSE, _LONGEST_REVERSE = 6.0, 60.0  # m/s and s: beyond either, it is going forward
_VAGUE = 15.0  # degrees of sigma: beyond it, a right angle could be missed
_ONE_WINDOW = 12.0  # degrees: what a single window's direction is good to
_CRAB = 8.0  # degrees of sigma, from wind or current
_FEWEST_WINDOWS = 2  # one may match by luck
_PARTS = 10
_BUMPS = 3.0  # rows of smoothing
_DRIFT = 50  # rows: what changes more slowly is gravity, seen through drifting gyros
_PRIOR_SD = np.repeat([np.inf, 1.0, 0.2], [2, 3, 3])  # of velocity, lever arm (m) and bias (m/s²)
_TURNING = 0.03  # rad/s RMS
_TURN_SPEED = (0.4, 1.6)  # over the usual speed
_ROLLING_ON = 0.6  # of it, in the fixes; smoothing and noise leave a stop up to half
_ONE_MINUTE = 22.0  # degrees: in so few turns, braking may pass for the pull of one
_MOVING = 0.3  # m/s


def by_travel(agreement: Agreement, up: Vector, vehicle: str) -> Forward | None:
    """From the GNSS velocity, turned into the IMU's axes by the attitudes that matched."""
    track = agreement.track.smoothed(1.0)
    velocity = agreement.motion.in_imu_axes(track.time, track.velocity)
    velocity -= (velocity @ up)[..., None] * up
    if len(velocity) < _FEWEST_WINDOWS or lengths(velocity).mean() < _MOVING / 2:
        return None
    axis, share = _main_axis(velocity.reshape(-1, 3))
    if share < _ONE_LINE:
        return None
    axis *= math.copysign(1.0, np.sum(velocity @ axis))
    along = velocity @ axis
    across = np.sum(velocity @ np.cross(up, axis) * along, axis=1)
    sd = max(math.degrees(lengths(across) / np.sum(along**2)), _ONE_WINDOW / len(velocity))
    course = track.local_velocity * [1.0, 1.0, 0.0]
    if vehicle not in WHEELED:  # a crab angle cancels as far as the courses do
        sd = math.hypot(sd, _CRAB * lengths(unit(course).mean(axis=0)))
    # If the course changed too, the vehicle must have turned to follow it.
    followed = 1.0 - _main_axis(course)[1] > max(_WINDING, 2.0 * (1.0 - share))
    one_way = along.sum() > _MOSTLY_AHEAD * np.abs(along).sum()
    ahead = one_way and _is_beyond_reversing(along.ravel(), STEP)
    return Forward(axis, sd, followed or vehicle in (*WHEELED, "fixed_wing"), bool(ahead))


def by_cornering(imu: Matrix, up: Vector, track: Track, offset: float) -> Forward | None:
    """From the pull towards the inside of turns, which is turn rate × velocity.

    It needs no more of GNSS than the usual speed, and no better clock than the `offset` given.
    """
    speeds = track.smoothed(3.0).speed
    speed = float(np.quantile(speeds, 0.75))
    turn = gaussian_filter1d(imu[:, 1:4] @ up, _BUMPS)
    if len(imu) < _FEWEST_WINDOWS * WINDOW or turn.std() <= _TURNING or speed < _MOVING:
        return None
    real = perpendicular(up)
    plane = np.column_stack([real, np.cross(up, real)])
    trials = _velocities_in_turns(imu, plane) @ [1, 1j]
    velocity = trials.mean()
    if not _TURN_SPEED[0] < abs(velocity) / speed < _TURN_SPEED[1]:
        return None
    errors = math.sqrt(_PARTS - 1) * (trials / velocity - 1.0)  # a jackknife
    if (scatter := math.degrees(errors.imag.std())) > _VAGUE:
        return None
    sd = max(scatter, _ONE_MINUTE * math.sqrt(60.0 / STEP / len(imu)))
    # Braking into a turn on the spot, and leaving it, would pass for the pull of one in reverse.
    meanwhile = np.interp(imu[:, 0] + offset, track.time, speeds, speed, speed)
    rolls_on = np.average(meanwhile, weights=turn**2) > _ROLLING_ON * speed
    one_way = rolls_on and 3 * errors.real.std() < 1.0
    ahead = one_way and _is_beyond_reversing(speeds, float(np.median(np.diff(track.time))))
    direction = unit(plane @ [velocity.real, velocity.imag])
    return Forward(direction, sd, True, bool(ahead))


def _velocities_in_turns(imu: Matrix, plane: Matrix) -> Matrix:
    """The steady velocity in `plane` that explains the force, each time without one part of it.

    In the frame that the gyros hold, a slope tilts nothing. With C the attitude in it,
    force = C' velocity + C'' lever arm + C bias + gravity.
    """
    _, readings, attitude = stabilized(imu)
    turning = attitude @ np.cross(np.eye(3), readings[:, None, :3])
    force = turned(attitude, readings[:, 3:])[..., None]
    causes = [turning @ plane, np.gradient(turning, STEP, axis=0), attitude]
    signals = gaussian_filter1d(np.concatenate([*causes, force], axis=2), _BUMPS, axis=0)
    signals = (signals - gaussian_filter1d(signals, _DRIFT, axis=0))[_DRIFT:-_DRIFT]
    parts = np.array([np.einsum("nij,nik->jk", p, p) for p in np.array_split(signals, _PARTS)])
    normal = parts.sum(axis=0) - parts
    noise = _DRIFT * np.mean(signals[..., -1] ** 2)  # of rows that are alike for so long
    prior = np.diag(noise / _PRIOR_SD**2)
    return (np.linalg.pinv(normal[:, :-1, :-1] + prior) @ normal[:, :-1, -1:])[:, :2, 0]


def _is_beyond_reversing(speeds: Vector, step: float) -> bool:
    fast = np.quantile(speeds, 0.9) > _FASTEST_REVERSE
    return bool(fast or step * np.sum(speeds > _MOVING / 2) > _LONGEST_REVERSE)


def _main_axis(vectors: Matrix) -> tuple[Vector, float]:
    powers, axes = np.linalg.eigh(vectors.T @ vectors)
    return axes[:, -1], float(powers[-1] / powers.sum()) if powers.sum() > 0 else 1.0
