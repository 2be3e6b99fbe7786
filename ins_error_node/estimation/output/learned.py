"""What the filter has found out about the sensors and the vehicle, in the user's terms."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ins_error_node.aids.air import WIND
from ins_error_node.aids.gnss import GnssAid
from ins_error_node.aids.rotor_drag import WIND_DRAG, wind_of
from ins_error_node.aids.scatter import COUNT, USUAL
from ins_error_node.estimation.alignment.hypothesis import Hypothesis
from ins_error_node.estimation.ekf.filter import ErrorStateFilter
from ins_error_node.estimation.output.calibration import OBSERVED, PARAMETERS, Shown, prior_sd
from ins_error_node.estimation.output.results import Learned, Status
from ins_error_node.geodesy.axes import SWAP_BODY, SWAP_LEVEL, from_euler, to_euler
from ins_error_node.geodesy.rotations import multiply
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.sensors import SENSORS

_DEGREES = math.degrees(1)

# For each block: its public name, its unit, and the map into ROS's axes and that unit.
_REPORTED: dict[str, tuple[str, str, Matrix]] = {
    "gyro_bias": ("gyro_bias", "deg/s", _DEGREES * SWAP_BODY),
    "accel_bias": ("accel_bias", "m/s²", SWAP_BODY),
    "gyro_scale": ("gyro_scale", "%", 100 * np.eye(3)),
    "accel_scale": ("accel_scale", "%", 100 * np.eye(3)),
    "time_offset": ("gnss.time_offset", "s", np.eye(1)),
    "clock_drift": ("clock_drift", "ppm", 1e6 * np.eye(1)),
    "velocity_lag": ("gnss.velocity_lag", "s", np.eye(1)),
    "lever_arm": ("gnss.lever_arm", "m", SWAP_BODY),
    "mounting": ("imu.mounting", "deg", _DEGREES * SWAP_BODY),
    "axle_distance": ("axle_distance", "m", np.eye(1)),
    "wind": ("wind", "m/s", SWAP_LEVEL[:2, :2]),
    "airspeed_scale": ("airspeed_scale", "", np.eye(1)),
    "drag": ("drag", "1/s", np.eye(1)),
    "wheel_scale": ("wheel_scale", "", np.eye(1)),
    "odometry_scale": ("odometry_scale", "", np.eye(1)),
    "odometry_delay": ("odometry_delay", "s", np.eye(1)),
    "odometry_mounting": ("odometry_misalignment", "deg", _DEGREES * SWAP_BODY),
    "twist_scale": ("twist_scale", "", np.eye(1)),
    "twist_delay": ("twist_delay", "s", np.eye(1)),
    "pose_delay": ("pose_delay", "s", np.eye(1)),
    "depth_scale": ("depth_scale", "%", 100 * np.eye(1)),
    "declination": ("magnetometer.declination", "deg", _DEGREES * np.eye(1)),
    "heading_offset": ("heading_error", "deg", _DEGREES * np.eye(1)),
    "barometer_bias": ("barometer_bias", "m", np.eye(1)),
}
_REPORTED |= {
    sensor.own(block): (sensor.own(name), unit, turn)
    for sensor in SENSORS.values()
    for block, (name, unit, turn) in _REPORTED.items()
    if sensor.first and block.startswith(f"{sensor.first.name}_")
}


def learned_by(hypothesis: Hypothesis) -> dict[str, Learned]:
    filter = hypothesis.filter
    learned = {
        _REPORTED[name][0]: _figure(filter, name, sd)
        for name, sd in prior_sd(filter).items()
        if name in _REPORTED and any(sd)
    }
    if WIND_DRAG.name in filter.layout.blocks and WIND.name not in learned:
        wind, sd = (tuple(each[::-1].tolist()) for each in wind_of(filter))  # east first
        learned[WIND.name] = Learned(wind, sd, "m/s", max(sd) < OBSERVED * WIND.sd[0])
    if filter.setup.adapts_noise:
        gyro, accel = np.sqrt(filter.imu_noise).reshape(2, 3).tolist()
        learned["imu.gyro_noise"] = Learned(tuple(gyro), (math.nan,) * 3, "rad/s/√Hz", True)
        learned["imu.accel_noise"] = Learned(tuple(accel), (math.nan,) * 3, "m/s²/√Hz", True)
    for aid in hypothesis.aids:
        if isinstance(aid, GnssAid) and aid.noise.scatter[0, COUNT]:
            shares = tuple(np.sqrt(aid.noise.scatter[1:, USUAL]).tolist())  # level, vertical
            learned[f"{aid.name}_scatter"] = Learned(shares, (math.nan,) * 2, "× stated", True)
    return learned


def _figure(filter: ErrorStateFilter, name: str, first_sd: tuple[float, ...]) -> Learned:
    _, unit, to_public = _REPORTED[name]
    column = filter.layout.column[name]
    sd = np.sqrt(
        np.maximum(filter.common_covariance.diagonal()[column : column + len(first_sd)], 0)
    )
    value = _public(name, filter.value(name), filter.setup.parameters)
    observed = bool((sd < OBSERVED * np.array(first_sd)).any())
    return Learned(value, tuple((np.abs(to_public) @ sd).tolist()), unit, observed)


def _public(name: str, values: Vector, parameters: Parameters) -> tuple[float, ...]:
    """A block's values, together with the configured ones that they correct."""
    value = (_REPORTED[name][2] @ values).tolist()
    if name == "time_offset":
        value[0] += parameters["gnss.time_offset"]
    elif name == "lever_arm":
        value = np.add(value, parameters["gnss.lever_arm"]).tolist()
    elif name == "mounting":
        value = to_euler(multiply(from_euler(value), from_euler(parameters["imu.mounting"])))
    return tuple(value)


def by_parameter(
    shown: Shown, parameters: Parameters
) -> tuple[dict[str, tuple[float, ...]], dict[str, str]]:
    """`Status.shown` and `Status.not_shown`."""
    names = {block: _REPORTED[block][0] for block in PARAMETERS}
    values = {
        name: _public(block, shown.values[block], parameters)
        for block, name in names.items()
        if block in shown.values
    }
    return values, {name: shown.reasons[b] for b, name in names.items() if b in shown.reasons}


def as_parameters(status: Status, parameters: Parameters) -> dict[str, Any]:
    """The given parameters, with what was shown and will still hold on the next run."""
    values = dict(parameters.given)
    for name, value in status.shown.items():
        rounded = [round(number, 4) + 0.0 for number in value]  # the sum turns -0 into 0
        values[name] = rounded if len(rounded) > 1 else rounded[0]
    return values
