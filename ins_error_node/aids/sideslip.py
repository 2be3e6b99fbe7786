"""A fixed wing meets the air nearly head on, and the forces on it tell by how much it does not.

Side force grows with the sideways airspeed, and lift with the airspeed times its part across the
wing. So slips, turns and loops are explained, and are no errors of the assumption. With the
airspeed v and the specific force f in the vehicle's axes, across the fuselage and the wing:

    z = v + k f / v_x,  δz = δv + f δk / v_x
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import Epoch, Filter, Observation
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.vehicle_motion import (
    FLYING,
    MISTAKEN,
    SURE_HEADING,
    WIND,
    angle_variance,
    in_vehicle_axes,
    mounting_block,
)
from ins_error_node.models.layout import Block
from ins_error_node.strapdown.state import speed_of

GUSTS = 0.03  # rad of either angle, from step to step
STALL = math.radians(20)  # beyond this angle, no force is in proportion to it
ALIGNMENT_SD = math.radians(5)  # of the IMU against the fuselage, and the wing's line of no lift
# The airspeed across each axis, times the whole airspeed, for each m/s² along that axis. It is the
# wing loading over half the air's density and the slope of the force.
SIDE_FORCE = Block("side_force", (20.0,), lasting=True, mend=MISTAKEN)  # m
LIFT = Block("lift", (5.0,), start=(2.0,), lasting=True, mend=MISTAKEN)  # m: foam wings and up


class Sideslip(Constraint):
    name = "sideslip"
    error_sd = (0.7, 0.7)  # m/s: gusts from the side, and from below
    error_time = 2.0  # s: the Dutch roll's period
    least_scatter = 0.1

    def blocks(self) -> list[Block]:
        mounting = mounting_block(self.parameters, ALIGNMENT_SD)
        return [*super().blocks(), mounting, WIND, SIDE_FORCE, LIFT]

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        if speed_of(filter.state) < FLYING or epoch.yaw_sd > SURE_HEADING:
            return None
        signals, jacobian = in_vehicle_axes(filter, in_air=True)
        airspeed, force = signals[0], signals[1]
        forward, column = airspeed.item(0), filter.layout.column
        wind_sd = math.sqrt(filter.common_covariance.item(column["wind"], column["wind"]))
        across = math.hypot(*airspeed[1:].tolist()) - 2 * wind_sd
        if forward < FLYING or across > STALL * forward:  # it hovers, has stalled, or is landing
            return None
        jacobian, by_force = jacobian[1:], force[1:] / forward
        jacobian[0, column[SIDE_FORCE.name]], jacobian[1, column[LIFT.name]] = by_force
        slopes = filter.scalar(SIDE_FORCE.name), filter.scalar(LIFT.name)
        variance = forward**2 * (GUSTS**2 + angle_variance(filter) ** 2)
        return Observation(airspeed[1:] + slopes * by_force, jacobian, np.full(2, variance))
