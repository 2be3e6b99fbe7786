"""A fixed wing turns into its airflow, so it has next to no sideways airspeed."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import Epoch, Filter, Observation
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.vehicle_motion import (
    SURE_HEADING,
    WIND,
    angle_variance,
    in_vehicle_axes,
    mounting_block,
)
from ins_error_node.models.layout import Block
from ins_error_node.strapdown.state import speed_of

FLYING = 7.0  # m/s over the ground: slower, it may be carried or taxiing
GUSTS = 0.05  # rad of sideslip from step to step
SIDE_FORCE_SD = 1.0  # s: sideways airspeed for each m/s² of side force
ALIGNMENT_SD = math.radians(5)


class Sideslip(Constraint):
    name = "sideslip"
    error_sd = (1.0,)  # m/s
    error_time = 2.0  # s: the Dutch roll's period
    least_scatter = 0.1

    def blocks(self) -> list[Block]:
        mounting = mounting_block(self.parameters, ALIGNMENT_SD)
        return [*super().blocks(), mounting, WIND, Block("side_force", (SIDE_FORCE_SD,))]

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        if speed_of(filter.state) < FLYING or epoch.yaw_sd > SURE_HEADING:
            return None
        signals, jacobian = in_vehicle_axes(filter, in_air=True)
        (forward, right, _), (_, side_force, _), _ = signals.tolist()
        if forward < FLYING:
            return None
        jacobian = jacobian[1:2]
        jacobian[0, filter.layout.column["side_force"]] = side_force
        residual = right + side_force * filter.value("side_force")
        variance = forward**2 * (GUSTS**2 + angle_variance(filter) ** 2)
        return Observation(residual, jacobian, np.array([variance]))
