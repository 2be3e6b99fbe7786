"""IMU samples as drivers send them, made into rows with valid values and increasing times."""

from __future__ import annotations

import math
from collections import Counter, deque
from typing import Any

import numpy as np

from ins_error_node.aids.screening import LATEST_STAMP
from ins_error_node.estimation.imu.spikes import SpikeFilter
from ins_error_node.geodesy.axes import SWAP_BODY, from_euler
from ins_error_node.geodesy.rotations import to_matrix
from ins_error_node.geodesy.units import to_si
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import ACCEL, GYRO, IMU_SIZE, TIME

Row = tuple[float, ...]

LIMITS = (LATEST_STAMP, 1e3, 1e3, 1e3, 1e4, 1e4, 1e4)  # beyond any IMU's range, in any unit
LONGEST_PATCH = 5  # samples for which a missing value is replaced by the one before
BUNCHED = 0.1  # samples closer than this share of the period were stamped on arrival, together
SHORTEST_PERIOD = 1e-4  # s
SLOW_PERIOD = 0.05  # s: assumed until the period is known
STRETCHED = 1.7  # a step this many times the last is a gap, a wild stamp or the start of a bunch
LARGEST_BUNCH = 1000
LONGEST_GAP = 10.0  # s: after more, nothing is left of a moving vehicle's attitude
JUMP = 0.5  # s; a smaller step back is waited out
JUMP_PROOF = 0.25  # s for which stamps must run on from a leap, or it was a glitch


class ImuIntake:
    """Collects samples; `take` hands them over in the filter's axes, split where the clock jumps.

    A sample whose stamp is out of step waits for the next one, which shows what it was.
    """

    def __init__(self, parameters: Parameters, dropped: Counter[str]) -> None:
        self._dropped = dropped
        turn = (SWAP_BODY @ to_matrix(from_euler(parameters["imu.mounting"]))).T
        self._conversion = np.eye(IMU_SIZE)
        self._conversion[GYRO:ACCEL, GYRO:ACCEL] = self._conversion[ACCEL:, ACCEL:] = turn
        self._conversion[GYRO:] *= to_si(parameters)[:, None]
        self._without_spikes = SpikeFilter(to_si(parameters), dropped)

        self._runs: list[list[Row] | Matrix | None] = []  # None marks a jump
        self._times: deque[float] = deque(maxlen=64)  # of the latest rows handed on
        self._last: Row = ()
        self._held: list[Row] = []
        self._suspects: list[Row] = []
        self._patched = 0

    def take(self) -> list[Matrix | None]:
        runs, self._runs = self._runs, []
        return [None if run is None else self._converted(run) for run in runs]

    def _converted(self, run: list[Row] | Matrix) -> Matrix:
        return np.dot(self._without_spikes(np.ascontiguousarray(run)), self._conversion)

    def add_block(self, rows: Matrix) -> None:
        """The same as `add` for each row, but quick while they are regular."""
        sizes = np.abs(rows.T, order="C")
        with np.errstate(invalid="ignore", over="ignore"):
            steps = np.diff(rows[:, TIME])
            smooth = (steps[1:] <= STRETCHED * steps[:-1]) & (steps[1:] * STRETCHED >= steps[:-1])
            valid: Any = (sizes < np.array(LIMITS)[:, None]).all(axis=0) & sizes[GYRO:].any(axis=0)
        regular = valid[2:] & smooth & (steps[1:] >= SHORTEST_PERIOD)
        stops = [*(np.flatnonzero(~regular) + 2).tolist(), len(rows)]
        k = 0
        for stop in stops:
            while k < stop and not (k >= 2 and self._has_just_taken(rows[k - 2 : k, TIME])):
                self.add(tuple(rows[k].tolist()))
                k += 1
            if k < stop:
                self._runs.append(rows[k:stop])
                self._times.extend(rows[k:stop, TIME][-64:].tolist())
                self._last, self._patched = tuple(rows[stop - 1].tolist()), 0
            if stop < len(rows):
                self.add(tuple(rows[stop].tolist()))
            k = stop + 1

    def add(self, row: Row) -> None:
        if not any(row[GYRO:]):  # no sensor is that still; its driver had nothing to say
            row = (row[TIME],) + (math.nan,) * (IMU_SIZE - 1)
        if all(map(float.__lt__, map(abs, row), LIMITS)):
            self._patched = 0
        elif not (row := self._patch(row)):
            return
        if (
            self._suspects
            and not 0 <= row[TIME] - self._suspects[-1][TIME] < JUMP + 2 * self._period()
        ):
            self._dismiss_suspects(row)
        if self._suspects or self._has_leapt(row):
            self._suspect(row)
        else:
            self._place(row)

    def flush(self) -> None:
        """Stop waiting for a next sample."""
        if self._suspects and self._suspects[0][TIME] > self._last[TIME]:
            self._believe_suspects()
        if self._held:
            self._release_held(math.inf)

    def _has_leapt(self, row: Row) -> bool:
        if not self._times:
            return False
        step = row[TIME] - (self._held or [self._last])[-1][TIME]
        return step < -JUMP or step > JUMP + 2 * self._period()

    def _suspect(self, row: Row) -> None:
        """A leap of the stamps is believed once they have run on from there for a while."""
        self._suspects.append(row)
        lasted = row[TIME] - self._suspects[0][TIME]
        if lasted >= JUMP_PROOF or len(self._suspects) >= LARGEST_BUNCH:
            self._believe_suspects()

    def _dismiss_suspects(self, row: Row) -> None:
        if self._last[TIME] < self._suspects[0][TIME] <= self._suspects[-1][TIME] < row[TIME]:
            self._believe_suspects()  # one leap after another is a slow or a failing IMU
        self._dropped["IMU samples out of order"] += len(self._suspects)
        self._suspects = []

    def _believe_suspects(self) -> None:
        suspects, self._suspects = self._suspects, []
        if suspects[0][TIME] < self._last[TIME]:
            self.flush()
            self._jump()
        for row in suspects:
            self._place(row)

    def _place(self, row: Row) -> None:
        if not self._times:
            self._release(row)
        elif row[TIME] < self._last[TIME] and not self._joins_bunch(row):
            self._dropped["IMU samples out of order"] += 1
        else:
            self._step_on(row)

    def _has_just_taken(self, times: Matrix) -> bool:
        waiting = self._held or self._suspects or len(self._times) < 2
        return not waiting and [self._times[-2], self._times[-1]] == times.tolist()

    def _patch(self, row: Row) -> Row:
        self._dropped["invalid IMU values"] += 1
        self._patched += 1
        if not abs(row[TIME]) < LATEST_STAMP or not self._last or self._patched > LONGEST_PATCH:
            return ()
        values = zip(row, self._last, LIMITS, strict=True)
        return tuple(new if abs(new) < limit else old for new, old, limit in values)

    def _period(self) -> float:
        """The mean of the latest steps; zero until there is one."""
        return (self._times[-1] - self._times[0]) / max(1, len(self._times) - 1)

    def _closeness(self) -> float:
        return max(SHORTEST_PERIOD, BUNCHED * min(self._period(), SLOW_PERIOD))

    def _joins_bunch(self, row: Row) -> bool:
        return bool(self._held) and abs(row[TIME] - self._held[-1][TIME]) < self._closeness()

    def _step_on(self, row: Row) -> None:
        if self._joins_bunch(row):
            if len(self._held) < LARGEST_BUNCH:
                self._held.append(row)
            else:
                self._dropped["IMU samples whose stamps do not advance"] += 1
            return
        if self._held and row[TIME] < self._held[-1][TIME]:
            self._dropped["IMU samples out of order"] += len(self._held)
            self._held = []
        elif self._held:
            self._release_held(row[TIME])
        step = row[TIME] - self._last[TIME]
        previous = self._times[-1] - self._times[-2] if len(self._times) > 1 else SLOW_PERIOD
        squeezed = step < SHORTEST_PERIOD or (
            step * STRETCHED < previous and step < self._closeness()
        )
        if row == self._last:
            self._dropped["repeated IMU samples"] += 1
        elif squeezed or step > STRETCHED * previous:
            self._held = [row]
        else:
            self._release(row)

    def _release_held(self, next_stamp: float) -> None:
        """Space the held samples evenly: up to their stamp if there is room, else after it."""
        held, self._held = self._held, []
        stamp, count, period = held[-1][TIME], len(held), self._period()
        room = stamp - self._last[TIME]
        has_room = room >= count * self._closeness()
        if room > LONGEST_GAP:
            self._jump()
        if has_room:
            spacing = min(room / count, 4 * period or SLOW_PERIOD)
            times = [stamp - spacing * k for k in reversed(range(count))]
        else:
            start = self._last[TIME]
            spacing = min(period or SHORTEST_PERIOD, (next_stamp - start) / (count + 1))
            times = [start + spacing * k for k in range(1, count + 1)]
        for time, row in zip(times, held, strict=True):
            if not self._times or time > self._times[-1]:
                self._release((time, *row[1:]))

    def _jump(self) -> None:
        self._runs.append(None)
        self._times.clear()

    def _release(self, row: Row) -> None:
        if not (self._runs and isinstance(self._runs[-1], list)):
            self._runs.append([])
        self._runs[-1].append(row)  # type: ignore[union-attr]
        self._times.append(row[TIME])
        self._last = row
