"""Solution rows, made from many steps at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ins_error_node.estimation.ekf.setup import Setup
from ins_error_node.estimation.imu.noise import LONGEST_REGULAR_STEP
from ins_error_node.estimation.output.posterior import Posterior, gap_variances
from ins_error_node.estimation.output.results import SOLUTION_COLUMNS, Estimate, Solution
from ins_error_node.geodesy.axes import SWAP_BODY, swap_attitude, swap_covariance, swap_level
from ins_error_node.models.base import PHI, YAW
from ins_error_node.numerics.arrays import Array, Matrix, Vector
from ins_error_node.strapdown.state import ATTITUDE, PLACE, VELOCITY

STEPS_A_BLOCK = 200  # of output: enough to vectorize well, and small enough for the cache
_IN_ENU = [1, 0, 2, 4, 3, 5, 7, 6, 8]  # the order of the nine variances
_UPPER = ([PHI, PHI, PHI + 1], [PHI + 1, YAW, YAW])  # the attitude's cross terms


class Segment(NamedTuple):
    """The states at consecutive samples that follow from one step."""

    posterior: Posterior
    times: Vector
    track: Matrix


def rows_of_segments(segments: Sequence[Segment], setup: Setup, grows: bool) -> Solution:
    """`grows` says whether the uncertainty grows after each step, as it does until smoothed."""
    posteriors = [segment.posterior for segment in segments]
    counts = [len(segment.times) for segment in segments]
    times = np.concatenate([segment.times for segment in segments])
    track = np.concatenate([segment.track for segment in segments]).T.copy()
    covariance = swap_covariance(np.array([posterior.covariance for posterior in posteriors]))

    def each_row(per_step: Array) -> Array:
        return np.repeat(per_step.T, counts, axis=-1)

    variances = each_row(np.diagonal(covariance, axis1=1, axis2=2))
    if grows:
        linear, square = np.stack([each.growth for each in posteriors], axis=1)[..., _IN_ENU]
        age = times - each_row(np.array([posterior.time for posterior in posteriors]))
        variances += age * (each_row(linear) + age * each_row(square))
        steps = np.minimum(age, np.abs(np.diff(times, prepend=-np.inf)))
        gaps = steps > LONGEST_REGULAR_STEP
        variances[:, gaps] += gap_variances(steps[gaps]).T
    latitude, longitude, height = track[PLACE:VELOCITY]
    return _table(
        [times, np.degrees(latitude), np.degrees(longitude), height],
        swap_level(tuple(track[VELOCITY:ATTITUDE])),
        swap_attitude(tuple(track[ATTITUDE:])),
        variances,
        each_row(covariance[:, _UPPER[0], _UPPER[1]]),
        each_row(_calibration(posteriors, setup)),
    )


def rows_of(estimates: Sequence[Estimate]) -> Solution:
    """A table of single estimates. They do not carry the estimated mounting."""
    covariance = np.array([each.covariance for each in estimates])
    calibration = [
        (each.gnss_time_offset, each.heading_known, 0, 0, *each.gyro_bias, *each.accel_bias)
        for each in estimates
    ]
    return _table(
        np.array([(each.time, *each.position) for each in estimates]).T,
        np.array([each.velocity for each in estimates]).T,
        np.array([each.orientation for each in estimates]).T,
        np.diagonal(covariance, axis1=1, axis2=2).T,
        covariance[:, _UPPER[0], _UPPER[1]].T,
        np.array(calibration, dtype=float).T,
    )


def _calibration(posteriors: list[Posterior], setup: Setup) -> Matrix:
    values, span = np.array([posterior.values for posterior in posteriors]), setup.layout.span
    mounting = np.zeros((len(values), 3))
    if "mounting" in span:
        mounting = np.degrees(values[:, span["mounting"]] @ SWAP_BODY)
    return np.column_stack(
        [
            values[:, span["time_offset"]] + setup.parameters["gnss.time_offset"],
            [posterior.heading_known for posterior in posteriors],
            mounting[:, 1:],
            values[:, span["gyro_bias"]] @ SWAP_BODY,
            values[:, span["accel_bias"]] @ SWAP_BODY,
        ]
    )


def _table(
    when_and_where: Sequence[Vector] | Matrix,
    velocity: Sequence[float] | Matrix,
    orientation: Sequence[float] | Matrix,
    variances: Matrix,
    attitude_cross: Matrix,
    calibration: Matrix,
) -> Solution:
    """Every argument is in ROS's axes, with a column for each sample."""
    w, x, y, z = orientation
    ahead_east, ahead_north = 1 - 2 * (y * y + z * z), 2 * (x * y + w * z)
    sin_pitch = 2 * (w * y - x * z)
    cos_pitch = np.maximum(np.sqrt(ahead_east**2 + ahead_north**2), 1e-9)
    roll = np.arctan2(2 * (y * z + w * x), 1 - 2 * (x * x + y * y))
    angles = [roll, np.arctan2(sin_pitch, cos_pitch), np.arctan2(ahead_north, ahead_east)]

    # Small rotations about east, north and up, seen along and across the heading.
    c, s = ahead_east / cos_pitch, ahead_north / cos_pitch
    (ee, nn, uu), (en, eu, nu) = variances[PHI:], attitude_cross
    along = c * c * ee + 2 * c * s * en + s * s * nn
    tan_pitch = sin_pitch / cos_pitch
    yaw_variance = uu + tan_pitch * (2 * (c * eu + s * nu) + tan_pitch * along)
    angle_variances = np.clip([along / cos_pitch**2, ee + nn - along, yaw_variance], 0, np.pi**2)

    columns = np.empty((len(SOLUTION_COLUMNS), len(roll)))
    parts = [when_and_where, velocity, np.degrees(angles), np.sqrt(variances[:PHI])]
    np.concatenate([*parts, np.degrees(np.sqrt(angle_variances)), calibration], out=columns)
    return Solution(columns.T)
