"""Single wild readings, as a flipped bit on the sensor's bus makes them.

Only the next sample can tell a spike from the start of a real jolt, and output cannot wait for it.
So a leap is withheld from its own sample. If the next one has come back, it was a spike; if not,
that sample gets what was withheld, and no motion is lost.
"""

from __future__ import annotations

from collections import Counter, deque

import numpy as np

from ins_error_node.compiled import kernel
from ins_error_node.estimation.imu.noise import LONGEST_REGULAR_STEP
from ins_error_node.numerics.arrays import Array, Matrix, Vector
from ins_error_node.strapdown.state import GYRO, IMU_SIZE, TIME

SPIKES = "IMU spikes, each replaced by the reading before"
# rad/s and m/s² from one sample to the next. A smaller spike does less than the filter's noise
# allows for within seconds, and a smaller jolt may well be over within one sample.
LEAST_LEAP = np.repeat([0.5, 15.0], 3)
STANDS_OUT = 10.0  # times the mean change of the samples before: 8 sigmas of vibration
MEMORY, FEWEST = 32, 8  # samples
CAME_BACK = 0.25  # of the leap


def leaps(signals: Matrix, least: Vector, memory: int = MEMORY) -> tuple[Array, Array]:
    """The row and the column of each reading that stands out from those before it."""
    changes = np.abs(np.diff(signals, axis=0, prepend=signals[:1]))
    row, column = np.nonzero(changes > least)
    totals, count = np.cumsum(changes, axis=0), np.minimum(row - 1, memory)
    usual = (totals[row - 1, column] - totals[row - 1 - count, column]) / np.maximum(count, 1)
    is_leap = (count >= FEWEST) & (changes[row, column] > STANDS_OUT * usual)
    return row[is_leap], column[is_leap]


def is_spike(leap: Array | float, next_change: Array | float) -> Array:
    return np.abs(leap + next_change) < CAME_BACK * np.abs(leap)


class SpikeFilter:
    """For rows in the IMU's own axes and units."""

    def __init__(self, to_si: Vector, dropped: Counter[str]) -> None:
        self._least_leap, self._dropped = LEAST_LEAP / to_si, dropped
        self._latest = np.full(IMU_SIZE, np.nan)
        self._history: deque[Matrix] = deque(maxlen=MEMORY)  # blocks of rows as they came
        self._withheld: dict[int, float] = {}  # from the latest row, by column

    def __call__(self, rows: Matrix) -> Matrix:
        mended = rows
        if self._withheld or _has_leap(self._latest, rows, self._least_leap):
            mended = self._mended(rows)
        self._latest = rows[-1]
        self._history.append(rows[-MEMORY - 1 :])
        return mended

    def _mended(self, rows: Matrix) -> Matrix:
        raw = np.concatenate([*self._history, rows])[-len(rows) - MEMORY - 1 :]
        first, mended = len(raw) - len(rows), raw.copy()
        is_regular = np.diff(raw[:, TIME], prepend=-np.inf) < LONGEST_REGULAR_STEP
        row, column = leaps(raw[:, GYRO:], self._least_leap)
        held = {(first - 1, axis): leap for axis, leap in self._withheld.items()}
        for k, axis in zip(row.tolist(), (column + GYRO).tolist(), strict=True):
            if k >= first and is_regular[k] and (k - 1, axis) not in held:
                held[k, axis], mended[k, axis] = raw[k, axis] - raw[k - 1, axis], raw[k - 1, axis]
        self._withheld = {}
        for (k, axis), leap in held.items():
            if k + 1 == len(raw):
                self._withheld[axis] = leap
            elif is_spike(leap, raw[k + 1, axis] - raw[k, axis]):
                self._dropped[SPIKES] += 1
            elif is_regular[k + 1]:
                mended[k + 1, axis] += leap
        return mended[first:]


@kernel
def _has_leap(latest: Vector, rows: Matrix, least: Vector) -> bool:
    for axis in range(len(least)):
        if abs(rows[0, GYRO + axis] - latest[GYRO + axis]) > least[axis]:
            return True
    return len(rows) > 1 and bool((np.abs(rows[1:] - rows[:-1])[:, GYRO:] / least).max() > 1.0)
