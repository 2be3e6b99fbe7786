"""Every check, on a whole recording, in bounded memory."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ins_error_node.checks.finding import Checkup, Finding, faults_first, mends_of
from ins_error_node.checks.gnss.log import GnssLog
from ins_error_node.checks.gnss.rounding import rounding_findings
from ins_error_node.checks.gnss.track import PARKED, Track, track_of
from ins_error_node.checks.gnss.velocity import in_enu, judge_velocity
from ins_error_node.checks.imu import mounting, noise, units
from ins_error_node.checks.imu.log import ImuLog, Seconds
from ins_error_node.checks.live import imu_findings
from ins_error_node.checks.motion import wheels
from ins_error_node.checks.motion.comparison import Tracks, readings
from ins_error_node.checks.motion.findings import MotionChecks
from ins_error_node.checks.motion.free_fall import before_free_fall
from ins_error_node.checks.motion.manoeuvres import STEP
from ins_error_node.checks.series import (
    Rows,
    covered,
    group_means,
    main_lap,
    resampled,
    slot_starts,
)
from ins_error_node.checks.timing import clocks
from ins_error_node.checks.timing.coverage import coverage_findings
from ins_error_node.checks.words import counted
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.geodesy.units import to_si
from ins_error_node.geodesy.vector_rows import turned
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import Fix, ImuBlock, Item, Stream, Velocity, WheelTwist

MOTION_SECONDS = 7200  # the sensors are compared over this much of a recording's start
_MOST_ROWS = round(MOTION_SECONDS / STEP)
_SECONDS_KEPT = 36_000
_MOST_WAITING = 500  # IMU samples in blocks shorter than a second
_FEWEST_ROWS, _SHORTEST = 8, 5.0  # of each sensor, and in seconds
_JUMP_SIGMAS = 10.0
_STAND_INS = ("fix2.enabled", "pose.enabled", "pose2.enabled")  # for the first receiver


class RecordingChecks:
    """Feed it a stream, with `add` or `watching`, and then ask for the `result`."""

    def __init__(
        self, parameters: Mapping[str, Any] | None = None, units_are_fixed: bool = False
    ) -> None:
        self._parameters, self._units_are_fixed = Parameters(parameters), units_are_fixed
        self._imu, self._gnss = ImuLog(_SECONDS_KEPT), GnssLog(_MOST_ROWS, keep_latest=False)
        self._waiting: Matrix = np.empty((0, 7))
        self._motion = Rows(7, _MOST_ROWS)
        self._wheels = wheels.WheelLog(_MOST_ROWS, keep_latest=False)
        self._clock_measured = False

    def add(self, item: Item) -> None:
        if type(item) is Fix:
            self._gnss.add_fix(item)
        elif type(item) is Velocity:
            self._gnss.add_velocity(item)
        elif isinstance(item, WheelTwist) and self._parameters["wheel.enabled"]:
            self._wheels.add(item)
        elif isinstance(item, ImuBlock) and len(item.time):
            self._waiting = rows = np.vstack([self._waiting, np.column_stack(item)])
            if len(rows) >= _MOST_WAITING or float(rows[-1, 0]) - float(rows[0, 0]) >= 1.0:
                self._flush()

    def watching(self, stream: Stream) -> Iterator[Item]:
        """The stream unchanged, for another reader."""
        for item in stream:
            self.add(item)
            yield item

    def result(self) -> Checkup:
        self._flush()
        parameters, seconds = self._parameters, self._imu.seconds()
        fixes, velocities = _bounded(self._gnss.fixes()), _bounded(self._gnss.velocities())
        facts = {"IMU": self._imu.stamps.fact(), "GNSS": self._gnss.stamps.fact()}
        at_rest = before_free_fall(seconds, fixes, parameters)
        carried = at_rest or seconds
        found = imu_findings(self._imu, carried, parameters, self._units_are_fixed)
        found += self._gnss.findings(parameters)
        verdict = judge_velocity(fixes, velocities, parameters)
        found += filter(None, [verdict.finding])
        mended = parameters.updated(mends_of(found))
        facts |= self._gnss_facts(fixes, verdict.agrees, mended)
        found += [*self._lone_sensors(), *rounding_findings(fixes, parameters)]
        if at_rest is not None:
            facts["free fall"] = _free_fall_fact(len(at_rest.time))
        if len(seconds.time) >= units.FEWEST_SECONDS:
            tracks = _tracks(fixes, velocities if verdict.agrees else None, mended)
            found = self._with_motion(found, facts, carried, None if at_rest else tracks)
            facts |= _imu_facts(carried, parameters.updated(mends_of(found)))
            found += _jumps(tracks.by_fixes, fixes, parameters) if tracks else []
            found += self._on_one_clock(found, fixes, seconds)
        return Checkup(facts, faults_first(list({each.code: each for each in found}.values())))

    def _flush(self) -> None:
        rows, self._waiting = self._imu.add(self._waiting), self._waiting[:0]
        if len(rows) and not self._motion.full:
            self._motion.extend(group_means(rows, slot_starts(rows[:, 0], STEP)))

    def _with_motion(
        self, found: list[Finding], facts: dict[str, str], seconds: Seconds, tracks: Tracks | None
    ) -> list[Finding]:
        """`found`, and what gravity and the motion add to it or overrule."""
        parameters, rhythm = self._parameters, self._imu.stamps.rhythm()
        imu = _bounded(main_lap(self._motion.table()))
        by_span = clocks.span_findings(self._imu.stamps, self._gnss.stamps, parameters)
        rate = rhythm.rate if rhythm else np.nan
        if not (len(seconds.time) and units.shows_gravity(seconds, rate)):
            return found + by_span
        up = mounting.up_by_gravity(seconds)
        if tracks is None or rhythm is None or not _is_enough(imu):
            facts["IMU axes"] = mounting.mounting_fact(up, None)
            return [*found, *mounting.mounting_findings(up, None, parameters), *by_span]
        parameters = parameters.updated(mends_of(found))
        factors = to_si(parameters)
        if units.gravity_is_wrong(seconds, parameters):
            factors[3:] = STANDARD_GRAVITY / units.gravity_read(seconds)
        ways = readings(rhythm.rate, parameters, self._units_are_fixed)
        motion = MotionChecks(imu * np.append(1.0, factors), up, tracks, ways, by_span, parameters)
        found = [*found, *motion.findings(facts)]
        self._clock_measured = motion.agreement is not None
        if sum(finding.code == "gyro_unit" for finding in found) > 1:  # the motion disproves it
            found = [finding for finding in found if finding.code != "gyro_unit"]
        mended = self._parameters.updated(mends_of(found))
        return [*found, *noise.bias_findings(_parked(seconds, tracks, mended), mended)]

    def _on_one_clock(
        self, found: list[Finding], fixes: Matrix, seconds: Seconds
    ) -> list[Finding]:
        """What shows once the clocks are mended, if they can be."""
        if any(f.fault and f.code.startswith("clock") and not f.parameters for f in found):
            return []
        mended = self._parameters.updated(mends_of(found))
        stamps, offset = (self._imu.stamps, self._gnss.stamps), mended["gnss.time_offset"]
        coverage = coverage_findings(*stamps, offset, self._clock_measured)
        has_stand_in = any(self._parameters[name] for name in _STAND_INS)
        return [
            *(f for f in coverage if not (has_stand_in and f.code.startswith("fix"))),
            *self._wheels.findings(fixes, seconds, mended),
        ]

    def _lone_sensors(self) -> Iterator[Finding]:
        """What only one of the two does."""
        imu_jumps, gnss_jumps = self._imu.stamps.jumps_back, self._gnss.stamps.jumps_back
        if gnss_jumps and not imu_jumps:
            yield clocks.stepped_finding("the GNSS stamps jump back, and the IMU's do not")
        if not self._gnss.stamps.count:
            free = any(self._parameters[name] for name in ("initial.position", *_STAND_INS))
            mend = "" if free else "record the receiver too, or give initial.* to navigate without"
            yield Finding("no_fixes", not free, "there is no GNSS fix", mend)

    def _gnss_facts(self, fixes: Matrix, agrees: bool, mended: Parameters) -> dict[str, str]:
        facts, stated = {}, fixes[np.isfinite(fixes[:, 4]), 4]
        if len(stated):
            low, usual, high = np.quantile(stated, [0.0, 0.5, 1.0])
            facts["stated sigma"] = f"{usual:.2g} m as a rule, from {low:.2g} to {high:.2g} m"
        count = self._gnss.counts["velocities"]
        facts["GNSS velocity"] = counted(count, "sample") if count else "none"
        if agrees:
            facts["GNSS velocity"] += f"; as {mended['gnss.velocity_frame']} it follows the fixes"
        return facts


def _is_enough(rows: Matrix) -> bool:
    return len(rows) >= _FEWEST_ROWS and rows[-1, 0] - rows[0, 0] >= _SHORTEST


def _bounded(rows: Matrix) -> Matrix:
    return rows[rows[:, 0] < rows[:1, 0].sum() + MOTION_SECONDS]


def _tracks(fixes: Matrix, velocities: Matrix | None, parameters: Parameters) -> Tracks | None:
    if not _is_enough(fixes):
        return None
    track = track_of(fixes)
    if velocities is None:
        return Tracks(track, None, track_of(fixes, swapped=True))
    reported = resampled(track.time, velocities[:, 0], in_enu(velocities, parameters))
    if not parameters["gnss.use_vertical_velocity"]:
        reported[:, 2] = track.smoothed(2.0).local_velocity[:, 2]
    known = covered(track.time, velocities[:, 0], _SHORTEST / 2)[:, None]
    velocity = np.where(known, turned(track.level, reported), track.velocity)
    return Tracks(track, track._replace(velocity=velocity), None)


def _parked(seconds: Seconds, tracks: Tracks, parameters: Parameters) -> Seconds:
    track, time = tracks.by_velocity or tracks.by_fixes, seconds.time
    time = time + parameters["gnss.time_offset"]
    still = np.interp(time, track.time, track.smoothed(3.0).speed) < PARKED
    still &= covered(time, track.time, _SHORTEST)
    return seconds.part(still)


def _jumps(track: Track, fixes: Matrix, parameters: Parameters) -> list[Finding]:
    sd = np.median(np.nan_to_num(fixes[:, 4], nan=parameters["gnss.position_sd"]))
    jumps = track.jumps[track.jumps > _JUMP_SIGMAS * sd]
    if not len(jumps):
        return []
    text = (
        f"the fixes jump {counted(len(jumps), 'time')}, by up to {jumps.max():.3g} m, "
        "far beyond their usual sigma"
    )
    return [Finding("fix_jumps", False, text, "the filter rejects a jump, unless it lasts")]


def _free_fall_fact(resting: int) -> str:
    basis = f"only by the first {resting} s" if resting else "not at all, for want of a rest"
    return f"seen, so units and mounting are judged {basis}, and the manoeuvres are not compared"


def _imu_facts(seconds: Seconds, parameters: Parameters) -> dict[str, str]:
    if not len(seconds.time):
        return {}
    gyro, accel = noise.vibration(seconds, parameters)
    return {
        "gravity": f"reads {units.gravity_read(seconds):.4g}, in the IMU's own unit",
        "vibration": f"{accel:.2g} m/s² and {gyro:.2g} rad/s RMS, noise included",
    }
