"""The unit of a column that states none, where the size of its numbers leaves only one."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.geodesy.globe import to_earth_fixed
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.recordings.sheets.quantities import (
    ACCEL,
    BAROMETER,
    MAGNETOMETER,
    SPEED,
    Quantity,
)

_GRAVITIES = (0.8, 1.3)  # the median specific force of anything that moves, in g
_STEADY = 0.6  # its quartiles' distance over its median; without gravity that is about 1
# In rad/s: a vehicle or a hand hardly keeps above the first for 1 % of the time, and nothing
# above the second. In degrees the first would be a trip without a bend, and the third a bias.
_BRISK, _SPINNING, _CALM = 4.0, 12.0, 0.25
# Biases and steady turns make rad/s seem to tilt a few times too far, and deg/s 57 times that.
_TILTS = (6.0, 20.0)
_FEWEST_SECONDS = 5
_GYRO_RANGE = 4000.0  # deg/s; larger numbers are an A/D converter's counts
_EARTHS_FIELD = (2e-5, 9e-5)  # T, with some iron nearby
_AIR = (4e4, 1.1e5)  # Pa: up to 7 km
_SPEED_TOLERANCE = 1.25  # between a receiver's speed and its track; knots and mph need 1.07
_BASELINE = 2.0  # s between two fixes, so that their noise and rounding count little


def median_size(values: Matrix) -> float:
    return float(np.median(np.linalg.norm(values, axis=1)))


def of_accel(values: Matrix) -> str:
    low, size, high = np.percentile(np.linalg.norm(values, axis=1), [25, 50, 75])
    if high - low > _STEADY * size:
        return ""
    return _fitting(ACCEL, size / STANDARD_GRAVITY, _GRAVITIES)


def lacks_gravity(specific_force: float) -> bool:
    return specific_force < STANDARD_GRAVITY / 3


def of_gyro(values: Matrix, stretch: Matrix | None) -> str:
    """`stretch` is consecutive rows of the time, the rates, and lastly a vector with gravity."""
    calm, brisk = np.percentile(np.linalg.norm(values, axis=1), [10, 99])
    if not brisk < _GYRO_RANGE or ((values == values.round()).all() and values.any()):
        return ""
    if brisk > _SPINNING:
        return "deg/s"
    if brisk < _BRISK and calm < _CALM:
        return "rad/s"
    excess = math.nan if stretch is None else _excess_tilt(stretch)
    return "rad/s" if excess < _TILTS[0] else "deg/s" if excess > _TILTS[1] else ""


def _excess_tilt(rows: Matrix) -> float:
    """How many times further the rates, as rad/s, would turn gravity than it is seen to turn."""
    time, rates, force = rows[:, 0], rows[:, 1:4], rows[:, -3:]
    turned = np.cumsum(np.cross(force, rates) * np.diff(time, prepend=time[0])[:, None], axis=0)
    starts = np.flatnonzero(np.diff(np.floor(time), prepend=-np.inf))  # of each second
    if len(starts) < _FEWEST_SECONDS:
        return math.nan
    counts = np.diff(starts, append=len(time))[:, None]
    predicted, seen = (
        median_size(np.diff(np.add.reduceat(each, starts) / counts, axis=0))
        for each in (turned, force)
    )
    return predicted / seen if seen else math.nan


def of_position(values: Matrix) -> str:
    """Radians look like a place in the Gulf of Guinea, and 1e-6 degrees like 1e-7 near it."""
    placed = values[values.any(axis=1)]
    if not len(placed):
        return "deg"
    latitude, longitude = np.median(np.abs(placed), axis=0)
    if latitude <= 90 and longitude <= 360:
        return "deg" if latitude > math.pi / 2 or longitude > math.pi else ""
    if latitude <= 9000 and longitude <= 18000:  # as NMEA writes degrees and minutes
        may_be_swapped = latitude <= 180 and longitude <= 90
        has_minutes = np.percentile(np.abs(placed) % 100, 99) < 60
        return "ddmm" if has_minutes and not may_be_swapped else ""
    return "1e-7deg" if latitude <= 9e8 and (latitude > 9e7 or longitude > 1.8e8) else ""


def of_magnetometer(values: Matrix) -> str:
    return _fitting(MAGNETOMETER, median_size(values), _EARTHS_FIELD)


def of_barometer(values: Matrix) -> str:
    return _fitting(BAROMETER, median_size(values), _AIR)


def of_fix_type(values: Matrix, heading: str) -> str:
    """A column named `fix` counts dimensions in some loggers, and is 0 or 1 in others."""
    if "status" in heading or values.min() < 0:
        return "navsat"
    return "dimensions" if "quality" not in heading and values.max() >= 3 else "gga"


def of_speed(time: Vector, degrees: Matrix, speed: Vector) -> str:
    """By the distance between fixes, over the faster half of the trip."""
    known = np.isfinite(speed + degrees.sum(axis=1)) & (speed >= 0) & degrees.any(axis=1)
    covered, stated = track_speeds(time[known], degrees[known], speed[known], _BASELINE)
    if not len(covered):
        return ""
    fast = stated > np.percentile(stated, 95) / 2
    ratio = np.median(covered[fast] / stated[fast]) if fast.any() else 0.0
    if not ratio > 0:
        return ""
    misfit = {name: abs(math.log(ratio / unit.size)) for name, unit in SPEED.units.items()}
    best = min(misfit, key=misfit.__getitem__)
    return best if misfit[best] < math.log(_SPEED_TOLERANCE) else ""


def track_speeds(
    time: Vector, degrees: Matrix, speed: Vector, baseline: float
) -> tuple[Vector, Vector]:
    """Between fixes that are `baseline` seconds apart: by their distance, and as `speed` says."""
    later = np.searchsorted(time, time + baseline)
    first = np.flatnonzero((later < len(time)) & (later > np.arange(len(time))))
    later = later[first]
    latitude, longitude = np.radians(degrees).T
    points = to_earth_fixed(latitude, longitude, np.zeros(len(time)))
    covered = np.linalg.norm(points[later] - points[first], axis=1) / (time[later] - time[first])
    return covered, (speed[first] + speed[later]) / 2


def _fitting(quantity: Quantity, size: float, span: tuple[float, float]) -> str:
    fitting = (
        name for name, unit in quantity.units.items() if span[0] < size * unit.size < span[1]
    )
    return next(fitting, "")
