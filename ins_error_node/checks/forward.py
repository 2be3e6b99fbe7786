"""Which way the vehicle travels, in the IMU's axes."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ins_error_node.arrays import Array, Matrix, Vector
from ins_error_node.checks.comparison import Agreement
from ins_error_node.checks.matching import WINDOW
from ins_error_node.checks.mounting import Forward
from ins_error_node.checks.track import Track
from ins_error_node.geodesy.vector_rows import lengths, perpendicular, unit

_ONE_LINE = 0.85  # share of squared speed along one axis
_WINDING = 0.05  # the same, off the main course: turns of some 15° each way
_MOSTLY_AHEAD = 0.3  # distance ahead less distance back, over both
_VAGUE = 15.0  # degrees of sigma: beyond it, a right angle could be missed
_ONE_WINDOW = 8.0  # degrees: what a single window's direction is good to
_FEWEST_WINDOWS = 2  # one may match by luck
_PARTS = 10
_BUMPS = 3.0  # rows of smoothing
_SLOPES = 50.0  # rows: what changes more slowly is the ground's slope, or bias
_TURNING = 0.03  # rad/s RMS
_TURN_SPEED = (0.4, 1.6)  # over the usual speed
_MOVING = 0.3  # m/s


def by_travel(agreement: Agreement, up: Vector, keeps_course: bool) -> Forward | None:
    """From the GNSS velocity, turned into the IMU's axes by the attitudes that matched."""
    track = agreement.track.smoothed(1.0)
    velocity = agreement.motion.in_imu_axes(track.time, track.velocity)
    velocity -= (velocity @ up)[..., None] * up
    if len(velocity) < _FEWEST_WINDOWS or lengths(velocity).mean() < _MOVING / 2:
        return None
    axis, share = _main_axis(velocity.reshape(-1, 3))
    along = velocity @ axis
    if share < _ONE_LINE or abs(along.sum()) < _MOSTLY_AHEAD * np.abs(along).sum():
        return None
    across = np.sum(velocity @ np.cross(up, axis) * along, axis=1)
    scatter = math.degrees(lengths(across) / np.sum(along**2))
    sd = max(scatter, _ONE_WINDOW / len(velocity))
    # If the course changed too, the vehicle must have turned to follow it.
    off_one_course = 1.0 - _main_axis(track.local_velocity * [1.0, 1.0, 0.0])[1]
    turned = off_one_course > max(_WINDING, 2.0 * (1.0 - share))
    return Forward(np.sign(along.sum()) * axis, sd, keeps_course or turned)


def by_cornering(imu: Matrix, up: Vector, track: Track) -> Forward | None:
    """From the pull towards the inside of turns, which is speed × turn rate on level ground.

    It needs no clock, and no more of GNSS than the usual speed.
    """
    smooth = gaussian_filter1d(imu[:, 1:], _BUMPS, axis=0)
    rate, force = smooth[:, :3] @ up, smooth[:, 3:]
    speed = float(np.quantile(track.smoothed(3.0).speed, 0.75))
    if len(imu) < _FEWEST_WINDOWS * WINDOW or rate.std() < _TURNING or speed < _MOVING:
        return None
    # In the level plane as complex numbers, force = iω × velocity + (iω' - ω²) × offset + slope.
    real = perpendicular(up)
    plane = real + 1j * np.cross(up, real)
    swing = 1j * np.gradient(rate, np.median(np.diff(imu[:, 0]))) - rate**2
    signals = np.column_stack([1j * rate, swing, force @ plane])
    signals -= gaussian_filter1d(signals, _SLOPES, axis=0)
    causes, felt = signals[:, :2], signals[:, 2]

    def velocity_without(part: Array) -> complex:
        kept = np.delete(causes, part, axis=0), np.delete(felt, part)
        return np.linalg.lstsq(*kept, rcond=None)[0][0]

    trials = np.array([*map(velocity_without, np.array_split(np.arange(len(imu)), _PARTS))])
    velocity = trials.mean()
    if not _TURN_SPEED[0] < abs(velocity) / speed < _TURN_SPEED[1]:
        return None
    sd = math.degrees(math.sqrt(_PARTS - 1) * np.std((trials / velocity).imag))  # a jackknife
    direction = unit((velocity * plane.conj()).real)
    return Forward(direction, max(sd, _ONE_WINDOW), True) if sd < _VAGUE else None


def _main_axis(vectors: Matrix) -> tuple[Vector, float]:
    powers, axes = np.linalg.eigh(vectors.T @ vectors)
    return axes[:, -1], float(powers[-1] / powers.sum()) if powers.sum() > 0 else 1.0
