"""When the filter steps, and how it goes back for a late measurement.

Stamps decide and arrival does not. Once the `update_interval` is over, a step falls on the first
IMU sample at which a GNSS measurement is due. It comes sooner if none does, or if the IMU's
samples are damaged. Recent snapshots are kept, so a measurement that arrives after its step sends
the filter back to the snapshot before, and the steps are made again.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ins_error_node.aids.base import Epoch
from ins_error_node.aids.gnss import LONGEST_OFFSET
from ins_error_node.common.slices import Sliced, completed
from ins_error_node.estimation.alignment.initial_state import InitialConditions
from ins_error_node.estimation.ekf.setup import Setup
from ins_error_node.estimation.imu.damage import ImuCondition
from ins_error_node.estimation.imu.history import ImuHistory
from ins_error_node.estimation.timeline.queue import MOST_MEASUREMENTS, MeasurementQueue
from ins_error_node.estimation.timeline.snapshot import Snapshot, stepped
from ins_error_node.estimation.timeline.update_rate import BUSY_INTERVAL, STEADY_INTERVAL
from ins_error_node.judge.judge import Judge
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.sensors.samples import GNSS, Measurement
from ins_error_node.strapdown.state import TIME

SHORTEST_STEP = 0.0449  # s: faster GNSS is fused in batches, each fix still at its own time
SAME_INSTANT = 1e-6  # s: a double holds a Unix time no finer than a quarter of this
EARLY, LATE = 0.0251, 0.0551  # s about an interval's end: for jitter, and for a 4 Hz receiver
USUAL_STEP = BUSY_INTERVAL + LATE  # without fixes
LOOK_BACK = LONGEST_OFFSET + STEADY_INTERVAL + LATE  # s of IMU rows that a step's aids may need
STALEST_FIRST_FIX = 1.0  # s before the first IMU sample
BLIND_GAP = 0.5  # s: a measurement inside a longer IMU gap has no motion to be compared with


# Called after each step with the snapshots on either side, its rows, and the states along them.
Listener = Callable[[Snapshot, Snapshot, Matrix, "Matrix | None"], None]


class _Inspection(NamedTuple):
    """How far the IMU's samples since a snapshot have been looked at, a usual step at a time."""

    snapshot: Snapshot
    since: float  # the start of the latest stretch
    until: float
    condition: ImuCondition


class Timeline:
    """One unbroken stretch of the IMU's clock."""

    def __init__(
        self,
        setup: Setup,
        known: InitialConditions,
        dropped: Counter[str],
        listener: Listener | None = None,
    ) -> None:
        self._setup, self._dropped, self._listener = setup, dropped, listener
        self._max_delay = setup.parameters["gnss.max_delay"]
        self.imu = ImuHistory()
        self._gnss, self._others = MeasurementQueue(), MeasurementQueue()
        condition, judge = ImuCondition(setup.noise_floor), Judge(known.stored)
        self._snapshots = [
            Snapshot(-math.inf, -math.inf, 0.0, None, None, known, condition, judge)
        ]
        self._inspection = _Inspection(self._snapshots[0], -math.inf, -math.inf, condition)

    @property
    def snapshot(self) -> Snapshot:
        return self._snapshots[-1]

    @property
    def now(self) -> float:
        return self.imu.times[-1] if self.imu.times else -math.inf

    def add_imu(self, rows: Matrix) -> None:
        self.imu.append(rows, self._snapshots[0].time - LOOK_BACK)

    def add(self, sample: Measurement) -> bool:
        """Queue `sample`; False if it comes too late for the snapshots that are kept."""
        is_gnss = isinstance(sample, GNSS)
        usable = len(self._snapshots)
        while usable and sample.time <= self._snapshots[usable - 1].used_until(is_gnss):
            usable -= 1
        if not usable:
            return False
        queue = self._gnss if is_gnss else self._others
        if not queue.insert(sample):
            self._dropped["repeated measurements"] += 1
            return True
        del self._snapshots[usable:]
        if len(queue) > MOST_MEASUREMENTS:
            queue.drop_furthest(self.now)
            self._dropped["measurements far from the IMU's clock"] += 1
        return True

    def unused(self) -> list[Measurement]:
        last = self._snapshots[-1]
        return self._gnss.since(last.gnss_until) + self._others.since(last.time)

    def settle(self) -> None:
        """Make the steps that no late measurement can undo."""
        self._step_until(self._horizon())

    def advance(self, including_now: bool) -> None:
        """Make the steps that are due. One at the newest sample can wait, once there is a bank."""
        if not including_now:
            self._step_until(self.now)
        if including_now or self.snapshot.bank is None:
            self._step_until(math.nextafter(self.now, math.inf))

    def finish(self) -> None:
        """No more samples will come, so make a last step at the newest."""
        self._step_until(math.nextafter(self.now, math.inf))
        if self._snapshots[-1].time < self.now:
            self._snapshots = [completed(self._step(self.now, keep=False))]

    def _horizon(self) -> float:
        """No late measurement asks for a step before this to be made again."""
        return self.now - self._max_delay - USUAL_STEP

    def _step_until(self, end: float) -> None:
        if (time := self._next_step()) >= end:
            return
        horizon = self._horizon()
        with np.errstate(all="ignore"):  # a solution that overflows is caught by `is_sane`
            while time < end:
                keep = time >= horizon
                snapshot = completed(self._step(time, keep))
                self._snapshots = [*self._snapshots, snapshot] if keep else [snapshot]
                time = self._next_step()
        self._forget_old()

    def _forget_old(self) -> None:
        horizon = self._horizon()
        while len(self._snapshots) > 1 and self._snapshots[1].time < horizon:
            del self._snapshots[0]
        self._gnss.forget(self._snapshots[0].gnss_until)
        self._others.forget(self._snapshots[0].time)

    def _next_step(self) -> float:
        snapshot = self._snapshots[-1]
        last = snapshot.time
        if last == -math.inf:
            return self.imu.first_from(last)
        earliest, used = last + snapshot.interval - EARLY, snapshot.gnss_until
        due = self._gnss.first_after(max(used, earliest - snapshot.wait)) + snapshot.wait
        rest = SHORTEST_STEP if snapshot.bank else SAME_INSTANT
        latest = last + max(USUAL_STEP, snapshot.interval + LATE)
        time = self.imu.first_from(min(max(due - SAME_INSTANT / 2, last + rest), latest))
        seen = self._inspect_before(time)
        return seen.until if seen.until > last and seen.condition.damage else time

    def _inspect_before(self, time: float) -> _Inspection:
        """Up to the first damage, which must end a long step."""
        snapshot, seen = self._snapshots[-1], self._inspection
        if seen.snapshot is not snapshot or seen.until > time:
            seen = _Inspection(snapshot, snapshot.time, snapshot.time, snapshot.condition)
        while seen.until == snapshot.time or seen.condition.damage is None:
            if (end := self.imu.first_from(seen.until + USUAL_STEP)) >= time:
                break
            seen = self._inspected(seen, end)
        self._inspection = seen
        return seen

    def _inspected(self, seen: _Inspection, end: float) -> _Inspection:
        setup, start = self._setup, end if seen.until == -math.inf else seen.until
        recent = self.imu.between(min(start, end - LOOK_BACK), end)
        first = len(recent) - len(self.imu.between(start, end))
        condition = seen.condition.after(recent, first, setup.noise_floor, setup.imu_axes)
        return _Inspection(seen.snapshot, start, end, condition)

    def _step(self, time: float, keep: bool) -> Sliced[Snapshot]:
        snapshot, seen = self._snapshots[-1], self._inspect_before(time)
        seen = seen if seen.until == time else self._inspected(seen, time)
        start = time if snapshot.time == -math.inf else snapshot.time
        rows = self.imu.between(start, time)
        gnss_until = max(snapshot.gnss_until, time - snapshot.wait + SAME_INSTANT)
        recent = self.imu.between(min(start, time - LOOK_BACK), time)
        epoch = Epoch(time, time - start, recent, self._due(snapshot, seen, gnss_until, rows))
        after, track = yield from stepped(
            self._setup, snapshot, epoch, rows, seen.condition, gnss_until, keep
        )
        if self._listener:
            self._listener(snapshot, after, rows, track)
        return after

    def _due(
        self, snapshot: Snapshot, seen: _Inspection, gnss_until: float, rows: Matrix
    ) -> dict[type, list[Any]]:
        time, oldest = seen.until, -math.inf
        if snapshot.bank is None:
            oldest = time - STALEST_FIRST_FIX
        elif time - rows.item(-2, TIME) > BLIND_GAP:
            oldest = time - BLIND_GAP / 2
        elif seen.condition.damage and seen.since > snapshot.time:
            oldest = seen.since  # an earlier one would seem to show that no motion was missed
        due: dict[type, list[Any]] = {}
        self._gnss.collect(max(snapshot.gnss_until, oldest), gnss_until, due)
        self._others.collect(max(snapshot.time, oldest), time, due)
        return due
