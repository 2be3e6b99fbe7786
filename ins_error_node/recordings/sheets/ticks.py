"""What a clock's numbers count, where no heading says so, and where they start again."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ins_error_node.geodesy.globe import to_earth_fixed
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.recordings.sheets.quantities import TIME
from ins_error_node.recordings.sheets.units import track_speeds
from ins_error_node.sensors.receivers.nmea import DAY

DIGITS = {"hhmmss": 1, "hhmmsscc": 100, "hhmmssmmm": 1000}  # with their counts in a second
USUAL = ("s", "ms", "us", "ns")
_UNIX_TIMES = (9.4e8, 4.2e9)  # s: from 2000 to 2100
# In s. An IMU's possible periods span more than the factor between two units, and the others less.
_IMU_PERIODS, _USUAL_IMU_PERIODS, _OTHER_PERIODS = (4e-4, 15.0), (1.5e-3, 0.4), (0.019, 15.0)
_FIX_PERIODS = (0.004, 6.0)  # s, of positions that are held on the IMU's rows
_FASTEST, _HARDEST = 700.0, 20.0  # m/s and m/s², for half of a trip
_SLOWEST_IMU = 1.5  # s
_FIXES_APART = 5  # so that their noise counts little
_ROUGHLY = 2.0  # the factor between a stated speed and the track's
_SAME_TRIP = 30.0  # the factor between two clocks' spans: half way to the next unit
_SHORTEST = 1.0  # s of recording
_STEPS_LOST = 10  # around the moment at which a clock starts again


def step_of(stamps: Vector) -> float:
    distinct = np.unique(stamps)
    return float(np.median(np.diff(distinct))) if len(distinct) > 1 else math.nan


def of_digits(stamps: Vector, unit: str) -> Vector:
    """Seconds since midnight, from a number such as 115930.25."""
    minutes, counts = np.divmod(stamps, 100 * DIGITS[unit])
    return 3600 * (minutes // 100) + 60 * (minutes % 100) + counts / DIGITS[unit]


def evident_unit(stamps: Vector, has_imu: bool = False) -> str:
    """That of a Unix time, of a time of day without colons, or of a spreadsheet's days."""
    size, step = np.median(stamps), step_of(stamps)
    # A count since boot may pass for a Unix time in size, but not in its steps.
    slowest = _SLOWEST_IMU if has_imu else _OTHER_PERIODS[1]
    for unit in USUAL:
        tick = TIME.units[unit].size
        if _UNIX_TIMES[0] < size * tick < _UNIX_TIMES[1] and not step * tick > slowest:
            return unit
    for unit, count in DIGITS.items():
        minutes, counts = np.divmod(stamps, 100 * count)
        if (counts < 61 * count).all() and (minutes % 100 < 60).all() and minutes.max() < 2400:
            # From 59 to 00, such a number leaps by 40.
            leaps = np.diff(of_digits(stamps, unit))[np.diff(minutes) != 0] % DAY
            if len(leaps) and np.mean(leaps <= min(_STEPS_LOST * step / count, 30)) >= 0.5:
                return unit
    is_date = size > 1e4 or step < 1e-5  # the fraction of a day alone might be seconds
    return "days" if is_date and _IMU_PERIODS[0] < step * DAY < _IMU_PERIODS[1] else ""


def possible_units(stamps: Vector, units: Sequence[str], has_imu: bool) -> list[str]:
    """Those that give a rate at which anyone logs."""
    step, (low, high) = step_of(stamps), _IMU_PERIODS if has_imu else _OTHER_PERIODS
    if step == 1 and has_imu:  # milliseconds, whole seconds, or a mere count
        return []
    return [unit for unit in units if low <= step * TIME.units[unit].size <= high]


def likeliest(units: list[str], step: float, span: float, others: Sequence[float]) -> str:
    """Of an IMU's possible units: by the seconds that other clocks span, else by the rate."""
    ticks = {unit: TIME.units[unit].size for unit in units}
    alike = [
        unit
        for unit, tick in ticks.items()
        if any(other / _SAME_TRIP < span * tick < other * _SAME_TRIP for other in others)
    ]
    long = [unit for unit, tick in ticks.items() if span * tick >= _SHORTEST]
    low, high = _USUAL_IMU_PERIODS
    usual = [unit for unit in long if low <= step * ticks[unit] <= high]
    return next((found[0] for found in (alike, usual) if len(found) == 1), "")


def suits_the_fixes(unit: str, rows: Matrix) -> bool:
    """Whether their rate and motion make sense. Rows: stamp, degrees twice, any stated m/s."""
    placed = rows[np.isfinite(rows[:, :3]).all(axis=1) & rows[:, 1:3].any(axis=1)]
    fixes = placed[np.diff(placed[:, 1:3], axis=0, prepend=math.nan).any(axis=1)]
    time = fixes[:, 0] * TIME.units[unit].size
    if len(fixes) <= _FIXES_APART or not (period := step_of(time)) > 0:
        return True
    shortest = np.percentile(np.abs(np.diff(time)), 10)  # a standing receiver repeats itself
    if 2 * len(fixes) <= len(rows) + 2 and (
        period < _FIX_PERIODS[0] or shortest > _FIX_PERIODS[1]
    ):
        return False
    baseline = max(_FIXES_APART * period, min(1.0, period * len(time) / 8))
    covered, stated = track_speeds(time, fixes[:, 1:3], fixes[:, 3], baseline)
    if len(covered) and np.median(covered) > _FASTEST:
        return False
    if _acceleration(time, fixes[:, 1:3], baseline) > _HARDEST:
        return False
    moving = stated > 1.0  # m/s, well above a standing receiver's noise
    ratio = np.median(covered[moving] / stated[moving]) if moving.sum() > _FIXES_APART else 1.0
    return bool(1 / _ROUGHLY < ratio < _ROUGHLY)


def _acceleration(time: Vector, degrees: Matrix, baseline: float) -> float:
    """The track's median. A clock that is ten times too quick makes it a hundred times larger."""
    apart = max(1, round(baseline / step_of(time)))
    latitude, longitude = np.radians(degrees[::apart]).T
    points, time = to_earth_fixed(latitude, longitude, 0 * latitude), time[::apart]
    velocities = np.diff(points, axis=0) / np.diff(time)[:, None]
    changes = np.linalg.norm(np.diff(velocities, axis=0), axis=1) / (time[2:] - time[:-2]) * 2
    return float(np.median(changes)) if len(changes) > 2 else 0.0


def cycle_of(stamps: Vector) -> float:
    """The period with which a clock keeps starting again; 0 if it does not."""
    step, steps = step_of(stamps), np.diff(stamps)
    leaps = step - steps[steps < -_STEPS_LOST * step]
    return float(leaps[0]) if len(leaps) > 2 and np.ptp(leaps) <= 2 * step else 0.0


class Unwrapper:
    """Carries a clock on where it starts again: at midnight, or when its counter is full."""

    def __init__(self, periods: Sequence[float], step: float, is_time_of_day: bool) -> None:
        self.has_wrapped = False
        self._periods = [period for period in periods if period >= 2 * step]
        self._step, self._is_time_of_day = step, is_time_of_day
        self._last, self._added = math.nan, 0.0

    def __call__(self, stamps: Vector) -> Vector:
        known = np.flatnonzero(np.isfinite(stamps))
        if not len(known) or not self._periods:
            return stamps
        values = np.concatenate([[self._last], stamps[known]])
        steps, added = np.diff(values), np.zeros(len(known))
        added[0] = self._added
        for at in np.flatnonzero(np.abs(steps) >= min(self._periods) / 2):
            # A step forward by a period undoes one, for a late row or a stray.
            if steps[at] < 0 or self._added > 0:
                period = self._period(abs(steps[at]), max(values[at : at + 2]))
                added[at] -= math.copysign(period, steps[at])
                self._added -= math.copysign(period, steps[at])
                self.has_wrapped |= period > 0
        self._last = values[-1]
        stamps[known] += np.cumsum(added)
        return stamps

    def _period(self, leap: float, largest: float) -> float:
        """The one that explains the leap; 0 if it is none, as when a logger restarts."""
        for period in self._periods:
            slack = min(max(_STEPS_LOST * self._step, period / 1000), 0.6 * period)
            if self._is_time_of_day and period == DAY:
                slack = 3600.0  # an outage may span midnight
            if 0 <= period - leap <= slack and (self._is_time_of_day or largest <= period):
                return period
        return 0.0
