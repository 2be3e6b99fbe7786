"""What a report needs of a run, gathered on the way in bounded memory."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping

import numpy as np

from ins_error_node.aids.screening import is_usable_fix
from ins_error_node.aids.status import REJECTING
from ins_error_node.analysis.scoring import Errors, errors_against
from ins_error_node.checks.series import steady_clock
from ins_error_node.checks.timing.clocks import STAGGER
from ins_error_node.estimation.offline.batch import Step
from ins_error_node.estimation.output.results import SOLUTION_COLUMNS, Learned, Solution, Status
from ins_error_node.numerics.arrays import Array, Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.recording import Onboard
from ins_error_node.recordings.streams.thinning import Thinned
from ins_error_node.sensors.samples import Fix, Item, Stream

POINTS = 6000  # of one curve: a few to each pixel
TRUTH_ROWS = 20_000  # enough for `Trace`, and what a caller should thin its truth to
SHORTEST_OUTAGE = 2.0  # s, and at least this many of the receiver's periods:
MISSED_PERIODS = 3.5
MOST_SPELLS = 2000
_RECENT_FIXES = 1000  # the stream runs this far ahead of the filter at most


class Trace:
    """Feed it the stream, the filter's steps and the rows; only the rows are required."""

    def __init__(self, parameters: Parameters, truth: Mapping[str, Vector] | None = None) -> None:
        self.parameters = parameters
        self.rows = Thinned(len(SOLUTION_COLUMNS), POINTS)
        self.fixes, self.rejected_fixes = Thinned(3, POINTS), Thinned(3, POINTS)  # t, lat, lon
        # t, test ratio, innovation. The rejected are apart, so that thinning cannot hide them.
        self.fused: dict[str, Thinned] = defaultdict(lambda: Thinned(5, POINTS // 2))
        self.rejected: dict[str, Thinned] = defaultdict(lambda: Thinned(5, POINTS // 2))
        self.seconds = self.metres = 0.0
        self._gaps = 0.0  # s without rows
        self.heading_found: float | None = None  # the IMU's time
        self.truth = truth
        self.onboard: Onboard | None = None
        self._errors: list[Errors] = []
        self._spells: list[list[float]] = []  # the start and end of each run of fixes
        self._recent: deque[Fix] = deque(maxlen=_RECENT_FIXES)
        self._period = math.inf
        self._learned: list[tuple[float, dict[str, Learned]]] = []
        self._steps, self._stride = 0, 1
        self._aid_times: dict[str, float] = {}
        self._latest = -math.inf

    def watching(self, stream: Stream) -> Iterator[Item]:
        """The stream, unchanged."""
        for item in stream:
            if type(item) is Fix:
                self.add_fix(item)
            yield item

    def add_fix(self, fix: Fix) -> None:
        if not is_usable_fix(fix) or not math.isfinite(fix.time):
            return
        time = fix.time - self.parameters["gnss.time_offset"]
        step = fix.time - self._recent[-1].time if self._recent else math.inf
        if not 0 <= step <= self._outage_limit() and len(self._spells) < MOST_SPELLS:
            self._spells.append([time, time])
        self._spells[-1][1] = time
        if step > 0:
            self._period = min(step, self._period * 1.1)  # follows a receiver that slows down
        self._recent.append(fix)
        self.fixes.append((time, fix.latitude, fix.longitude))

    def add_step(self, step: Step) -> None:
        if not self._steps % self._stride:  # a whole status costs as much as the step itself
            self._learned.append((step.time, step.status().learned))
            if len(self._learned) > POINTS // 3:
                self._learned, self._stride = self._learned[::2], 2 * self._stride
        self._steps += 1
        for name, aid in step.aids.items():
            if math.isfinite(aid.time) and aid.time != self._aid_times.get(name):
                self._aid_times[name] = aid.time
                innovation = (*aid.innovation, math.nan, math.nan, math.nan)[:3]
                record = self.rejected if aid.last_fused < aid.time else self.fused
                record[name].append((aid.time, aid.test_ratio, *innovation))
                if name == "gnss_position" and aid.state == REJECTING and self._recent:
                    self._mark_rejected(aid.time, step.status())

    def add_rows(self, solution: Solution) -> None:
        if not len(solution):
            return
        times = solution["t"]
        steps = np.diff(times, prepend=self._latest if self.rows.seen else times[0]).clip(0)
        is_gap = steps > SHORTEST_OUTAGE
        self._gaps += float(steps[is_gap].sum())
        steps[is_gap] = 0.0
        self.seconds += float(steps.sum())
        self.metres += float(np.nansum(steps * np.hypot(solution["ve"], solution["vn"])))
        if self.heading_found is None:
            self.heading_found = solution.heading_found
        if self.truth is not None:
            self._score(solution, self.truth)
        self._latest = times[-1]
        self.rows.add(solution.values)

    def solution(self) -> Solution:
        return Solution(self.rows.rows())

    def unsolved(self) -> float:
        """The seconds without rows: between them, and where the fixes go beyond them."""
        if not (self.fixes.seen and self.rows.seen):
            return self._gaps
        stamps, times = steady_clock(self.fixes.rows()[:, 0]), self.solution()["t"]
        beyond = np.array([times.min() - stamps.min(), stamps.max() - times.max()])
        return self._gaps + float(beyond[beyond > STAGGER].sum())

    def learned(self, name: str) -> Matrix:
        """Rows of the time, this figure's values, and their sigmas."""
        figures = ((time, learned[name]) for time, learned in self._learned if name in learned)
        return np.array([(time, *figure.value, *figure.sd) for time, figure in figures])

    def errors(self) -> Errors | None:
        """Against the truth, where there is one at the solution's times."""
        if not self._errors:
            return None
        parts, names = self._errors, self._errors[0].error
        return Errors(
            np.concatenate([part.time for part in parts]),
            {name: np.concatenate([part.error[name] for part in parts]) for name in names},
            {name: np.concatenate([part.sd[name] for part in parts]) for name in names},
        )

    def outages(self) -> Matrix:
        """The start and end of each time without fixes, within the solution's span."""
        if not self._recent or not self.rows.seen:
            return np.empty((0, 2))
        times = self.solution()["t"]
        # Sorted, so that neither a stray stamp nor another lap looks like an outage.
        starts, ends = np.array([*sorted(self._spells), [math.inf, math.inf]]).T
        gaps = np.column_stack([np.maximum.accumulate(ends)[:-1], starts[1:]])
        spans = gaps.clip(times.min(), times.max())
        return spans[spans[:, 1] - spans[:, 0] > self._outage_limit()]

    def in_outage(self, times: Vector) -> Array:
        outages = self.outages()
        return np.asarray(((times >= outages[:, :1]) & (times <= outages[:, 1:])).any(axis=0))

    def _outage_limit(self) -> float:
        known = math.isfinite(self._period)
        return max(SHORTEST_OUTAGE, MISSED_PERIODS * self._period if known else 0.0)

    def _mark_rejected(self, time: float, status: Status) -> None:
        learned = status.learned.get("gnss.time_offset")
        stamp = time + (learned.value[0] if learned else self.parameters["gnss.time_offset"])
        fix = min(self._recent, key=lambda fix: abs(fix.time - stamp))
        if abs(fix.time - stamp) < SHORTEST_OUTAGE:
            self.rejected_fixes.append((time, fix.latitude, fix.longitude))

    def _score(self, solution: Solution, truth: Mapping[str, Vector]) -> None:
        """Each row of the truth counts once, also where the recording loops."""
        scored = self._errors[-1].time[-1] if self._errors else -math.inf
        due = (truth["t"] > scored) & (truth["t"] <= solution["t"].max())
        errors = errors_against(solution, {name: column[due] for name, column in truth.items()})
        if len(errors.time):
            self._errors.append(errors)
