"""A multirotor's thrust is along its axis, so the force across it is drag, and shows airspeed.

Blade flapping makes that drag proportional to the airspeed (Leishman, Macdonald, Beard and McLain,
"Quadrotors and accelerometers"); the frame adds a part that grows with its square. With the
specific force f and the airspeed v in the vehicle's axes, across the rotors' axis:

    z  = f + (k₁ + k₂ |v|) v
    δz = (k₁ + k₂ |v|) δv + k₂ v δ|v| + v δk₁ + |v| v δk₂ - δb_a - [f×] δmounting
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import Epoch, Filter, Observation
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.vehicle_motion import (
    MISTAKEN,
    SURE_HEADING,
    WIND,
    in_vehicle_axes,
    mounting_block,
)
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.geodesy.vectors import skew, triple
from ins_error_node.models.layout import Block
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import speed_of

# In 1/s, from lifters to palm-sized craft. Air cannot push a vehicle on.
DRAG = Block("drag", (0.15,), start=(0.25,), lasting=True, mend=MISTAKEN, is_positive=True)
FRAME_DRAG = Block("frame_drag", (0.02,), lasting=True, mend=MISTAKEN)  # 1/m
ROTOR_TILT_SD = math.radians(5)  # between the IMU and the plane of the rotors
TAKE_OFF_SPEED = 1.0  # m/s: on the ground it is the ground that pushes, and not the air
IMPACT = 3.0 * STANDARD_GRAVITY  # more than such rotors lift


class RotorDrag(Constraint):
    name = "rotor_drag"
    error_sd = (0.2, 0.2)  # m/s²: gusts
    error_time = 2.0
    least_scatter = 0.05
    unit = " m/s²"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.airborne = False

    def blocks(self) -> list[Block]:
        tilt = ROTOR_TILT_SD if self.parameters["estimate.mounting"] else 0.0
        mounting = mounting_block(self.parameters)._replace(sd=(tilt, tilt, 0.0))
        return [*super().blocks(), mounting, WIND, DRAG, FRAME_DRAG]

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        moving = speed_of(filter.state) > TAKE_OFF_SPEED
        self.airborne = (self.airborne or moving) and not epoch.at_rest
        if not self.airborne or epoch.yaw_sd > SURE_HEADING:
            return None
        signals, by_airspeed = in_vehicle_axes(filter, in_air=True)
        airspeed, force = signals[0, :2], signals[1]
        if abs(force[2]) > IMPACT:
            self.airborne = False
            return None

        column, speed = filter.layout.column, math.hypot(*signals[0].tolist())
        drag, frame_drag = filter.value("drag")[0], filter.value("frame_drag")[0]
        slope = max(0.0, drag + frame_drag * speed)
        jacobian = slope * by_airspeed[:2]
        if speed > 0:
            jacobian += frame_drag / speed * np.outer(airspeed, signals[0] @ by_airspeed)
        jacobian[:, column["drag"]] = airspeed
        jacobian[:, column["frame_drag"]] = airspeed * speed
        jacobian[0, column["accel_bias"]] = jacobian[1, column["accel_bias"] + 1] = -1.0
        mounting = column["mounting"]
        jacobian[:, mounting : mounting + 3] -= skew(triple(force, 0))[:2]
        variances = filter.common_covariance.diagonal()
        both_unknown = variances[column["drag"]] * variances[column["wind"]]
        return Observation(force[:2] + slope * airspeed, jacobian, np.full(2, both_unknown))
