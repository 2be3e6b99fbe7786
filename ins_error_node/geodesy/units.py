"""What the units that an IMU may send are in SI."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.numerics.arrays import Vector

ACCEL_UNITS = {"m/s^2": 1.0, "g": STANDARD_GRAVITY}
GYRO_UNITS = {"rad/s": 1.0, "deg/s": math.pi / 180}


def to_si(parameters: Mapping[str, Any]) -> Vector:
    """The factors of three rates and three accelerations."""
    units = GYRO_UNITS[parameters["imu.gyro_unit"]], ACCEL_UNITS[parameters["imu.accel_unit"]]
    return np.repeat(units, 3)
