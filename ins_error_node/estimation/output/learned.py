"""What the filter has found out about the sensors and the vehicle, in the user's terms."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ins_error_node.aids.gnss import GnssAid
from ins_error_node.aids.gnss_position import LEVER_ARM_SD
from ins_error_node.aids.scatter import COUNT, USUAL
from ins_error_node.estimation.alignment.hypothesis import Hypothesis
from ins_error_node.estimation.ekf.filter import ErrorStateFilter
from ins_error_node.estimation.output.results import Learned, Status
from ins_error_node.geodesy.axes import SWAP_BODY, SWAP_LEVEL, from_euler, to_euler
from ins_error_node.geodesy.rotations import multiply
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.parameters import Parameters

OBSERVED = 0.5  # a sigma below this share of its first value has been learned, not assumed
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
    "declination": ("magnetometer.declination", "deg", _DEGREES * np.eye(1)),
    "heading_offset": ("heading_error", "deg", _DEGREES * np.eye(1)),
    "barometer_bias": ("barometer_bias", "m", np.eye(1)),
}
# The figures that hold from run to run; noise depends on the road, and biases on the day.
_LASTING = (
    "gnss.time_offset",
    "gnss.velocity_lag",
    "gnss.lever_arm",
    "imu.mounting",
    "magnetometer.declination",
)


def learned_by(hypothesis: Hypothesis) -> dict[str, Learned]:
    filter = hypothesis.filter
    first_sd = {name: block.sd for name, block in filter.layout.blocks.items()}
    # The lever arm opens some time after the start, and otherwise holds only the antenna's play.
    column = filter.layout.column["lever_arm"]
    is_open = (
        filter.setup.parameters["estimate.lever_arm"]
        and filter.common_covariance[column, column] > 0
    )
    first_sd["lever_arm"] = (LEVER_ARM_SD * is_open,) * 3
    learned = {
        _REPORTED[name][0]: _figure(filter, name, sd)
        for name, sd in first_sd.items()
        if name in _REPORTED and any(sd)
    }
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
    value = (to_public @ filter.value(name)).tolist()
    parameters = filter.setup.parameters
    if name == "time_offset":
        value[0] += parameters["gnss.time_offset"]
    elif name == "lever_arm":
        value = np.add(value, parameters["gnss.lever_arm"]).tolist()
    elif name == "mounting":
        value = to_euler(multiply(from_euler(value), from_euler(parameters["imu.mounting"])))
    observed = bool((sd < OBSERVED * np.array(first_sd)).any())
    return Learned(tuple(value), tuple((np.abs(to_public) @ sd).tolist()), unit, observed)


def as_parameters(status: Status, parameters: Parameters) -> dict[str, Any]:
    """The given parameters, with what was learned and will still hold on the next run."""
    values = dict(parameters.given)
    for name in _LASTING:
        figure = status.learned.get(name)
        if figure is not None and figure.observed:
            rounded = [round(number, 4) for number in figure.value]
            values[name] = rounded if len(rounded) > 1 else rounded[0]
    return values
