"""The same manoeuvres as two sensors see them, in a form that needs no attitude to compare.

Specific force is known in two frames that barely turn: by the gyros for the IMU, and Earth-fixed
for GNSS. Its slow part serves as a vertical in both. What it does at right angles to that is a
complex signal, and the two signals differ only by a delay and by a slowly drifting phase.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from ins_error_node.checks.gnss.track import Track
from ins_error_node.checks.series import covered, resampled
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.geodesy.vector_rows import lengths, perpendicular, turned, turned_back, unit
from ins_error_node.numerics.arrays import Array, Matrix, Vector

STEP = 0.1  # s
_SLOW = 4.0  # the vertical is smoothed this many times as long as the manoeuvres
_LONGEST_HOLE = 2.5  # s: fixes at 1 Hz may lose one
_SPOILED = 2.0  # smoothing times on each side of a hole


class Manoeuvres(NamedTuple):
    """A row every `STEP` seconds."""

    time: Vector  # on the sensor's own clock
    signal: Array  # m/s², complex; zero where it is not known
    known: Array
    axes: Array  # in the sensor's frame; its columns are real, imaginary and vertical
    smoothing: float  # s

    def without(self, rows: Array) -> Manoeuvres:
        return self._replace(signal=self.signal * ~rows, known=self.known & ~rows)


def stabilized(imu: Matrix) -> tuple[Vector, Matrix, Array]:
    """Even times, the readings then, and the attitudes that the gyros alone give."""
    time = np.arange(imu[0, 0], imu[-1, 0], STEP)
    readings = resampled(time, imu[:, 0], imu[:, 1:7])
    return time, readings, _accumulated(STEP * (readings[1:, :3] + readings[:-1, :3]) / 2)


def felt(imu: Matrix, smoothing: float) -> Manoeuvres:
    """From rows of time, rates and specific force. The sensor's frame is the IMU's."""
    time, readings, attitude = stabilized(imu)
    force = turned(attitude, readings[:, 3:])
    seen = _manoeuvres(time, force, covered(time, imu[:, 0], _LONGEST_HOLE / 2), smoothing)
    return seen._replace(axes=attitude.transpose(0, 2, 1) @ seen.axes)


def travelled(track: Track, smoothing: float) -> Manoeuvres:
    """The sensor's frame is Earth-fixed."""
    time = np.arange(track.time[0], track.time[-1], STEP)
    up = resampled(time, track.time, track.level[:, :, 2])
    velocity = resampled(time, track.time, track.velocity)
    force = np.gradient(velocity, STEP, axis=0) + STANDARD_GRAVITY * up
    return _manoeuvres(time, force, covered(time, track.time, _LONGEST_HOLE), smoothing)


def _manoeuvres(time: Vector, force: Matrix, sampled: Array, smoothing: float) -> Manoeuvres:
    width = smoothing / STEP
    force = gaussian_filter1d(force, width, axis=0)
    axes = _carried_axes(unit(gaussian_filter1d(force, _SLOW * width, axis=0)))
    real, imaginary, _ = turned_back(axes, force).T
    known = minimum_filter1d(sampled, 2 * round(_SPOILED * width) + 1, mode="constant")
    return Manoeuvres(time, known * (real + 1j * imaginary), known, axes, smoothing)


def _carried_axes(vertical: Matrix) -> Array:
    """Right-handed axes that follow `vertical` without ever turning about it."""
    first = vertical[0]
    across = perpendicular(first)
    # Turns in the fixed frame compose the other way round from turns in the moving one.
    carried = _accumulated(-np.cross(vertical[:-1], vertical[1:])).transpose(0, 2, 1) @ across
    imaginary = unit(np.cross(vertical, carried))
    return np.stack([np.cross(imaginary, vertical), imaginary, vertical], axis=-1)


def _accumulated(turns: Matrix) -> Array:
    """The attitudes that successive rotation vectors lead through."""
    turns = np.vstack([np.zeros(3), turns])
    cross, angle = np.cross(np.eye(3), unit(turns)[:, None]), lengths(turns)[:, None, None]
    return _running_products(
        np.eye(3) + np.sin(angle) * cross + (1.0 - np.cos(angle)) * (cross @ cross)
    )


def _running_products(matrices: Array) -> Array:
    """In place, and pair by pair, so that numpy does the looping."""
    if len(matrices) > 1:
        matrices[1::2] = _running_products(matrices[:-1:2] @ matrices[1::2])
        matrices[2::2] = matrices[1:-1:2] @ matrices[2::2]
    return matrices
