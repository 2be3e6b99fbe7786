"""The IMU's units, as far as gravity and common sense show them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ins_error_node.checks.finding import Finding
from ins_error_node.checks.imu.log import Seconds
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.geodesy.units import ACCEL_UNITS, to_si
from ins_error_node.geodesy.vector_rows import lengths, unit
from ins_error_node.parameters import Parameters

FEWEST_SECONDS = 2
# Manoeuvres add to gravity far more often than they take from it.
_ONE_G = (0.85, 1.5)
_CIRCLING, _HARDEST_TURN = 0.05, 6.0  # rad/s and g: an aircraft can keep this up for minutes
_TOO_LIGHT = 3.0  # m/s²: manoeuvres alone do not keep up this much
_CALM_QUANTILE = 0.25
_ONE_WAY = 0.7  # length of the mean direction
_STEADY = 0.25  # scatter over size: gravity is steady, and what is left without it is not
_DIZZY = 4.0  # rad/s: no vehicle turns this fast for long
_TUMBLING = 0.15  # rad/s about a level axis: gravity would move a long way in a second
_UNLOADED = 0.04  # of g, for the accelerometers' own error
_UNSEEN = 0.05  # the share of a claimed tumble that gravity follows
_OFTEN = 0.2


def gravity_read(seconds: Seconds) -> float:
    """The size of specific force when it is calm, in the IMU's own unit."""
    return float(np.quantile(lengths(seconds.accel), _CALM_QUANTILE))


def shows_gravity(seconds: Seconds, rate: float) -> bool:
    """Whether specific force still holds gravity, in whatever unit, by which to tell up."""
    size = gravity_read(seconds)
    if size > _TOO_LIGHT:
        return True
    wander = np.median(np.abs(lengths(seconds.accel) - size))
    steady = wander < _STEADY * size and lengths(unit(seconds.accel).mean(axis=0)) > _ONE_WAY
    quiet = np.median(seconds.accel_shaking) < _STEADY * size
    return bool(
        steady and (is_one_g(size * STANDARD_GRAVITY) or (quiet and is_one_g(size * rate)))
    )


def gravity_is_wrong(seconds: Seconds, parameters: Parameters) -> bool:
    factors = to_si(parameters)
    size = gravity_read(seconds) * factors[-1]
    if is_one_g(size):
        return False
    turning = np.quantile(lengths(seconds.gyro), _CALM_QUANTILE) * factors[0] > _CIRCLING
    return not (turning and 1.0 < size / STANDARD_GRAVITY < _HARDEST_TURN)


def unit_findings(seconds: Seconds, rate: float, parameters: Parameters) -> Iterator[Finding]:
    if len(seconds.time) >= FEWEST_SECONDS:
        yield from _accel_findings(seconds, rate, parameters)
        yield from _gyro_findings(seconds, parameters)


def _accel_findings(seconds: Seconds, rate: float, parameters: Parameters) -> Iterator[Finding]:
    size, given = gravity_read(seconds), parameters["imu.accel_unit"]
    if not gravity_is_wrong(seconds, parameters):
        return
    seen = f"gravity reads {size * ACCEL_UNITS[given]:.3g} m/s² instead of 9.8"
    fitting = [name for name, factor in ACCEL_UNITS.items() if is_one_g(size * factor)]
    if not shows_gravity(seconds, rate):
        text = f"{seen}: gravity has been removed from the accelerations"
        mend = "use the raw topic, or switch off the driver's gravity compensation"
        yield Finding("gravity_removed", True, text, mend)
    elif fitting:
        text = f"{seen}: the accelerations are in {fitting[0]}"
        yield Finding("accel_unit", True, text, parameters={"imu.accel_unit": fitting[0]})
    elif is_one_g(size * rate):
        yield increments_finding(seen)
    else:
        mend = "check the driver's range and scale, since the unit is neither m/s² nor g"
        yield Finding("accel_scale", True, seen, mend)


def _gyro_findings(seconds: Seconds, parameters: Parameters) -> Iterator[Finding]:
    """Rates in degrees are too fast to be true, or claim a tumble that gravity does not show."""
    if parameters["imu.gyro_unit"] != "rad/s":
        return
    up = unit(seconds.accel)
    claimed = lengths(np.cross(seconds.gyro, up))[1:]
    # A banked turn also pitches under a steady force, but that force is more than gravity.
    load = np.outer(lengths(seconds.accel[1:]), list(ACCEL_UNITS.values())) / STANDARD_GRAVITY
    unloaded = (np.abs(load - 1.0) < _UNLOADED).any(axis=1)
    phantom = unloaded & (claimed > _TUMBLING) & (lengths(np.diff(up, axis=0)) < _UNSEEN * claimed)
    if np.mean(lengths(seconds.gyro) > _DIZZY) > _OFTEN:
        yield gyro_unit_finding("deg/s", "the gyros read faster turns than a vehicle makes")
    elif phantom.sum() >= FEWEST_SECONDS and phantom.mean() > 2 * _OFTEN:
        yield gyro_unit_finding("deg/s", "the gyros read a tumble that gravity does not show")


def fixed_unit_findings(
    seconds: Seconds, rate: float, parameters: Parameters
) -> Iterator[Finding]:
    """For a format that lays down SI units, gravity included. Nothing is left to guess."""
    si = {"imu.gyro_unit": "rad/s", "imu.accel_unit": "m/s^2"}
    for name, right in si.items():
        if parameters[name] != right:
            text = f"the log's format has {right}, not {parameters[name]}"
            yield Finding(name.removeprefix("imu."), True, text, parameters={name: right})
    if len(seconds.time) >= FEWEST_SECONDS and gravity_is_wrong(seconds, parameters.updated(si)):
        text = f"gravity reads {gravity_read(seconds):.3g} m/s² instead of 9.8"
        mend = "unless the vehicle was falling or boosting, calibrate the accelerometers"
        yield Finding("accel_scale", shows_gravity(seconds, rate), text, mend)


def gyro_unit_finding(name: str, reason: str) -> Finding:
    text = f"{reason}: the rates are in {name}"
    return Finding("gyro_unit", True, text, parameters={"imu.gyro_unit": name})


def increments_finding(reason: str) -> Finding:
    text = f"{reason}: the IMU sends increments per sample, not rates"
    mend = "divide them by the sample period, or use the driver's topic of rates"
    return Finding("imu_increments", True, text, mend)


def is_one_g(size: float) -> bool:
    return _ONE_G[0] < size / STANDARD_GRAVITY < _ONE_G[1]
