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
from ins_error_node.checks.gnss.track import PARKED, track_of
from ins_error_node.checks.gnss.velocity import VELOCITY_FAULTS, judge_velocity
from ins_error_node.checks.imu import mounting, noise, units
from ins_error_node.checks.imu.log import ImuLog, Seconds
from ins_error_node.checks.motion import wheels
from ins_error_node.checks.motion.free_fall import before_free_fall
from ins_error_node.checks.timing import clocks
from ins_error_node.geodesy.units import to_si
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.parameters import Parameters
from ins_error_node.sensors import SENSORS, px4
from ins_error_node.sensors.samples import Fix, Measurement, Velocity, WheelTwist

_SECONDS_KEPT = 60
_FIXES_KEPT = 600
_MOST_WAITING = 500  # IMU samples; they are looked at once a second
_ARRIVALS_KEPT, _FEWEST_ARRIVALS = 15, 3
_EARLIEST = 2.0  # s: fixes can seem this early while IMU messages wait in a queue
_SECONDS_BETWEEN_REVIEWS = 5


class LiveChecks:
    """Judges the latest minute or so, in bounded memory, so that every finding can clear.

    Each sensor has two logs. The elder is judged, and at intervals the younger takes its place.
    Time is counted in batches of IMU samples, about one a second, since the stamps may be wrong.
    """

    def __init__(self, parameters: Mapping[str, Any] | None = None) -> None:
        self._parameters = Parameters(parameters)
        message = SENSORS["imu"].expected(self._parameters)
        self._units_are_fixed = message.type.startswith(px4.PACKAGE)
        self._imu, self._next_imu = ImuLog(_SECONDS_KEPT), ImuLog(_SECONDS_KEPT)
        self._gnss, self._next_gnss = _gnss_log(), _gnss_log()
        self._waiting: list[tuple[float, ...]] = []
        self._imu_time = math.nan  # of a sample that came since the last fix
        self._leads: deque[float] = deque(maxlen=_ARRIVALS_KEPT)
        self._has_had_fix = False
        self._wheels = wheels.WheelLog(round(_SECONDS_KEPT / wheels.STEP), keep_latest=True)
        self._reviewed: dict[str, Finding] = {}
        self._batches = self._reviewed_at = 0

    def add_imu(self, time: float, gyro: Sequence[float], accel: Sequence[float]) -> None:
        waiting = self._waiting
        waiting.append((time, *gyro, *accel))
        self._imu_time = time
        if abs(time - waiting[0][0]) >= 1.0 or len(waiting) >= _MOST_WAITING:
            self._add_batch(np.array(waiting, dtype=float))
            waiting.clear()

    def add(self, measurement: Measurement) -> None:
        if type(measurement) is Velocity:
            self._gnss.add_velocity(measurement)
            self._next_gnss.add_velocity(measurement)
        elif isinstance(measurement, WheelTwist) and self._parameters["wheel.enabled"]:
            self._wheels.add(measurement)
        elif type(measurement) is Fix:
            self._add_fix(measurement)

    def findings(self) -> list[Finding]:
        """What is wrong now, faults first."""
        seconds, fixes = self._imu.seconds(), self._gnss.fixes()
        carried = before_free_fall(seconds, fixes, self._parameters) or seconds
        found = [
            *imu_findings(self._imu, carried, self._parameters, self._units_are_fixed),
            *self._gnss.findings(self._parameters),
            *self._tilt(carried),
            *self._clock(),
        ]
        if self._has_had_fix:  # to be without one now is an outage
            found = [finding for finding in found if finding.code != "no_usable_fix"]
        if self._batches >= self._reviewed_at + _SECONDS_BETWEEN_REVIEWS:
            self._review(fixes, self._parameters.updated(mends_of(found)))
        return faults_first([*found, *self._reviewed.values()])

    def _add_batch(self, rows: Matrix) -> None:
        self._imu.add(rows)
        self._next_imu.add(rows)
        self._batches += 1
        if not self._batches % (_SECONDS_KEPT // 2):
            self._next_imu.take_seconds_of(self._imu)
            self._imu, self._next_imu = self._next_imu, ImuLog(_SECONDS_KEPT)
        if not self._batches % _SECONDS_KEPT:  # slow travel takes all of that to show anything
            self._gnss, self._next_gnss = self._next_gnss, _gnss_log()

    def _add_fix(self, fix: Fix) -> None:
        self._next_gnss.add_fix(fix)
        if self._gnss.add_fix(fix):
            self._has_had_fix = True
            if math.isfinite(lead := fix.time - self._imu_time):
                self._leads.append(lead)
            self._imu_time = math.nan  # a silent IMU's last stamp says nothing of its clock

    def _review(self, fixes: Matrix, mended: Parameters) -> None:
        """What only travel shows. Standing still clears none of it."""
        self._reviewed_at = self._batches
        velocity = judge_velocity(fixes, self._gnss.velocities(), self._parameters)
        found = [
            *filter(None, [velocity.finding]),
            *rounding_findings(fixes, mended),
            *self._wheels.findings(fixes, self._imu.seconds(), mended),
        ]
        cleared = {"wheel_dead": self._wheels.turning, "wheel_unsigned": self._wheels.signed}
        if velocity.agrees or not self._gnss.counts["velocities"]:
            cleared |= dict.fromkeys(VELOCITY_FAULTS, True)
        kept = [old for old in self._reviewed.values() if old.fault and not cleared.get(old.code)]
        if kept and not _has_stood(fixes):
            kept = []
        ranked = sorted([*kept, *found], key=lambda finding: finding.fault)
        self._reviewed = {finding.code: finding for finding in ranked}

    def _tilt(self, seconds: Seconds) -> Iterator[Finding]:
        enough, rhythm = len(seconds.time) >= units.FEWEST_SECONDS, self._imu.stamps.rhythm()
        if enough and units.shows_gravity(seconds, rhythm.rate if rhythm else math.nan):
            up = mounting.up_by_gravity(seconds)
            yield from mounting.mounting_findings(up, None, self._parameters)

    def _clock(self) -> Iterator[Finding]:
        if len(self._leads) >= _FEWEST_ARRIVALS and self._gnss.counts["usable"]:
            lead = statistics.median(self._leads)
            left = lead - self._parameters["gnss.time_offset"]
            if not -max(self._parameters["gnss.max_delay"], clocks.ABSORBED) <= left <= _EARLIEST:
                finding = clocks.rough_finding(lead, "on arrival")
                frozen = self._imu.stamps.frozen or self._gnss.stamps.frozen
                yield clocks.without_mend(finding) if frozen else finding


def _gnss_log() -> GnssLog:
    return GnssLog(_FIXES_KEPT, keep_latest=True)


def _has_stood(fixes: Matrix) -> bool:
    """For most of the latest minute."""
    fixes = fixes[fixes[:, 0] > fixes[-1:, 0].sum() - _SECONDS_KEPT]
    return len(fixes) > 2 and bool(np.median(track_of(fixes).smoothed(3.0).speed) < PARKED)


def imu_findings(
    log: ImuLog, carried: Seconds, parameters: Parameters, units_are_fixed: bool = False
) -> list[Finding]:
    """All that the IMU alone shows, but for its mounting. The `carried` seconds show its units."""
    found, seconds, rhythm = list(log.findings()), log.seconds(), log.stamps.rhythm()
    if len(seconds.time) < units.FEWEST_SECONDS or rhythm is None:
        return found
    judge_units = units.fixed_unit_findings if units_are_fixed else units.unit_findings
    found += judge_units(carried, rhythm.rate, parameters)
    mended = parameters.updated(mends_of(found))
    factors = to_si(mended)
    found += log.extremes.findings(rhythm.rate, factors)
    found += log.spikes.findings(rhythm.rate, factors)
    found += log.filled_gaps.findings(rhythm.rate)
    return found + list(noise.vibration_findings(seconds, rhythm.rate, mended))
