"""The wheel speed against the fixes: an encoder that is dead, or that has no sign."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.screening import FASTEST, LATEST_STAMP
from ins_error_node.checks.finding import Finding
from ins_error_node.checks.gnss.track import track_of
from ins_error_node.checks.imu.log import Seconds
from ins_error_node.checks.imu.mounting import up_by_gravity
from ins_error_node.checks.motion.sensor_errors import LARGEST_BIAS
from ins_error_node.checks.series import Rows, covered, integral, main_lap, runs
from ins_error_node.checks.words import counted, spoken
from ins_error_node.geodesy.units import to_si
from ins_error_node.numerics.arrays import Array, Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import WheelTwist

STEP = 0.1  # s between the samples that are kept
_STILL = 0.02  # m/s
_LONGEST_STEP = 2.5  # s, of any of the three sensors
_FEWEST_ROWS = 5
_BEYOND_NOISE = 6.0  # sigmas of the fixes
_FAR = 2.0  # m, beyond the swing of the lever arm in a turn on the spot
_STEERED = 0.1  # rad/s: no ferry or train turns this fast
_FOLLOWED = (2.0, 15.0)  # s for which the fixes are followed, after the wheels have stopped
_STOPPED = 0.15  # of the usual speed: an unsigned speed dips below it where it should cross zero
_LEG = 10.0  # s on each side of a stop
_LONGEST_STOP = 60.0  # s over which the gyros hold a heading
_SCALE = (0.7, 1.4)  # of the fixes' path over the wheels'
_FITS = 0.3  # the misfit of the two paths, over their size
_OPPOSITE = math.radians(30)
_WITHOUT = {"wheel.enabled": False}


class WheelLog:
    def __init__(self, rows_kept: int, keep_latest: bool) -> None:
        self._rows = Rows(2, rows_kept, keep_latest)
        self._slot = math.nan
        self.signed = False  # the speed has been negative
        self.turning = False  # now

    def add(self, sample: WheelTwist) -> None:
        time, speed, _, _ = sample
        if abs(time) < LATEST_STAMP and abs(speed) < FASTEST and time // STEP != self._slot:
            self._slot = time // STEP
            self._rows.extend(np.array([[time, speed]]))
            self.signed |= speed < -2 * _STILL
            self.turning = abs(speed) > _STILL

    def findings(self, fixes: Matrix, seconds: Seconds, mended: Parameters) -> Iterator[Finding]:
        speeds = self._rows.table()
        slides = mended["vehicle"] == "omnidirectional"  # without any forward speed
        if slides or min(len(speeds), len(seconds.time)) < _FEWEST_ROWS:
            return
        if travel := _travel(main_lap(speeds), fixes, seconds, mended):
            yield from _dead(travel, mended)
            if not self.signed:
                yield from _unsigned(travel)


class Travel(NamedTuple):
    """What the three sensors say at each wheel sample."""

    time: Vector
    speed: Vector
    place: Array  # by the fixes without their jumps: east + i north, in metres
    sd: Vector  # of that
    yaw: Vector  # by the gyros, from any start
    known: Array  # whether all three were there


def _travel(
    speeds: Matrix, fixes: Matrix, seconds: Seconds, parameters: Parameters
) -> Travel | None:
    imu = main_lap(np.column_stack([seconds.time, seconds.gyro @ up_by_gravity(seconds)]))
    if min(len(speeds), len(fixes), len(imu)) < _FEWEST_ROWS:
        return None
    time, speed = speeds.T
    stamps = fixes[:, 0] - parameters["gnss.time_offset"]
    moved = track_of(fixes).local_velocity[:, :2] @ [1, 1j] * np.diff(stamps)
    sd = np.nan_to_num(fixes[:, 4], nan=parameters["gnss.position_sd"])
    rate = imu[:, 1] * to_si(parameters)[0]
    calm = np.abs(rate) < LARGEST_BIAS
    rate -= np.median(rate[calm]) if calm.any() else 0.0
    return Travel(
        time,
        speed,
        np.interp(time, stamps, np.append(0.0, np.cumsum(moved))),
        np.interp(time, stamps, sd),
        np.interp(time, imu[:, 0], integral(imu[:, 0], rate)),
        covered(time, stamps, _LONGEST_STEP)
        & covered(time, imu[:, 0], _LONGEST_STEP)
        & (np.diff(time, prepend=time[0]) <= _LONGEST_STEP),
    )


def _dead(travel: Travel, parameters: Parameters) -> Iterator[Finding]:
    """Wheels at rest under a vehicle that moves are dead, unless a ferry or a train carries it."""
    swing = 2 * math.hypot(*parameters["gnss.lever_arm"])
    seconds = metres = 0.0
    driven = False
    for part in runs(travel.known & (np.abs(travel.speed) < _STILL), _FEWEST_ROWS):
        far = math.hypot(np.ptp(travel.place[part].real), np.ptp(travel.place[part].imag))
        if far > _FAR + swing + _BEYOND_NOISE * travel.sd[part].max():
            seconds, metres = seconds + np.ptp(travel.time[part]), max(metres, far)
            driven = driven or _never_stopped(travel, part) or _steered(travel, part)
    if not seconds:
        return
    seen = f"the wheel speed is zero for {spoken(seconds)}, while the fixes move by {metres:.0f} m"
    if driven:
        mend = "check the encoder, its cable and its driver"
        yield Finding("wheel_dead", True, f"{seen}: the encoder is dead", mend, _WITHOUT)
    else:
        mend = "unless the vehicle was carried, as on a ferry, check the encoder"
        yield Finding("wheel_dead", False, seen, mend)


def _unsigned(travel: Travel) -> Iterator[Finding]:
    """For a speed that is never negative: after a stop, the track runs against the gyros' yaw."""
    moving = travel.speed[travel.speed > _STILL]
    if not len(moving):
        return
    slowest = max(2 * _STILL, _STOPPED * float(np.median(moving)))
    rows, reversals = round(_LEG / STEP), 0
    legs = runs(travel.known & (travel.speed > slowest), _FEWEST_ROWS)
    for before, after in pairwise(legs):
        stop = slice(before.stop - 1, after.start + 1)
        if not travel.known[stop].all() or np.ptp(travel.time[stop]) > _LONGEST_STOP:
            continue
        first = _course(travel, slice(max(before.start, before.stop - rows), before.stop))
        second = _course(travel, slice(after.start, min(after.stop, after.start + rows)))
        # Gyros of the wrong sign would make a reversal of every right angle.
        turned = travel.yaw[after.start] - travel.yaw[before.stop - 1]
        mirrored = abs(math.remainder(second - first + 2 * turned, math.tau)) < _OPPOSITE
        opposite = abs(math.remainder(second - first - math.pi, math.tau)) < _OPPOSITE
        reversals += opposite and not mirrored
    if reversals:
        text = (
            "the wheel speed is unsigned: it is never negative, although the vehicle "
            f"changes between forward and reverse {counted(reversals, 'time')}"
        )
        yield Finding("wheel_unsigned", True, text, "or make it negative in reverse", _WITHOUT)


def _never_stopped(travel: Travel, part: slice) -> bool:
    """Whether the fixes go on at the speed that the wheels had, when those drop to zero."""
    start = travel.time[part.start]
    before = np.abs(travel.speed[np.searchsorted(travel.time, start - 1.0) : part.start])
    speed = float(np.median(before)) if len(before) else 0.0
    if speed < _STILL:
        return False
    needed = max(_FOLLOWED[0], _BEYOND_NOISE * travel.sd[part.start] / speed)
    end = int(np.searchsorted(travel.time, start + needed))
    if needed > _FOLLOWED[1] or end >= part.stop:
        return False
    return bool(abs(travel.place[end] - travel.place[part.start]) > speed * needed / 2)


def _steered(travel: Travel, part: slice) -> bool:
    fast = np.abs(np.diff(travel.yaw[part])) > _STEERED * np.diff(travel.time[part])
    return bool(np.diff(travel.time[part])[fast].sum() > _FOLLOWED[0])


def _course(travel: Travel, part: slice) -> float:
    """The angle that lays the dead-reckoned path onto the fixes, or NaN if none does."""
    ours = integral(travel.time[part], travel.speed[part] * np.exp(1j * travel.yaw[part]))
    ours, theirs = ours - ours.mean(), travel.place[part] - travel.place[part].mean()
    size = float(np.std(ours))
    turn = np.mean(theirs * ours.conj()) / size**2
    fits = _SCALE[0] < abs(turn) < _SCALE[1] and np.std(theirs - turn * ours) < _FITS * size
    return float(np.angle(turn)) if fits and size > travel.sd[part].max() else math.nan
