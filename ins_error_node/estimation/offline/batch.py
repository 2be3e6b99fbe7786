"""A whole recording through the Navigator, as a stream of solution rows."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ins_error_node.aids.status import AidStatus
from ins_error_node.common.scratch import ScratchFile
from ins_error_node.estimation.alignment.initial_state import InitialConditions
from ins_error_node.estimation.navigator import Navigator
from ins_error_node.estimation.offline.local_table import LocalSink, LocalTable
from ins_error_node.estimation.offline.smoother import Smoother
from ins_error_node.estimation.offline.whole_status import WholeStatus
from ins_error_node.estimation.output.results import SOLUTION_COLUMNS, Solution, Status
from ins_error_node.estimation.output.solution_table import (
    STEPS_A_BLOCK,
    Segment,
    rows_of_segments,
)
from ins_error_node.estimation.timeline.scheduler import Timeline
from ins_error_node.estimation.timeline.snapshot import Snapshot
from ins_error_node.estimation.timeline.status import status_of
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.sensors.samples import Item, Stream
from ins_error_node.strapdown.state import TIME

REHEARSAL = 20.0  # s that the smoother's first pass runs on after heading is found


class Step(NamedTuple):
    """What an observer is told after each step of the filter."""

    time: float
    aids: dict[str, AidStatus]
    status: Callable[[], Status]  # call it at once, or not at all


StepObserver = Callable[[Step], None]


class _Recorder(Navigator):
    """A Navigator that keeps each sample's result, and if asked what smoothing needs."""

    def __init__(
        self,
        parameters: Mapping[str, Any],
        smooth: bool,
        on_step: StepObserver | None = None,
        on_local: LocalSink | None = None,
    ) -> None:
        self._tracks_odom = on_local is not None
        super().__init__(parameters)
        self.local = on_local and LocalTable(self.parameters["imu.position"], on_local)
        self.setup = self._setup
        self.smoother = Smoother() if smooth else None
        self.setup.checkpoints = self.smoother.checkpoints if self.smoother else None
        self.segments: list[Segment] = []
        self._on_step = on_step
        self._whole = WholeStatus()

    def status(self) -> Status:
        """Of the whole recording so far, restarts included."""
        return self._whole.ending_with(super().status())

    def _restart(self, known: InitialConditions, keep_unused: bool = True) -> None:
        facts = self._timeline.snapshot, self._timeline.now, self._dropped, self._restarts
        self._whole.add_part(status_of(self.setup, *facts))
        super()._restart(known, keep_unused)

    def _new_timeline(self, known: InitialConditions) -> Timeline:
        return Timeline(self._setup, known, self._dropped, self._record)

    def _record(
        self, before: Snapshot, after: Snapshot, rows: Matrix, track: Matrix | None
    ) -> None:
        times = rows[:, TIME]
        if self.smoother is not None:
            self.smoother.record(before, after, rows)
        elif before.posterior is not None and track is not None:
            self.segments.append(Segment(before.posterior, times[1:], track[1:]))
        elif after.posterior is not None:
            self.segments.append(Segment(after.posterior, times[-1:], after.posterior.state[None]))
        if after.bank is None and before.bank is not None:  # it diverged, and has no successor yet
            self._whole.add_counts({aid.name: aid.status for aid in before.bank.leader.aids})
        if self.local is not None:
            self.local.record(before, after, times, track)
        if self._on_step is not None:
            aids = {aid.name: aid.status for aid in after.bank.leader.aids} if after.bank else {}
            facts = self.setup, after, after.time, self._dropped, self._restarts
            self._on_step(Step(after.time, aids, partial(status_of, *facts)))

    def finish(self) -> None:
        self._intake.flush()
        self._take_imu()
        self._timeline.finish()
        if self.local is not None:
            self.local.flush()

    def start_from(self, known: InitialConditions) -> None:
        self._timeline = self._new_timeline(known)


class Run:
    """Iterate it once for blocks of rows. `navigator` then tells how it went."""

    def __init__(
        self,
        stream: Stream,
        parameters: Mapping[str, Any],
        smooth: bool,
        on_step: StepObserver | None,
        on_local: LocalSink | None,
    ) -> None:
        self._stream = iter(stream)
        self.navigator = _Recorder(parameters, smooth, on_step, on_local)

    def __iter__(self) -> Iterator[Solution]:
        recorder = self.navigator
        if recorder.smoother is not None:
            self._rehearse()
        for item in self._stream:
            recorder.add(item)
            if len(recorder.segments) >= STEPS_A_BLOCK:
                yield rows_of_segments(recorder.segments, recorder.setup, grows=True)
                recorder.segments = []
        recorder.finish()
        if recorder.segments:
            yield rows_of_segments(recorder.segments, recorder.setup, grows=True)
        for block in recorder.smoother.blocks() if recorder.smoother else ():
            yield rows_of_segments(block, recorder.setup, grows=False)

    def table(self) -> Solution:
        """All the rows at once."""
        blocks = [block.values for block in self]
        return Solution(np.concatenate(blocks) if blocks else np.empty((0, len(SOLUTION_COLUMNS))))

    def _rehearse(self) -> None:
        """Find the first attitude with hindsight, so that the real pass starts out linear."""
        scout = _Recorder(self.navigator.parameters, smooth=True)
        assert scout.smoother is not None
        seen: ScratchFile[Item] = ScratchFile()
        keys = array("q")
        for item in self._stream:
            keys.append(seen.put(item))
            scout.add(item)
            if scout.smoother.seconds_aligned() > REHEARSAL:
                break
        attitude = scout.smoother.first_attitude()
        known = InitialConditions.of(self.navigator.parameters)
        if attitude is not None and known.q_nb is None:
            self.navigator.start_from(known._replace(hindsight=attitude))
        del scout  # and its checkpoints
        for key in keys:
            self.navigator.add(seen.get(key))


def solve(
    stream: Stream,
    parameters: Mapping[str, Any],
    smooth: bool = False,
    on_step: StepObserver | None = None,
    on_local: LocalSink | None = None,
) -> Run:
    """Filter a stream in which each measurement comes before the IMU samples that follow it."""
    return Run(stream, parameters, smooth, on_step, on_local)
