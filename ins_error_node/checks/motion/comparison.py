"""Finds the reading of the IMU and of the fixes under which both tell of the same motion."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.checks.finding import Finding
from ins_error_node.checks.gnss.log import swapped_finding
from ins_error_node.checks.gnss.track import Track
from ins_error_node.checks.imu import units
from ins_error_node.checks.motion.manoeuvres import STEP, Manoeuvres, felt, travelled
from ins_error_node.checks.motion.matching import (
    CONVINCING,
    WINDOW,
    Match,
    liveliest_windows,
    match,
    nearest_peak,
)
from ins_error_node.checks.motion.sensor_errors import without_gyro_bias
from ins_error_node.checks.timing.clocks import ABSORBED
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.geodesy.units import GYRO_UNITS
from ins_error_node.geodesy.vector_rows import lengths, perpendicular, turned
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters

_SMOOTHINGS = (0.5, 1.0, 2.0)  # s: short for RTK and quick vehicles, long for noisy fixes
_QUIET_TRACK = 1.0  # m/s of scatter from one fix to the next
_BEYOND_DOUBT = 0.97  # quality; no wrong reading gets there
_UNLIKE, _ALIKE = 0.85, 0.9  # likeness
_ADVANTAGE = 1.25  # of the configured reading and clock, over any other
_MISFIT_RATIO = 2.5  # a wrong unit or sign fits far worse than the right one, not a little
_STRONG, _FEWEST_STRONG = 0.5, 4  # m/s² RMS in this many windows, which GNSS cannot miss
_WHITE_NOISE_GAIN = 0.12  # from a track's scatter to its smoothed acceleration, on each axis
_NOMINAL_SPEED = 3.0  # m/s, which scales a turn into an acceleration
_CRAWLING = 0.2  # m/s: slower, and a course is noise


class Reading(NamedTuple):
    """A way to take the data, and what is wrong if it is the true one."""

    gyro: float = 1.0  # factors
    accel: float = 1.0
    swapped: bool = False
    finding: Finding | None = None


class Tracks(NamedTuple):
    by_fixes: Track
    by_velocity: Track | None  # where that agrees with the fixes
    if_swapped: Track | None  # where the fixes' axes are still in doubt


class Agreement(NamedTuple):
    reading: Reading
    imu: Matrix  # so read
    track: Track  # the one that `motion` matched
    motion: Match  # the best, for attitudes
    clock: Match  # the best by the fixes, since a velocity may lag


class Guesses(NamedTuple):
    """Likely clock offsets."""

    likeliest: float  # the configured one, unless the sensors' starts and ends belie it
    runner_up: float


def compare(
    imu: Matrix, tracks: Tracks, guesses: Guesses, ways: list[Reading]
) -> Agreement | None:
    """`imu` has rows of time, rates as configured, and specific force in m/s²."""
    plain = _agreement(Reading(), imu, tracks, guesses.likeliest)
    if plain.motion.convincing and plain.motion.quality > _BEYOND_DOUBT:
        return plain
    track = tracks.by_velocity or tracks.by_fixes
    smoothing = 1.0 if _scatter(track) < _QUIET_TRACK else 2.0
    seen = {False: travelled(track, smoothing)}
    if tracks.if_swapped:
        seen[True] = travelled(tracks.if_swapped, smoothing)
    tried = [
        (
            reading,
            search(
                felt(without_gyro_bias(_read(imu, reading)), smoothing),
                seen[reading.swapped],
                guesses,
            ),
        )
        for reading in ways
        if reading.swapped in seen
    ]
    reading, found = max(tried, key=lambda pair: _weight(*pair))
    best = _agreement(reading, imu, tracks, found.offset) if found.convincing else plain
    if best.reading.finding and not _disproves(best.motion, plain.motion):
        best = plain
    return best if best.motion.convincing else None


def search(ours: Manoeuvres, theirs: Manoeuvres, guesses: Guesses) -> Match:
    """The best of all offsets. Motion that repeats fits many, so the likely ones come first."""
    anywhere = match(ours, theirs, 0.0, math.inf)
    best = match(ours, theirs, anywhere.offset, 2 * STEP)
    likeliest, runner_up = guesses
    for around, reach in ((likeliest, 0.0), (likeliest, 2 * ABSORBED), (runner_up, 5.0)):
        likely = match(ours, theirs, around, reach)
        # Around an outage another lap may overlap more, which makes it no likelier.
        is_shorter = likely.convincing and likely.overlap < best.overlap
        share = likely.overlap / best.overlap if is_shorter else 1.0
        if _ADVANTAGE * likely.evidence >= share * best.evidence:
            return likely
    return best if anywhere.evidence > _ADVANTAGE * anywhere.rival else best._replace(evidence=0.0)


def second_offset(agreement: Agreement, span: Vector) -> float | None:
    """The offset of the manoeuvres that the best one leaves unmatched, if a clock was stepped.

    On a route that repeats they also match other laps. So the fixes that they are paired with must
    be unmatched too, and the pairs must keep their order. `span` is that of all the IMU's stamps.
    """
    first = agreement.motion
    matched = np.zeros(len(first.felt.time), dtype=bool)
    matched[first.rows[first.likeness > _UNLIKE]] = True
    if matched[first.rows].all():
        return None
    theirs = travelled(agreement.track, first.felt.smoothing)
    time = theirs.time - first.offset
    is_taken = np.interp(time, first.felt.time, matched, 1.0, 1.0) > 0  # or it was not compared
    is_taken &= (time > span[0]) & (time < span[1])
    left_over = first.felt.without(matched), theirs.without(is_taken)
    second = search(*left_over, Guesses(first.offset, first.offset))
    step = second.offset - first.offset
    if not (second.convincing and abs(step) > ABSORBED and second.quality > _ALIKE):
        return None
    ours, others = first.felt.time[second.rows].mean(axis=1), first.felt.time[matched]
    overtaken = np.searchsorted(others, ours + step) - np.searchsorted(others, ours)
    return second.offset if np.median(np.abs(overtaken)) < WINDOW / 2 else None


def compare_turns(imu: Matrix, up: Vector, track: Track, guesses: Guesses) -> Match:
    """The gyros' turns against the course: rough, but a slow vehicle shows nothing better."""
    turn_rate = without_gyro_bias(imu)[:, 1:4] @ up
    side = perpendicular(up)
    force = STANDARD_GRAVITY * up + _NOMINAL_SPEED * np.outer(turn_rate, side)
    steered = np.column_stack([imu[:, 0], np.outer(turn_rate, up), force])
    smoothing = _SMOOTHINGS[-1]
    level = track.smoothed(smoothing).local_velocity * [1.0, 1.0, 0.0]
    course = _NOMINAL_SPEED * level / np.hypot(lengths(level), _CRAWLING)[:, None]
    theirs = travelled(track._replace(velocity=turned(track.level, course)), smoothing)
    return search(felt(steered, math.sqrt(2) * smoothing), theirs, guesses)  # smoothed twice


def must_have_matched(imu: Matrix, track: Track, configured: float) -> bool:
    """Whether the IMU felt manoeuvres that these fixes could not have missed."""
    ours, theirs = felt(without_gyro_bias(imu), _SMOOTHINGS[-1]), travelled(track, _SMOOTHINGS[-1])
    rows = liveliest_windows(ours)
    heard = np.interp(ours.time[rows] + configured, theirs.time, theirs.known, 0.0, 0.0) > 0
    strong = heard.all(axis=1) & (np.mean(np.abs(ours.signal[rows]) ** 2, axis=1) > _STRONG**2)
    step = np.median(np.diff(track.time))
    noise = _WHITE_NOISE_GAIN * _scatter(track) * step**1.5 / _SMOOTHINGS[-1] ** 2.5
    return bool(strong.sum() >= _FEWEST_STRONG and noise < _STRONG / 4)


def readings(rate: float, parameters: Parameters, units_are_fixed: bool) -> list[Reading]:
    ways = [Reading()]
    if not units_are_fixed:
        given = parameters["imu.gyro_unit"]
        other = next(name for name in GYRO_UNITS if name != given)
        reason = "the IMU matches the GNSS track only in another unit"
        factor = GYRO_UNITS[other] / GYRO_UNITS[given]
        ways += [
            Reading(gyro=factor, finding=units.gyro_unit_finding(other, reason)),
            Reading(gyro=rate, finding=units.increments_finding("the gyros read far too little")),
        ]
    ways += [Reading(swapped=True, finding=swapped_finding("the track mirrors the IMU's turns"))]
    for gyro, accel, text, mend in (
        (-1, 1, "the gyros turn against the GNSS track", "negate them, to the right-hand rule"),
        (1, -1, "the accelerations have the wrong sign", "negate them, so that up reads +9.8"),
        (-1, -1, "the IMU's axes are left-handed", "negate the axis that the driver mirrors"),
    ):
        ways += [Reading(gyro, accel, finding=Finding("imu_sign", True, text, mend))]
    return ways


def _weight(reading: Reading, found: Match) -> float:
    return found.evidence * (1.0 if reading.finding else _ADVANTAGE)


def _disproves(other: Match, configured: Match) -> bool:
    ahead = other.evidence > max(
        _ADVANTAGE * configured.evidence, configured.evidence + CONVINCING
    )
    return ahead and _MISFIT_RATIO * (1.0 - other.quality) < 1.0 - configured.quality


def _read(imu: Matrix, reading: Reading) -> Matrix:
    return imu * np.repeat([1.0, reading.gyro, reading.accel], [1, 3, 3])


def _agreement(reading: Reading, imu: Matrix, tracks: Tracks, around: float) -> Agreement:
    imu = _read(imu, reading)
    by_fixes = (reading.swapped and tracks.if_swapped) or tracks.by_fixes
    span = imu[0, 0] + around, imu[-1, 0] + around
    # The track decides whether the calm moments showed a bias or a turn.
    smoothing = _SMOOTHINGS[-1]
    theirs = travelled((tracks.by_velocity or by_fixes).around(*span), smoothing)
    imu, smoothest = max(
        ((each, felt(each, smoothing)) for each in (without_gyro_bias(imu), imu)),
        key=lambda pair: nearest_peak(pair[1], theirs, around, 2 * ABSORBED).evidence,
    )
    ours = {s: smoothest if s == smoothing else felt(imu, s) for s in _SMOOTHINGS}

    def best(whole: Track) -> Match:
        track = whole.around(*span)
        matches = (
            nearest_peak(ours[s], travelled(track, s), around, 2 * ABSORBED) for s in _SMOOTHINGS
        )
        return max(matches, key=lambda found: (found.convincing, -found.offset_sd))

    clock = best(by_fixes)
    if tracks.by_velocity and (motion := best(tracks.by_velocity)).evidence > clock.evidence:
        clock = clock if clock.convincing else motion
        return Agreement(reading, imu, tracks.by_velocity, motion, clock)
    return Agreement(reading, imu, by_fixes, clock, clock)


def _scatter(track: Track) -> float:
    return float(np.median(lengths(np.diff(track.velocity, axis=0))))
