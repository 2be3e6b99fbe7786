"""Forward speed from the wheels, whose rolling radius is never quite the configured one."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import Epoch, Filter, Observation
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.vehicle_motion import (
    angle_variance,
    in_vehicle_axes,
    knows_velocity,
    mounting_block,
)
from ins_error_node.geodesy.rotations import inverse, quaternion, rotate
from ins_error_node.models.layout import Block
from ins_error_node.samples import WheelSpeed
from ins_error_node.strapdown.state import ATTITUDE

WHEEL_SCALE = Block("wheel_scale", (0.05,), walk=1e-4, start=(1.0,))  # pressure, load and wear
SIDEWAYS_SD = 0.3  # m: how far the IMU may be from where `imu.position` puts it, across


class Wheel(Constraint):
    """It assumes that the wheels grip, and backs off like any constraint when they do not."""

    name = "wheel"
    error_sd = (0.05,)  # m/s of slip
    error_time = 1.0
    least_scatter = 0.01
    is_on_ground = True

    def blocks(self) -> list[Block]:
        to_the_right = -self.parameters["imu.position"][1]
        beside = Block("wheel_distance", (SIDEWAYS_SD,), start=(to_the_right,))
        return [*super().blocks(), mounting_block(self.parameters), WHEEL_SCALE, beside]

    def wait(self) -> None:
        """A step without a sample is no pause."""

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        samples = epoch.measurements.get(WheelSpeed)
        if not samples or not knows_velocity(filter):
            return None
        time, speed, sd = np.mean(samples, axis=0).tolist()
        signals, jacobian = in_vehicle_axes(filter)
        (forward, _, _), _, (_, _, yaw_rate) = signals.tolist()
        # The signals are the step's means; the samples' own mean time may be off its middle.
        q_bn = inverse(quaternion(filter.motion, ATTITUDE))
        forward += rotate(q_bn, filter.acceleration_at(time))[0] * (time - filter.motion_time)

        column, scale = filter.layout.column, filter.value("wheel_scale")[0]
        forward += yaw_rate * filter.value("wheel_distance")[0]
        jacobian = jacobian[:1]
        jacobian[0, column["wheel_distance"]] = yaw_rate
        jacobian[0, column["wheel_scale"]] = -speed
        if speed:
            self.showed_heading = epoch.time
        variance = (speed * angle_variance(filter)) ** 2
        variance += 0.0 if math.isnan(sd) else sd**2 / len(samples)
        return Observation(np.array([forward - scale * speed]), jacobian, np.array([variance]))
