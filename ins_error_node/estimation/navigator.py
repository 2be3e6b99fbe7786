"""The engine: stamped samples in, estimates out. It knows no ROS, file or wall clock."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ins_error_node.aids.faults import EPISODE_GAP
from ins_error_node.aids.screening import Screen
from ins_error_node.common.errors import InputError
from ins_error_node.estimation.alignment.initial_state import InitialConditions
from ins_error_node.estimation.ekf.setup import Setup
from ins_error_node.estimation.imu.intake import ImuIntake
from ins_error_node.estimation.output.predictor import OutputPredictor
from ins_error_node.estimation.output.results import Estimate, Status
from ins_error_node.estimation.timeline.queue import MOST_MEASUREMENTS
from ins_error_node.estimation.timeline.scheduler import USUAL_STEP, Timeline
from ins_error_node.estimation.timeline.status import status_of
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import ImuBlock, Measurement, WheelSpeed, WheelTwist
from ins_error_node.strapdown.state import TIME

TOO_LATE = "measurements later than gnss.max_delay"
MOST_UNREAD = 1000  # IMU samples queued before they are processed unasked


class Navigator:
    """Feed it samples in any order, up to `gnss.max_delay` late, and ask for the estimate."""

    _tracks_odom = False

    def __init__(self, parameters: Mapping[str, Any] | None = None) -> None:
        self.parameters = Parameters(parameters)
        self._setup = Setup(self.parameters, self._tracks_odom)
        self._dropped: Counter[str] = Counter()
        self._intake = ImuIntake(self.parameters, self._dropped)
        self._screen = Screen(self.parameters, self._dropped)
        self._timeline = self._new_timeline(InitialConditions.of(self.parameters))
        # Too old for this timeline, but perhaps the first of a recording's next lap.
        self._too_late: deque[Measurement] = deque(maxlen=MOST_MEASUREMENTS)
        self._predictor: OutputPredictor | None = None
        self._unread = 0
        self._restarts = 0

    def add_imu(self, time: float, gyro: Sequence[float], accel: Sequence[float]) -> None:
        """Queue one IMU sample, in the IMU's own axes: rad/s and m/s² at the instant `time`."""
        if len(gyro) != 3 or len(accel) != 3:
            raise InputError("an IMU sample needs three rates and three accelerations")
        self._intake.add(tuple(map(float, (time, *gyro, *accel))))
        self._unread += 1
        if self._unread >= MOST_UNREAD:
            self._settle()

    def add(self, sample: Measurement | WheelSpeed | ImuBlock) -> None:
        """Queue a Fix, a Velocity, or the sample of another sensor that is switched on."""
        if isinstance(sample, WheelSpeed):
            sample = WheelTwist(*sample)
        if isinstance(sample, ImuBlock):
            self._intake.add_block(np.column_stack(sample).astype(float, copy=False))
            self._settle()
        elif (usable := self._screen(sample)) is not None and not self._timeline.add(usable):
            self._too_late.append(usable)
            self._dropped[TOO_LATE] += 1

    def estimate(self) -> Estimate | None:
        """The solution at the newest IMU sample; None until there is a position."""
        self._advance(including_now=False)
        predictor = self._follow_latest_step()
        return predictor.estimate(self._timeline.imu) if predictor else None

    def catch_up(self) -> None:
        """Do now, in a moment of slack, the work that the next `estimate` would have to do."""
        self._advance(including_now=True)
        self._follow_latest_step()

    def status(self) -> Status:
        """How the filter is doing, and what it has learned."""
        self._advance(including_now=False)
        timeline = self._timeline
        facts = timeline.snapshot, timeline.now, self._dropped, self._restarts
        of_inputs = self._screen.warnings(), self._screen.warnings(timeline.now - EPISODE_GAP)
        return status_of(self._setup, *facts, of_inputs)

    def reset(
        self, position: Sequence[float] | None = None, attitude: Sequence[float] | None = None
    ) -> None:
        """Start again at the next IMU sample; the arguments are as `initial.*`."""
        given = {"initial.position": position, "initial.attitude": attitude}
        known = InitialConditions.of(Parameters({k: v for k, v in given.items() if v is not None}))
        self._advance(including_now=False)
        self._restart(known)

    def _new_timeline(self, known: InitialConditions) -> Timeline:
        return Timeline(self._setup, known, self._dropped)

    def _settle(self) -> None:
        self._take_imu()
        self._timeline.settle()

    def _advance(self, including_now: bool) -> None:
        self._take_imu()
        self._timeline.advance(including_now)

    def _take_imu(self) -> None:
        self._unread = 0
        jumped = False
        for rows in self._intake.take():
            if rows is not None and jumped:
                self._follow_jump(rows[0, TIME])
            if rows is not None:
                self._timeline.add_imu(rows)
            jumped = rows is None

    def _follow_jump(self, new_time: float) -> None:
        """A clock that jumps back is a recording that loops, so its start holds again."""
        self._timeline.finish()
        looped = new_time < self._timeline.now
        self._restart(
            InitialConditions.of(self.parameters) if looped else InitialConditions(),
            keep_unused=not looped,
        )
        for sample in self._too_late if looped else ():
            if sample.time >= new_time - USUAL_STEP:
                self._timeline.add(sample)
                self._dropped[TOO_LATE] -= 1
        self._too_late.clear()

    def _restart(self, known: InitialConditions, keep_unused: bool = True) -> None:
        unused = self._timeline.unused() if keep_unused else []
        frames = self._timeline.snapshot.known.frames
        self._timeline = self._new_timeline(known._replace(frames=frames))
        self._restarts += 1
        for sample in unused:
            self._timeline.add(sample)

    def _follow_latest_step(self) -> OutputPredictor | None:
        snapshot = self._timeline.snapshot
        if snapshot.bank is None or snapshot.posterior is None:
            self._predictor = None
        elif self._predictor is None or self._predictor.posterior is not snapshot.posterior:
            self._predictor = OutputPredictor(snapshot.bank.leader.filter, snapshot.posterior)
        return self._predictor
