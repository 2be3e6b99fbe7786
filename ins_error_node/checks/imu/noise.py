"""Vibration, and an IMU that is worse than its parameters say."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ins_error_node.checks.finding import Finding
from ins_error_node.checks.imu.log import Seconds
from ins_error_node.geodesy.units import to_si
from ins_error_node.geodesy.vector_rows import lengths
from ins_error_node.parameters import Parameters

_STRONG = 1.0  # m/s² RMS: a tenth of g rectifies into bias in a MEMS sensor
_BUSY_QUANTILE = 0.75  # a motor that runs a quarter of the time counts
_FAR_BEYOND = 10.0  # times the noise given
_IMPLAUSIBLE = 6.0  # sigmas of bias
_RESTING_SECONDS = 5
_UNSEEN_TURN = 3e-4  # rad/s: the Earth's rate, and a parked vehicle's settling


def vibration(seconds: Seconds, parameters: Parameters) -> tuple[float, float]:
    """The gyros' and the accelerometers', RMS on each axis."""
    shaking = np.quantile([seconds.gyro_shaking, seconds.accel_shaking], _BUSY_QUANTILE, axis=1)
    gyro, accel = shaking * to_si(parameters)[::3]
    return float(gyro), float(accel)


def vibration_findings(seconds: Seconds, rate: float, parameters: Parameters) -> Iterator[Finding]:
    accel = vibration(seconds, parameters)[1]
    text = f"the IMU vibrates by {accel:.2g} m/s² RMS"
    given = parameters["imu.accel_noise"] * math.sqrt(rate)
    if not parameters["imu.adapt_noise"] and accel > _FAR_BEYOND * given > 0:
        text += ", far beyond imu.accel_noise, so the sigmas will be too small"
        yield Finding("vibration", True, text, parameters={"imu.adapt_noise": True})
    elif accel > _STRONG:
        mend = "a softer mount would lessen the drift in outages"
        yield Finding("vibration", False, text, mend)


def bias_findings(parked: Seconds, parameters: Parameters) -> Iterator[Finding]:
    """From the seconds in which the vehicle did not travel."""
    if len(parked.time) < _RESTING_SECONDS:
        return
    gyro = parked.gyro * to_si(parameters)[:3]
    bias = np.median(gyro, axis=0)
    scatter = float(np.median(lengths(gyro - bias)))
    # It may be turning on the spot, but it cannot keep rolling or pitching.
    level = np.cross(bias, np.median(parked.accel, axis=0) / np.median(lengths(parked.accel)))
    size = float(lengths(level))
    if size > _IMPLAUSIBLE * parameters["imu.gyro_bias_sd"] + 3 * scatter + _UNSEEN_TURN:
        text = f"at rest the gyros read {math.degrees(size):.2g} °/s, beyond imu.gyro_bias_sd"
        mend = {"imu.gyro_bias_sd": min(1.0, float(f"{size:.1g}"))}
        yield Finding("gyro_bias", True, text, "or choose a lower imu.grade", mend)
