"""A sensor's stamps: its rate, gaps, bunches and jumps."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.screening import LATEST_STAMP
from ins_error_node.checks.finding import Finding
from ins_error_node.checks.series import JUMP_BACK, NEIGHBOURS, STRAY, steady_clock
from ins_error_node.checks.words import counted, spoken
from ins_error_node.numerics.arrays import Vector

_EDGES = np.geomspace(1e-6, 1e6, 241)  # s: a histogram of steps keeps the memory bounded
_ENOUGH = 5  # steps, before anything is said
_GAP_OVER_STEP = 2.5  # more than one sample in a row is missing
_BUNCHED_UNDER_PERIOD = 0.2
_RARE = 0.01  # the share of steps that may be gaps without counting as the usual step
_NOTABLE = 0.02  # share of bunched samples
_SLOWEST_IMU = 8.0  # Hz: below it, a vehicle's turns and bumps fall between the samples
_SLOW_IMU = 40.0  # Hz: below it, vibration aliases into drift
_WORTH_A_NOTE = {"imu": 0.1, "fix": 2.0}  # s of gap
_IMU_MOSTLY_MISSING = 0.5
_USABLE_PART = 30.0  # s between pauses, in which the filter can align


class Rhythm(NamedTuple):
    rate: float  # Hz, outside the gaps
    gaps: int
    missing: float  # s in all
    bunched: float  # the share of samples stamped with the one before


class Stamps:
    """Statistics of the stamps of "imu" or "fix"."""

    def __init__(self, sensor: str) -> None:
        self._sensor, self._name = sensor, "IMU" if sensor == "imu" else "GNSS"
        self.count = 0
        self.first = self.latest = math.nan
        self._invalid = self._disordered = self.jumps_back = 0
        self._longest, self._furthest = 0.0, -math.inf
        self._lead_in = self._lead_out = 0.0  # s at the two ends, which the running median lacks
        self._steps, self._seconds = np.zeros((2, len(_EDGES) + 1))
        self._tail: Vector = np.empty(0)

    def add(self, stamps: Vector) -> None:
        valid = stamps[np.abs(stamps) < LATEST_STAMP]
        self.count += len(stamps)
        self._invalid += len(stamps) - len(valid)
        joined = np.concatenate([self._tail, valid])
        self._tail = joined[-NEIGHBOURS:]
        if len(joined) <= NEIGHBOURS:
            return
        inner = slice(NEIGHBOURS // 2, -(NEIGHBOURS // 2))
        disorder = np.diff(joined[inner]) < 0
        clock = steady_clock(joined)[inner]
        # A clock that returns from a jump back was silent only since where it had been before.
        furthest = np.maximum.accumulate(np.maximum(clock, self._furthest))
        steps = np.where(np.diff(furthest) > 0, np.diff(furthest), np.diff(clock))
        self._furthest = float(furthest[-1])
        jumps = int(np.sum(steps < -JUMP_BACK))
        self.jumps_back += jumps
        self._disordered += max(0, int(disorder.sum()) - jumps)
        self._longest = max(self._longest, float(steps.max()))
        self._note_span(joined, clock)
        steps = steps[steps >= 0]
        bins = np.searchsorted(_EDGES, steps)
        self._steps += np.bincount(bins, minlength=len(self._steps))
        self._seconds += np.bincount(bins, steps, minlength=len(self._steps))

    def _note_span(self, stamps: Vector, clock: Vector) -> None:
        """The outermost stamps, unless they are strays."""
        ends = np.where(
            np.abs(stamps[[0, -1]] - clock[[0, -1]]) < STRAY, stamps[[0, -1]], clock[[0, -1]]
        )
        if math.isnan(self.first):
            self.first, self._lead_in = float(ends[0]), max(0.0, clock[0] - ends[0])
        self.latest, self._lead_out = float(ends[1]), max(0.0, ends[1] - clock[-1])

    @property
    def span(self) -> float:
        """The seconds from the first stamp to the latest, of all laps together."""
        return float(self._lead_in + self._seconds.sum() + self._lead_out)

    @property
    def frozen(self) -> bool:
        """Whether nearly all samples have one stamp, or none."""
        ticks = self._steps[1:].sum()
        return self.count > 4 * _ENOUGH and ticks < max(2.0, _RARE * self.count / _ENOUGH)

    def rhythm(self) -> Rhythm | None:
        total = self._steps.sum()
        if total < _ENOUGH or self.frozen:
            return None
        longer = total - np.cumsum(self._steps) + self._steps  # steps in this bin or beyond
        time = np.cumsum(self._seconds * (longer > max(_ENOUGH - 2, _RARE * total)))
        if not time[-1] > 0:
            return None
        mean = self._seconds / np.maximum(self._steps, 1)
        gap = mean > _GAP_OVER_STEP * mean[np.searchsorted(time, time[-1] / 2)]
        rate = float(self._steps[~gap].sum() / self._seconds[~gap].sum())
        bunched = self._steps[mean * rate < _BUNCHED_UNDER_PERIOD].sum() / total
        return Rhythm(rate, int(self._steps[gap].sum()), self._seconds[gap].sum(), bunched)

    def fact(self) -> str:
        rhythm = self.rhythm()
        if rhythm is None:
            return counted(self.count, "sample")
        return (
            f"{self.count} samples at {rhythm.rate:.3g} Hz over {spoken(self.span)}; "
            f"{counted(rhythm.gaps, 'gap')}, longest step {spoken(self._longest)}"
        )

    def findings(self) -> Iterator[Finding]:
        sensor, name = self._sensor, self._name
        if self.frozen:
            stamp = "no valid time" if math.isnan(self.latest) else f"{self.latest:.12g} s"
            text = f"the {name} stamps do not advance: they stay at {stamp}"
            mend = "make the driver fill in header.stamp, and check use_sim_time"
            yield Finding(f"{sensor}_stamps_frozen", True, text, mend)
            return
        if self._invalid or self._disordered:
            wrong = counted(self._invalid + self._disordered, f"{name} stamp")
            text = f"{wrong} out of order or invalid"
            mend = "if there are many, look for a second publisher on the topic"
            yield Finding(f"{sensor}_stamps_disordered", False, text, mend)
        if self.jumps_back:
            text = f"the {name} clock jumps back {counted(self.jumps_back, 'time')}"
            mend = (
                "the filter starts again when the IMU's does; unless a bag loops, slew the clock"
            )
            yield Finding(f"{sensor}_clock_jump", False, text, mend)
        if rhythm := self.rhythm():
            yield from self._gaps(rhythm)
            if sensor == "imu":
                yield from _imu_rhythm(rhythm)

    def _gaps(self, rhythm: Rhythm) -> Iterator[Finding]:
        if not rhythm.gaps or self._longest < _WORTH_A_NOTE[self._sensor]:
            return
        text = (
            f"the {self._name} is silent {counted(rhythm.gaps, 'time')}, "
            f"for {spoken(rhythm.missing)} in all and {spoken(self._longest)} at most"
        )
        if self._sensor == "fix":
            yield Finding("fix_gaps", False, text, "the IMU bridges that, with a growing sigma")
            return
        # One long pause splits a recording in two, and spoils neither part.
        share = (rhythm.missing - self._longest) / (self._seconds.sum() - self._longest)
        part = (self._seconds.sum() - rhythm.missing) / (rhythm.gaps + 1)
        fault = bool(share > _IMU_MOSTLY_MISSING and part < _USABLE_PART)
        mend = "check the cable, the driver's queue depth and the computer's load"
        yield Finding("imu_gaps", fault, text, mend)


def _imu_rhythm(rhythm: Rhythm) -> Iterator[Finding]:
    if rhythm.rate < _SLOW_IMU:
        fault = rhythm.rate < _SLOWEST_IMU
        verdict = "too slow to follow the motion" if fault else "which works, with more drift"
        mend = "raise the driver's rate to 100 Hz or more"
        if rhythm.rate < 0.5:
            mend += ", and check that the stamps are in seconds"
        yield Finding("imu_rate", fault, f"the IMU runs at {rhythm.rate:.3g} Hz, {verdict}", mend)
    if rhythm.bunched > _NOTABLE:
        text = f"{100 * rhythm.bunched:.0f} % of the IMU's samples are stamped in bunches"
        mend = "the filter spaces them evenly, but the sensor's own stamps would be better"
        yield Finding("imu_stamps_bunched", False, text, mend)
