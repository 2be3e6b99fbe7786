"""The checks that compare the IMU's motion with the receiver's."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d

from ins_error_node.checks.finding import Finding, mends_of
from ins_error_node.checks.imu import mounting
from ins_error_node.checks.motion import comparison, forward
from ins_error_node.checks.motion.comparison import Agreement, Guesses, Reading, Tracks
from ins_error_node.checks.motion.manoeuvres import STEP, felt
from ins_error_node.checks.motion.sensor_errors import systematic_sd, without_gyro_bias
from ins_error_node.checks.timing import clocks
from ins_error_node.checks.words import spoken
from ins_error_node.geodesy.vector_rows import unit
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters

_COMPARED_ROWS = 7000  # about 12 minutes
_CHANGE_ROWS = 20
_SHARPER = 0.75
_COURSE_LEADS = 1.5  # s: an antenna ahead of the axle swings out before the vehicle has turned
_FOLLOWS_COURSE = 0.8  # quality; turns alone resemble each other more than manoeuvres do
_TELLING = 0.3  # m/s²: a manoeuvre that shows heading through a consumer IMU's errors
_TELLING_SECONDS = 3.0
_GYROCOMPASSING = 1e-5  # rad/s of bias: well under the Earth's rate
_FACE_ANYWHERE = ("multirotor", "omnidirectional", "boat")  # their travel shows no forward axis


class MotionChecks:
    """`imu` has rows of time, rates as configured, and specific force in m/s².

    `by_span` is what the sensors' starts and ends say of the clocks. It stands unless the motion
    knows better.
    """

    def __init__(
        self,
        imu: Matrix,
        up: Vector,
        tracks: Tracks,
        readings: list[Reading],
        by_span: list[Finding],
        parameters: Parameters,
    ) -> None:
        self._parameters, self._configured = parameters, parameters["gnss.time_offset"]
        self._span = imu[[0, -1], 0]
        together = np.mean(tracks.by_fixes.time[[0, -1]] - self._span)
        self._by_span, self._guesses = by_span, Guesses(self._configured, float(together))
        if (shown := mends_of(by_span).get("gnss.time_offset")) is not None:
            self._guesses = Guesses(shown, self._configured)
        imu = _liveliest(imu)
        self.agreement = comparison.compare(imu, tracks, self._guesses, readings)
        self._imu = self.agreement.imu if self.agreement else without_gyro_bias(imu)
        self._track = tracks.by_velocity or tracks.by_fixes
        self._up = up * self.agreement.reading.accel if self.agreement else up

    def findings(self, facts: dict[str, str]) -> Iterator[Finding]:
        if self.agreement:
            yield from filter(None, [self.agreement.reading.finding])
            yield from self._fine_clock(self.agreement, facts)
        else:
            yield from self._rough_clock(facts)
        up, ahead = self._axes()
        facts["IMU axes"] = mounting.mounting_fact(up, ahead)
        yield from mounting.mounting_findings(up, ahead, self._parameters)
        yield from self._heading(facts)

    def _fine_clock(self, agreement: Agreement, facts: dict[str, str]) -> Iterator[Finding]:
        by_fixes, by_velocity = agreement.clock, agreement.motion
        offset, sd = by_fixes.offset, by_fixes.offset_sd
        lag = by_velocity.offset - offset
        if abs(lag) > 3 * math.hypot(sd, by_velocity.offset_sd):
            facts["GNSS velocity"] += f", {spoken(lag)} {'late' if lag > 0 else 'early'}"
        elif by_velocity.offset_sd < _SHARPER * sd:  # no lag shows, and the velocity is sharper
            offset = by_velocity.offset
        sd = math.hypot(sd, systematic_sd(by_fixes, agreement.imu, self._up))
        facts["clocks"] = f"a fix's stamp minus the IMU's is {offset:.3f} ± {sd:.3f} s"
        yield from clocks.measured_findings(offset, sd, self._parameters)
        if (second := comparison.second_offset(agreement, self._span)) is not None:
            yield clocks.stepped_finding(
                f"their offset is {offset:.2f} s in one part, and {second:.2f} s in another"
            )

    def _rough_clock(self, facts: dict[str, str]) -> list[Finding]:
        turns = comparison.compare_turns(self._imu, self._up, self._track, self._guesses)
        if turns.convincing and turns.quality > _FOLLOWS_COURSE:
            facts["clocks"] = f"a fix's stamp minus the IMU's is {turns.offset:.0f} ± 1 s"
            far = abs(turns.offset - self._configured) > _COURSE_LEADS + 3 * turns.offset_sd
            return [clocks.rough_finding(turns.offset, "by the turns")] * far
        facts["clocks"] = "the motion is too gentle, or too short, to measure their offset"
        found = list(self._by_span)
        if not found and comparison.must_have_matched(self._imu, self._track, self._configured):
            facts["clocks"] = "no offset makes the two sensors agree"
            text = "the IMU's manoeuvres match the GNSS track at no clock offset"
            mend = "check that gyros and accelerometers share their axes, and both their vehicle"
            found.append(Finding("motion_mismatch", True, text, mend))
        return found

    def _axes(self) -> tuple[Vector, mounting.Forward | None]:
        vehicle, up, ahead = self._parameters["vehicle"], self._up, None
        if self.agreement:
            track = self.agreement.track
            vertical = self.agreement.motion.in_imu_axes(track.time, track.level[:, :, 2])
            ahead = forward.by_travel(self.agreement, up, vehicle)
            if vertical.any() and ahead:
                up = _likelier_up(up, unit(vertical.sum(axis=(0, 1))), self._parameters)
        if ahead is None and vehicle != "fixed_wing":
            ahead = forward.by_cornering(self._imu, up, self._track, self._configured)
        slides = self._parameters["twist.enabled"] and vehicle == "generic"
        return up, None if slides or vehicle in _FACE_ANYWHERE else ahead

    def _heading(self, facts: dict[str, str]) -> Iterator[Finding]:
        telling = np.abs(felt(self._imu, 1.0).signal) > _TELLING
        if STEP * telling.sum() >= _TELLING_SECONDS:
            facts["heading"] = f"shown by manoeuvres, {100 * telling.mean():.0f} % of the time"
            return
        facts["heading"] = "no manoeuvre is brisk enough to show it"
        given = self._parameters
        told = (
            given["heading.enabled"] or given["magnetometer.enabled"] or given["initial.attitude"]
        )
        has_path = any(given[f"{n}.enabled"] for n in ("wheel", "odometry", "twist", "pose"))
        if (
            not (told or has_path or given["fix2.enabled"])
            and given["imu.gyro_bias_sd"] > _GYROCOMPASSING
        ):
            text = "the motion barely shows heading, which will be found slowly or not at all"
            mend = "manoeuvre briskly, or give wheels, initial.attitude or a heading sensor"
            if given["vehicle"] == "generic":
                mend += "; on wheels, vehicle: car or differential takes it from the course"
            yield Finding("heading_unobservable", False, text, mend)


def _liveliest(imu: Matrix) -> Matrix:
    """The stretch with the most turning and speeding up, which is all that is compared."""
    if len(imu) <= _COMPARED_ROWS:
        return imu
    readings = uniform_filter1d(imu[:, 1:], _CHANGE_ROWS, axis=0)
    change = np.abs(readings[_CHANGE_ROWS:] - readings[:-_CHANGE_ROWS])
    action = (change / (change.mean(axis=0) + np.finfo(float).tiny)).sum(axis=1)
    so_far = np.append(np.zeros(_CHANGE_ROWS), np.cumsum(action))
    start = int(np.argmax(so_far[_COMPARED_ROWS:] - so_far[:-_COMPARED_ROWS]))
    return imu[start : start + _COMPARED_ROWS]


def _likelier_up(by_force: Vector, vertical: Vector, parameters: Parameters) -> Vector:
    """Circling tilts a car's specific force, and an aircraft's vertical."""
    if parameters["vehicle"] in mounting.WHEELED:
        return vertical
    return max(by_force, vertical, key=lambda up: np.abs(up).max())
