"""The receiver against itself: fixes that have frozen, and velocities that the fixes refute."""

from __future__ import annotations

import math
from typing import NamedTuple

from ins_error_node.aids.base import Filter, Measurements
from ins_error_node.aids.gnss import LevelResidual
from ins_error_node.aids.gnss_position import GnssPosition
from ins_error_node.aids.gnss_velocity import GnssVelocity
from ins_error_node.geodesy.earth import offset_from
from ins_error_node.geodesy.vectors import triple
from ins_error_node.judge import wording
from ins_error_node.judge.case import Case
from ins_error_node.models.base import DV
from ins_error_node.numerics.arrays import Triple
from ins_error_node.sensors.samples import Fix, Velocity
from ins_error_node.strapdown.state import PLACE, VELOCITY

HELD_BELOW = 0.05  # m/s: a receiver may hold its position at such a speed
MOVING = 2.5  # sigmas of the speed above that
LEFT_BEHIND = 3.0  # sigmas of the fix: the vehicle is no longer where it says

# Seconds to a window, and how many in a row must disagree. A step in the fixes spoils only one.
WINDOWS = ((0.999, 3), (4.999, 2))
REFUTED = 4.0  # sigmas
LAG = 0.3  # s by which a velocity may be older or newer than its stamp
SCALE_ERROR = 0.02  # of the distance: a velocity is smoothed, and cuts corners
LONGEST_SPACING = 1.5  # s between velocities that are integrated


class Receiver:
    """The evidence and its two rules. Like the judge, it replaces its members."""

    def __init__(self) -> None:
        self.repeats, self._odometer = Repeats(), Odometer()
        self._last_velocity: tuple[float, ...] = ()
        self.stale_fixes = 0

    def fresh(self, measurements: Measurements, filter: Filter, sd: float) -> Measurements:
        """Without the stale fixes, and the velocities that are repeated with them."""
        fixes, fresh = measurements.get(Fix, ()), []
        for fix in fixes:
            self.repeats = self.repeats.after(fix, filter, sd)
            self.stale_fixes += self.repeats.is_frozen
            if not self.repeats.is_stale:
                fresh.append(fix)
        velocities, last = measurements.get(Velocity, ()), self._last_velocity
        if velocities:
            self._last_velocity = velocities[-1].velocity[:2]
        if not self.repeats.is_stale and len(fresh) == len(fixes):
            return measurements
        changed = [each for each in velocities if each.velocity[:2] != last]
        return {**measurements, Fix: fresh, Velocity: changed}

    def check_velocity(self, case: Case, velocity: GnssVelocity, measured: Measurements) -> float:
        """Exclude a velocity that the fixes refute. Returns its error, if it was being fused."""
        for sample in measured.get(Velocity, ()):
            self._odometer = self._odometer.after_velocity(sample, velocity.default_sd)
        if not (residuals := case.position.residuals):
            return 0.0
        self._odometer, mismatch = self._odometer.after_fix(measured[Fix][-1], residuals[-1])
        if not (error := abs(mismatch)):
            return 0.0
        case.exclude(velocity)
        case.find(velocity.name, wording.contradicted(velocity.name, error))
        if velocity.excluded:
            return 0.0
        case.orders.widen(DV, [error**2] * 3)
        case.orders.forget(velocity.error_block)
        return error


class Repeats(NamedTuple):
    """Fixes that are the same to the last bit. A live receiver's are so only while it rests."""

    fix: tuple[float, ...] = ()
    since: Triple | None = None  # the solution's place at the first repeat in motion
    is_stale: bool = False
    is_frozen: bool = False  # stale beyond doubt

    def after(self, fix: Fix, filter: Filter, sd: float) -> Repeats:
        if fix[1:4] != self.fix:
            return Repeats(fix[1:4])
        here, (north, east, _) = triple(filter.state, PLACE), triple(filter.state, VELOCITY)
        speed_sd = math.sqrt(filter.common_covariance.item(DV, DV))
        moves = math.hypot(north, east) > HELD_BELOW + MOVING * speed_sd
        since = self.since or (here if moves else None)
        has_left = since is not None and math.hypot(*offset_from(since, here)) > LEFT_BEHIND * sd
        return Repeats(self.fix, since, moves or has_left, has_left)


class _Window(NamedTuple):
    start: float
    place: tuple[float, float]  # of the fix at its start, in radians
    travelled: complex  # by the velocities, at its start
    change: float  # the same of their change
    strikes: int = 0  # windows in a row that disagreed before it,
    mismatch: complex = 0j  # and the last one's mean velocity less the fixes'


class Odometer(NamedTuple):
    """The integral of the receiver's velocities, compared with its fixes. It needs no filter."""

    time: float = -math.inf
    velocity: complex = 0j
    variance: float = 0.0
    travelled: complex = 0j
    change: float = 0.0  # the sum of the velocity's changes
    windows: tuple[_Window, ...] = ()

    def after_velocity(self, sample: Velocity, default_sd: float) -> Odometer:
        time, (east, north, _), (sd, _, _) = sample
        velocity, dt = complex(north, east), time - self.time
        variance = (sd if sd > 0 else default_sd) ** 2
        if dt > LONGEST_SPACING:
            return Odometer(time, velocity, variance)
        travelled = self.travelled + 0.5 * dt * (velocity + self.velocity)
        change = self.change + abs(velocity - self.velocity)
        return Odometer(time, velocity, variance, travelled, change, self.windows)

    def after_fix(self, fix: Fix, seen: LevelResidual) -> tuple[Odometer, complex]:
        """With it comes the velocities' error, if this fix completes the proof of one."""
        if self.windows and fix.time - max(each.start for each in self.windows) < WINDOWS[0][0]:
            return self, 0j
        if abs(fix.time - self.time) > LONGEST_SPACING:
            return self._replace(windows=()), 0j
        place = math.radians(fix.latitude), math.radians(fix.longitude)
        travelled = self.travelled + (fix.time - self.time) * self.velocity
        now, error = _Window(fix.time, place, travelled, self.change), 0j
        windows = list(self.windows) or [now] * len(WINDOWS)
        for k, (seconds, needed) in enumerate(WINDOWS):
            if now.start - windows[k].start >= seconds:
                windows[k] = self._closed(windows[k], now, seen)
                if windows[k].strikes >= needed:
                    error = windows[k].mismatch
        return self._replace(windows=tuple(windows)), error

    def _closed(self, window: _Window, now: _Window, seen: LevelResidual) -> _Window:
        """The window that follows, with the outcome of this one."""
        span = now.start - window.start
        north, east, _ = offset_from((*window.place, 0.0), (*now.place, 0.0))
        mismatch = now.travelled - window.travelled - complex(north, east)
        variance = 2 * seen.white + 2 * seen.stated * span / GnssPosition.correlation_time
        variance += self.variance * span
        slack = SCALE_ERROR * math.hypot(north, east) + LAG * (now.change - window.change)
        if abs(mismatch) < REFUTED * math.sqrt(variance) + slack:
            return now
        agrees = (mismatch * window.mismatch.conjugate()).real > 0
        return now._replace(strikes=1 + agrees * window.strikes, mismatch=mismatch / span)
