"""Mechanization along raw IMU rows, with the estimated sensor errors taken out."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.compiled import helper, kernel
from ins_error_node.geodesy.earth import level_frame_change
from ins_error_node.geodesy.rotations import (
    from_rotation_vector,
    inverse,
    multiply,
    rotate,
    to_rotation_vector,
)
from ins_error_node.geodesy.vectors import add_scaled, triple
from ins_error_node.models.sensor_errors import corrected
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown import mechanize
from ins_error_node.strapdown.state import (
    ACCEL,
    GYRO,
    IMU_SIZE,
    STATE_SIZE,
    TIME,
    motion_between,
    pack,
    unpack,
)

LARGEST_TURN = 0.25  # rad: F is held over a substep, which errs by 0.3 % at this angle
LONGEST_CHORD = 0.27  # s over which velocity and attitude may be taken to change evenly
# An antenna swings with every stride, so a rate is averaged no longer than its vibration demands:
RATE_NOISE, LONGEST_MEAN = 0.03, 0.05  # rad/s that may be left, and s


@kernel
def coasted(
    known: Matrix, raw: Matrix, correction: Matrix, earth_fixed: bool
) -> tuple[Matrix, float]:
    """The state at each row, of which the first are `known`; and the body's RMS rate."""
    imu, last = corrected(raw, correction), min(len(known), len(raw)) - 1
    track = np.concatenate((known[:last], mechanize(known[last], imu[last:], earth_fixed)))
    rates = imu[:, GYRO:ACCEL].copy().ravel()
    return track, math.sqrt(np.dot(rates, rates) / len(imu))


@helper
def mean_motion(raw: Matrix, track: Matrix) -> Vector:
    """Along these rows. The velocity is the mean in the body's axes, which wheels measure."""
    dt, last = float(raw[-1, TIME] - raw[0, TIME]), len(raw) - 1
    motion, chords = (
        motion_between(track[0], track[-1], dt),
        min(last, 1 + int(dt / LONGEST_CHORD)),
    )
    if chords == 1:
        return motion
    (here, _, q_mid), turn, velocity = unpack(motion), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for node in range(chords + 1):  # by the trapezoid rule
        before, after = max(0, node - 1) * last // chords, min(chords, node + 1) * last // chords
        weight = 0.5 * float(raw[after, TIME] - raw[before, TIME]) / dt
        there, velocity_n, q_nb = unpack(track[node * last // chords])
        velocity = add_scaled(velocity, weight, rotate(inverse(q_nb), velocity_n))
        apart = multiply(inverse(q_mid), multiply(level_frame_change(here, there), q_nb))
        turn = add_scaled(turn, weight, to_rotation_vector(apart))
    q_mean = multiply(q_mid, from_rotation_vector(turn))
    return np.concatenate((pack(here, rotate(q_mean, velocity), q_mean), motion[STATE_SIZE:]))


@kernel
def coasted_back(
    track: Matrix,
    raw: Matrix,
    correction: Matrix,
    earth_fixed: bool,
    times: Vector,
    vibration: float,
) -> Matrix:
    """A row for each of `times`: the state, followed by the body's rate.

    `track` has the states at the last rows of `raw`. Each time is reached from the first of them
    that is later. `vibration` is the gyros' noise density, squared.
    """
    span, first = min(LONGEST_MEAN, vibration / RATE_NOISE**2), len(raw) - len(track)
    result = np.empty((len(times), STATE_SIZE + 3))
    for k, next_row in enumerate(np.searchsorted(raw[:, TIME], times, side="right")):
        later = min(next_row, len(raw) - 1)
        start = max(later, first)
        rows = corrected(_path_back(raw, start, later, float(times[k]), span), correction)
        place, velocity, q_nb = unpack(mechanize(track[start - first], rows[:-1], earth_fixed)[-1])
        result[k] = place + velocity + q_nb + triple(rows[-1], GYRO)
    return result


@helper
def _path_back(imu: Matrix, first: int, later: int, time: float, averaged: float) -> Matrix:
    """The rows from `first` back to `later`, one interpolated at `time`, and their mean about it.

    Beyond either end of `imu`, the nearest sample is held.
    """
    earlier = max(0, later - 1)
    start = float(imu[earlier, TIME])
    span = float(imu[later, TIME]) - start
    share = min(1.0, max(0.0, (time - start) / span)) if span > 0 else 0.0
    reach = round(0.5 * averaged / span) if span > 0 else 0
    around = imu[max(0, earlier - reach) : later + reach + 1]

    between = (1.0 - share) * imu[earlier] + share * imu[later]
    between[TIME] = time
    mean = np.dot(np.ones(len(around)), around) / len(around) if reach else between
    back = imu[later : first + 1][::-1].ravel()
    return np.concatenate((back, between, mean)).reshape(-1, IMU_SIZE)
