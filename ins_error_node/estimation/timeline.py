"""When the filter steps, and how it goes back for a late measurement.

Stamps decide and arrival does not. A step falls on the first IMU sample at which a GNSS
measurement is due, or else after `LONGEST_STEP`. Recent stages are kept, so a measurement that
arrives after its step sends the filter back to the stage before, and the steps are made again.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ins_error_node.aids.base import Epoch
from ins_error_node.aids.gnss import LONGEST_OFFSET, clamped_offset
from ins_error_node.arrays import Matrix
from ins_error_node.estimation.alignment import Known, first_hypotheses
from ins_error_node.estimation.bank import Bank
from ins_error_node.estimation.history import MOST_MEASUREMENTS, ImuHistory, MeasurementQueue
from ins_error_node.estimation.imu_damage import ImuCondition
from ins_error_node.estimation.outlook import Outlook, outlook_of
from ins_error_node.estimation.sanity import is_sane, needs_realignment
from ins_error_node.estimation.setup import Setup
from ins_error_node.judge.judge import Judge
from ins_error_node.samples import GNSS, Fix, Measurement
from ins_error_node.strapdown.state import TIME

SHORTEST_STEP = 0.0449  # s: faster GNSS is fused in batches, each fix still at its own time
SAME_INSTANT = 1e-6  # s: a double holds a Unix time no finer than a quarter of this
LONGEST_STEP = 0.2551  # s: just over a 4 Hz receiver's period
LOOK_BACK = LONGEST_OFFSET + 1.0  # s of IMU rows that a step's aids may need
STALEST_FIRST_FIX = 1.0  # s before the first IMU sample
BLIND_GAP = 0.5  # s: a measurement inside a longer IMU gap has no motion to be compared with


class Stage(NamedTuple):
    """Everything, just after the step at `time`."""

    time: float
    gnss_until: float  # GNSS stamps up to here have been used
    wait: float  # s after its stamp that a fix is due: not before its estimated instant
    bank: Bank | None  # None until there is a position
    outlook: Outlook | None
    known: Known
    condition: ImuCondition
    judge: Judge
    realignments: int = 0

    def used_until(self, of_gnss: bool) -> float:
        return self.gnss_until if of_gnss else self.time


# Called after each step with the stages on either side, its rows, and the states along them.
Listener = Callable[[Stage, Stage, Matrix, "Matrix | None"], None]


class Timeline:
    """One unbroken stretch of the IMU's clock."""

    def __init__(
        self, setup: Setup, known: Known, dropped: Counter[str], listener: Listener | None = None
    ) -> None:
        self._setup, self._dropped, self._listener = setup, dropped, listener
        self._max_delay = setup.parameters["gnss.max_delay"]
        self.imu = ImuHistory()
        self._gnss, self._others = MeasurementQueue(), MeasurementQueue()
        condition, judge = ImuCondition(setup.noise_floor), Judge(setup.plausibility)
        self._stages = [Stage(-math.inf, -math.inf, 0.0, None, None, known, condition, judge)]

    @property
    def stage(self) -> Stage:
        return self._stages[-1]

    @property
    def now(self) -> float:
        return self.imu.times[-1] if self.imu.times else -math.inf

    def add_imu(self, rows: Matrix) -> None:
        self.imu.append(rows, self._stages[0].time - LOOK_BACK)

    def add(self, sample: Measurement) -> bool:
        """Queue `sample`; False if it comes too late for the stages that are kept."""
        is_gnss = isinstance(sample, GNSS)
        usable = len(self._stages)
        while usable and sample.time <= self._stages[usable - 1].used_until(is_gnss):
            usable -= 1
        if not usable:
            return False
        queue = self._gnss if is_gnss else self._others
        if not queue.insert(sample):
            self._dropped["repeated measurements"] += 1
            return True
        del self._stages[usable:]
        if len(queue) > MOST_MEASUREMENTS:
            queue.drop_furthest(self.now)
            self._dropped["measurements far from the IMU's clock"] += 1
        return True

    def unused(self) -> list[Measurement]:
        return self._gnss.since(self.stage.gnss_until) + self._others.since(self.stage.time)

    def settle(self) -> None:
        """Make the steps that no late measurement can undo."""
        self._step_until(self._horizon())

    def advance(self, including_now: bool) -> None:
        """Make the steps that are due. One at the newest sample can wait, once there is a bank."""
        if not including_now:
            self._step_until(self.now)
        if including_now or self.stage.bank is None:
            self._step_until(math.nextafter(self.now, math.inf))

    def finish(self) -> None:
        """No more samples will come, so make a last step at the newest."""
        self.advance(including_now=True)
        if self.stage.time < self.now:
            self._stages = [self._step(self.stage, self.now, keep=False)]

    def _horizon(self) -> float:
        """No late measurement asks for a step before this to be made again."""
        return self.now - self._max_delay - LONGEST_STEP

    def _step_until(self, end: float) -> None:
        if (time := self._next_step()) >= end:
            return
        horizon = self._horizon()
        with np.errstate(all="ignore"):  # a solution that overflows is caught by `is_sane`
            while time < end:
                keep = time >= horizon
                stage = self._step(self._stages[-1], time, keep)
                self._stages = [*self._stages, stage] if keep else [stage]
                time = self._next_step()
        while len(self._stages) > 1 and self._stages[1].time < horizon:
            del self._stages[0]
        self._gnss.forget(self._stages[0].gnss_until)
        self._others.forget(self._stages[0].time)

    def _next_step(self) -> float:
        stage = self._stages[-1]
        last = stage.time
        if last == -math.inf:
            return self.imu.first_from(last)
        due = self._gnss.first_after(stage.gnss_until) + stage.wait - SAME_INSTANT / 2
        rest = SHORTEST_STEP if stage.bank else SAME_INSTANT
        return self.imu.first_from(min(max(due, last + rest), last + LONGEST_STEP))

    def _step(self, stage: Stage, time: float, keep: bool) -> Stage:
        last, gnss_until, wait, bank, _, known, condition, judge, realignments = stage
        start = time if last == -math.inf else last
        rows = self.imu.between(start, time)
        gnss_until = max(gnss_until, time - wait + SAME_INSTANT)
        recent = self.imu.between(min(start, time - LOOK_BACK), time)
        due = self._due(stage, time, gnss_until, rows)
        epoch = Epoch(time, time - start, recent, due, bank.yaw_sd if bank else math.pi)
        setup, judge = self._setup, judge.copy() if keep else judge
        epoch = judge.admit(epoch, bank.leader.filter if bank else None)
        condition = condition.after(
            recent, len(recent) - len(rows), setup.noise_floor, setup.imu_axes
        )

        track = None
        if bank is None:
            known = known.after(rows)
        else:
            bank = bank.copy() if keep else bank
            if (damage := condition.damage) is not None:
                judge.note_damage(damage.kind, damage.velocity, damage.attitude, time)
            track = _stepped(bank, epoch, rows, condition, judge)
            if track is None or needs_realignment(bank, epoch):
                bank, known, realignments = None, Known(), realignments + 1
                judge.note_realignment(time)
                epoch = judge.admit(epoch._replace(yaw_sd=math.pi), None)
        if bank is None and (hypotheses := first_hypotheses(setup, known, epoch)):
            if stage.bank is not None:
                for hypothesis in hypotheses:
                    hypothesis.succeed(stage.bank.leader)
            bank = Bank(hypotheses, epoch)
            if Fix in epoch.measurements:
                judge.record.fix_fused = time
        outlook = outlook_of(bank, judge.doubt, time) if bank else None
        wait = max(0.0, -clamped_offset(outlook.time_offset)) if outlook else 0.0
        after = Stage(time, gnss_until, wait, bank, outlook, known, condition, judge, realignments)
        if self._listener:
            self._listener(stage, after, rows, track)
        return after

    def _due(
        self, stage: Stage, time: float, gnss_until: float, rows: Matrix
    ) -> dict[type, list[Any]]:
        oldest = -math.inf
        if stage.bank is None:
            oldest = time - STALEST_FIRST_FIX
        elif time - rows.item(-2, TIME) > BLIND_GAP:
            oldest = time - BLIND_GAP / 2
        due: dict[type, list[Any]] = {}
        self._gnss.collect(max(stage.gnss_until, oldest), gnss_until, due)
        self._others.collect(max(stage.time, oldest), time, due)
        return due


def _stepped(
    bank: Bank, epoch: Epoch, rows: Matrix, condition: ImuCondition, judge: Judge
) -> Matrix | None:
    """The leader's track over the step, or None if the numbers have left the physical world."""
    try:
        track = bank.step(epoch, rows, condition, judge)
    except (ArithmeticError, ValueError):  # `math` raises where numpy would give NaN
        return None
    filter = bank.leader.filter
    return track if is_sane(filter.state, filter.common_covariance) else None
