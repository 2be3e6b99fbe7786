"""The checks that are cheap enough to run beside a live filter."""

from __future__ import annotations

import math
import statistics
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ins_error_node.checks.finding import Finding, faults_first, mends_of
from ins_error_node.checks.gnss.log import GnssLog
from ins_error_node.checks.gnss.rounding import rounding_findings
from ins_error_node.checks.gnss.velocity import Verdict, judge_velocity
from ins_error_node.checks.imu import mounting, noise, units
from ins_error_node.checks.imu.log import ImuLog
from ins_error_node.checks.motion import wheels
from ins_error_node.checks.timing import clocks
from ins_error_node.geodesy.units import to_si
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import Fix, Measurement, Velocity, WheelTwist

_SECONDS_KEPT = 60
_FIXES_KEPT = 600
_MOST_WAITING = 500  # IMU samples; they are looked at once a second
_ARRIVALS_KEPT, _FEWEST_ARRIVALS = 15, 3
_EARLIEST = 2.0  # s: fixes can seem this early while IMU messages wait in a queue
_VELOCITIES_BETWEEN_VERDICTS = 25
_SECONDS_BETWEEN_REVIEWS = 5


class LiveChecks:
    """Judges the latest minute or so, in bounded memory."""

    def __init__(self, parameters: Mapping[str, Any] | None = None) -> None:
        self._parameters = Parameters(parameters)
        self._imu, self._gnss = ImuLog(_SECONDS_KEPT), GnssLog(_FIXES_KEPT, keep_latest=True)
        self._waiting: list[tuple[float, ...]] = []
        self._imu_time = math.nan  # of a sample that came since the last fix
        self._leads: deque[float] = deque(maxlen=_ARRIVALS_KEPT)
        self._verdict, self._judged_at = Verdict(False), 0
        self._wheels = wheels.WheelLog(round(_SECONDS_KEPT / wheels.STEP), keep_latest=True)
        self._reviewed: dict[str, Finding] = {}
        self._batches = self._reviewed_at = 0  # of IMU samples, about one a second

    def add_imu(self, time: float, gyro: Sequence[float], accel: Sequence[float]) -> None:
        waiting = self._waiting
        waiting.append((time, *gyro, *accel))
        self._imu_time = time
        if time - waiting[0][0] >= 1.0 or len(waiting) >= _MOST_WAITING:
            self._imu.add(np.array(waiting, dtype=float))
            waiting.clear()
            self._batches += 1

    def add(self, measurement: Measurement) -> None:
        if type(measurement) is Velocity:
            self._gnss.add_velocity(measurement)
        elif isinstance(measurement, WheelTwist) and self._parameters["wheel.enabled"]:
            self._wheels.add(measurement)
        elif type(measurement) is Fix and self._gnss.add_fix(measurement):
            if math.isfinite(lead := measurement.time - self._imu_time):
                self._leads.append(lead)
            self._imu_time = math.nan  # a silent IMU's last stamp says nothing of its clock

    def findings(self) -> list[Finding]:
        """What is wrong now, faults first."""
        found = [
            *imu_findings(self._imu, self._parameters, _SECONDS_KEPT),
            *self._gnss.findings(self._parameters),
            *self._tilt(),
            *self._clock(),
            *self._velocity(),
        ]
        if self._batches >= self._reviewed_at + _SECONDS_BETWEEN_REVIEWS:
            self._review(self._parameters.updated(mends_of(found)))
        return faults_first([*found, *self._reviewed.values()])

    def _review(self, mended: Parameters) -> None:
        """What only travel shows. Standing still clears none of it."""
        self._reviewed_at, fixes = self._batches, self._gnss.fixes()
        found = [
            *rounding_findings(fixes, mended),
            *self._wheels.findings(fixes, self._imu.seconds(), mended),
        ]
        cleared = {"wheel_dead": self._wheels.turning, "wheel_unsigned": self._wheels.signed}
        kept = [old for old in self._reviewed.values() if old.fault and not cleared.get(old.code)]
        ranked = sorted([*kept, *found], key=lambda finding: finding.fault)
        self._reviewed = {finding.code: finding for finding in ranked}

    def _tilt(self) -> Iterator[Finding]:
        seconds, rhythm = self._imu.seconds(), self._imu.stamps.rhythm()
        enough = len(seconds.time) >= units.FEWEST_SECONDS
        if enough and units.shows_gravity(seconds, rhythm.rate if rhythm else math.nan):
            up = mounting.up_by_gravity(seconds)
            yield from mounting.mounting_findings(up, None, self._parameters)

    def _clock(self) -> Iterator[Finding]:
        if len(self._leads) >= _FEWEST_ARRIVALS:
            lead = statistics.median(self._leads)
            left = lead - self._parameters["gnss.time_offset"]
            if not -max(self._parameters["gnss.max_delay"], clocks.ABSORBED) <= left <= _EARLIEST:
                finding = clocks.rough_finding(lead, "on arrival")
                frozen = self._imu.stamps.frozen or self._gnss.stamps.frozen
                yield clocks.without_mend(finding) if frozen else finding

    def _velocity(self) -> list[Finding]:
        count = self._gnss.counts["velocities"]
        if count >= self._judged_at + _VELOCITIES_BETWEEN_VERDICTS:
            self._judged_at = count
            verdict = judge_velocity(self._gnss.fixes(), self._gnss.velocities(), self._parameters)
            if verdict.agrees or verdict.finding:  # standing still clears nothing
                self._verdict = verdict
        return [self._verdict.finding] if self._verdict.finding else []


def imu_findings(log: ImuLog, parameters: Parameters, memory: float = math.inf) -> list[Finding]:
    """All that the IMU alone shows, but for its mounting.

    Damaged samples that are over `memory` seconds old are only a note.
    """
    found, seconds, rhythm = list(log.findings()), log.seconds(), log.stamps.rhythm()
    if len(seconds.time) < units.FEWEST_SECONDS or rhythm is None:
        return found
    found += units.accel_findings(seconds, rhythm.rate, parameters)
    found += units.gyro_findings(seconds, parameters)
    mended = parameters.updated(mends_of(found))
    factors = to_si(mended)
    found += log.extremes.findings(rhythm.rate, factors, memory)
    found += log.spikes.findings(rhythm.rate, factors, memory)
    found += log.filled_gaps.findings(rhythm.rate, memory)
    return found + list(noise.vibration_findings(seconds, rhythm.rate, mended))
