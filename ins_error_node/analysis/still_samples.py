"""The longest stretch of a recording in which the IMU rests, in bounded memory."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ins_error_node.common.errors import InputError
from ins_error_node.geodesy.units import to_si
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import ImuBlock, Stream

_MOST_ROWS = 2_000_000  # beyond it neighbours are averaged, and the shortest times are lost
_SHORTEST_REST = 10.0  # s
_FEWEST_SAMPLES = 100
_LONGEST_GAP = 1.0  # s
# From one second's mean to the next, the noisiest IMUs change by a fifth of this at rest.
_MOTION = np.repeat([0.01, 0.1], 3)  # rad/s, m/s²
_STEADY_TURN = 0.2  # rad/s; more than any gyro's bias


class StillSamples(NamedTuple):
    readings: Matrix  # rad/s and m/s², evenly spaced
    period: float
    start: float  # seconds from the recording's first sample


def still_samples(stream: Stream, parameters: Parameters, source: str) -> StillSamples:
    rows = _imu_rows(stream)
    rows[:, 1:] *= to_si(parameters)
    still = rows[_longest_rest(rows)] if len(rows) >= _FEWEST_SAMPLES else rows[:0]
    seconds = still[-1, 0] - still[0, 0] if len(still) else 0.0
    if seconds < _SHORTEST_REST or len(still) < _FEWEST_SAMPLES:
        raise InputError(
            f"{source}: the IMU rests for only {seconds:.0f} s at a time; record it at rest, "
            "a minute for its noise or hours for its bias walk, and check imu.gyro_unit"
        )
    return StillSamples(still[:, 1:], seconds / (len(still) - 1), still[0, 0] - rows[0, 0])


def _imu_rows(stream: Stream) -> Matrix:
    """Time and six readings; each row is the mean of as many samples as memory demands."""
    kept, waiting, size, count = [np.empty((0, 7))], np.empty((0, 7)), 1, 0
    for block in stream:
        if not isinstance(block, ImuBlock):
            continue
        rows = np.column_stack(block)
        waiting = np.concatenate([waiting, rows[np.isfinite(rows).all(axis=1)]])
        whole = len(waiting) // size * size
        kept.append(_means(waiting[:whole], size))
        waiting, count = waiting[whole:], count + len(kept[-1])
        while count > _MOST_ROWS:
            kept, size, count = [_means(np.concatenate(kept), 2)], 2 * size, count // 2
    return np.concatenate(kept)


def _means(rows: Matrix, size: int) -> Matrix:
    return rows[: len(rows) // size * size].reshape(-1, size, rows.shape[1]).mean(axis=1)


def _longest_rest(rows: Matrix) -> slice:
    steps = np.diff(rows[:, 0])
    is_gap = np.abs(steps) > _LONGEST_GAP
    seconds_covered = steps[~is_gap].sum()
    if seconds_covered < _SHORTEST_REST:
        return slice(0)
    size = max(1, round((~is_gap).sum() / seconds_covered))
    means = _means(rows[:, 1:], size)
    disturbed = np.any(np.abs(means[:, :3]) > _STEADY_TURN, axis=1)
    disturbed |= _means(np.r_[is_gap, False][:, None], size)[:, 0] > 0
    changes = np.any(np.abs(np.diff(means, axis=0)) > _MOTION, axis=1)
    disturbed |= np.r_[changes, False] | np.r_[False, changes]
    edges = np.flatnonzero(np.r_[True, disturbed, True])
    longest = np.argmax(np.diff(edges))
    return slice(edges[longest] * size, (edges[longest + 1] - 1) * size)
