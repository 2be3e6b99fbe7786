"""A wheeled vehicle's fixed axle moves neither sideways nor through the road."""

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
from ins_error_node.models.layout import Block

# How far the IMU may be from where `imu.position` puts it, along the vehicle. `base_link` is
# taken to be on the axle.
AXLE_DISTANCE_SD = {"car": 1.5, "differential": 0.3}  # m
# Tyres slip, and springs pitch the body, by about a third of a degree for each m/s².
COMPLIANCE_SD = 0.005  # rad per m/s²
ROLLING = 0.5  # m/s: from this speed on, the direction of travel tells headings apart


class NoSlip(Constraint):
    name = "no_slip"
    error_sd = (0.05, 0.05)  # m/s: sideways and down
    error_time = 1.0  # s: a bump, or a steering movement
    least_scatter = 0.02
    steers_heading = is_over_ground = True

    def blocks(self) -> list[Block]:
        sd, ahead = (
            AXLE_DISTANCE_SD[self.parameters["vehicle"]],
            self.parameters["imu.position"][0],
        )
        return [
            *super().blocks(),
            mounting_block(self.parameters),
            Block("axle_distance", (sd,), start=(ahead,), lasting=True),
            # A body pitches about its middle.
            Block("pitch_distance", (sd,), start=(ahead,), lasting=True),
            Block("compliance", (COMPLIANCE_SD,) * 2, lasting=True),
        ]

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        if epoch.at_rest or not knows_velocity(filter, epoch):
            return None
        signals, jacobian = in_vehicle_axes(filter)
        (forward, right, down), (push, side_force, _), (_, pitch_rate, yaw_rate) = signals.tolist()
        if abs(forward) > ROLLING:
            self.showed_heading = epoch.time

        # The residuals are linear in these four figures.
        column, jacobian = filter.layout.column, jacobian[1:]
        first = column["axle_distance"]
        jacobian[0, first], jacobian[1, column["pitch_distance"]] = -yaw_rate, pitch_rate
        jacobian[0, column["compliance"]] = abs(forward) * side_force
        jacobian[1, column["compliance"] + 1] = -forward * push
        figures = filter.values[filter.layout.span["axle_distance"].start :][:4]
        residual = np.array((right, down)) + jacobian[:, first : first + 4] @ figures
        unlinear = math.hypot(forward, right, down) * angle_variance(filter)
        return Observation(residual, jacobian, np.full(2, unlinear**2))
