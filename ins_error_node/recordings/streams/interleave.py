"""Merges the sensors' tables into one stream, by their stamps.

Rows keep their order and their values. A stray stamp holds nothing up, and where a recording
loops, its laps stay apart.
"""

from __future__ import annotations

import functools
import heapq
import math
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise

import numpy as np

from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.recordings.streams.tables import Table
from ins_error_node.sensors import SENSORS
from ins_error_node.sensors.samples import ImuBlock, Item, Measurement

BLOCK_SECONDS = 8.0
_LEAD_SECONDS = 1.0  # measurements go out this early, which covers jitter in the IMU's stamps
_LAP_SECONDS = 1.0  # a lasting step back of more than this is a new lap, not jitter
_STRAYS = 2  # this many wrong stamps in a row are not yet the clock


def interleave(tables: Mapping[str, Table], time_offset: float) -> Iterator[Item]:
    """IMU blocks, each after the measurements that were taken before its end."""
    last_lap = functools.cache(
        lambda sensor: max((lap for lap, _, _ in _laps(tables[sensor]())), default=0)
    )
    queues = {
        name: _Queue(sensor.sample_of, tables[name], time_offset * sensor.on_gnss_clock)
        for name, sensor in SENSORS.items()
        if name in tables and name != "imu"
    }

    def due(lap: int, until: float) -> Iterator[Measurement]:
        parts = []
        for sensor, queue in queues.items():
            # A jump is a lap only as far as both clocks make it. Counting costs a second reading.
            laps = functools.partial(lambda name: min(last_lap("imu"), last_lap(name)), sensor)
            parts.append(queue.take(lap, until, laps))
        return (sample for _, _, sample in heapq.merge(*parts, key=lambda entry: entry[:2]))

    lap = 0
    for lap, rows, clock in _laps(tables["imu"]()):
        cuts = np.flatnonzero(np.diff(np.floor(clock / BLOCK_SECONDS))) + 1
        for start, end in pairwise([0, *cuts, len(rows)]):
            yield from due(lap, clock[end - 1] + _LEAD_SECONDS)
            block = rows[start:end]
            yield ImuBlock(block[:, 0].copy(), block[:, 1:4].copy(), block[:, 4:7].copy())
    yield from due(lap, math.inf)


class _Queue:
    """One sensor's measurements, each with its lap and its time on the IMU's clock."""

    def __init__(
        self, sample_of: Callable[[list[float]], Measurement], table: Table, time_offset: float
    ) -> None:
        self._entries = (
            (lap, time, sample_of(row))
            for lap, rows, clock in _laps(table())
            for time, row in zip(
                (np.fmin(clock, rows[:, 0]) - time_offset).tolist(), rows.tolist(), strict=True
            )
        )
        self._next = next(self._entries, None)

    def take(
        self, imu_lap: int, until: float, shared_laps: Callable[[], int]
    ) -> Iterator[tuple[int, float, Measurement]]:
        while self._next is not None:
            lap, time, sample = self._next
            most = shared_laps() if lap != imu_lap else lap
            if (min(lap, most), time) > (min(imu_lap, most), until):
                return
            yield min(lap, most), time, sample
            self._next = next(self._entries, None)


def _laps(chunks: Iterator[Matrix]) -> Iterator[tuple[int, Matrix, Vector]]:
    """Runs of rows within one lap: its number, the rows, and their steady clock."""
    lap, latest = 0, -math.inf
    for rows, clock in _steady_clock(chunks):
        jumps = np.flatnonzero(clock < np.append(latest, clock[:-1]) - _LAP_SECONDS).tolist()
        for index, (start, end) in enumerate(pairwise([0, *jumps, len(rows)])):
            lap += index > 0
            if end > start:
                yield lap, rows[start:end], clock[start:end]
        latest = clock[-1]


def _steady_clock(chunks: Iterator[Matrix]) -> Iterator[tuple[Matrix, Vector]]:
    """The rows with the running median of their stamps, which equals stamps that are in order."""
    before = np.full(_STRAYS, -np.finfo(float).max)
    held: Matrix | None = None
    for chunk in chunks:
        held = chunk if held is None else np.concatenate([held, chunk])
        if len(held) > _STRAYS:
            stamps = _filled(np.concatenate([before, held[:, 0]]))
            yield held[:-_STRAYS], _running_median(stamps)
            before, held = stamps[-2 * _STRAYS : -_STRAYS], held[-_STRAYS:]
    if held is not None and len(held):
        stamps = _filled(np.concatenate([before, held[:, 0]]))
        yield held, _running_median(np.append(stamps, [stamps.max()] * _STRAYS))


def _filled(stamps: Vector) -> Vector:
    """Each stamp that is no number replaced by the one before it."""
    return stamps[np.maximum.accumulate(np.isfinite(stamps) * np.arange(len(stamps)))]


def _running_median(stamps: Vector) -> Vector:
    if (stamps[1:] >= stamps[:-1]).all():
        return stamps[_STRAYS:-_STRAYS]
    windows = np.lib.stride_tricks.sliding_window_view(stamps, 2 * _STRAYS + 1)
    return np.sort(windows, axis=1)[:, _STRAYS]
