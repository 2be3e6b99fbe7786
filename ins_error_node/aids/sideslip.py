"""A fixed wing meets the air nearly head on, and the forces on it tell by how much it does not.

Side force grows with the sideways airspeed, and lift with the airspeed times its part across the
wing. So slips, turns and loops are explained, and are no errors of the assumption. With the
airspeed v and the specific force f in the vehicle's axes, across the fuselage and the wing:

    z = v + k f / v_x,  δz = δv - (v / v_x) δv_x + f δk / v_x

The second term leaves the airspeed's size unseen, or the filter would shrink it to shrink the
gusts' part of z. Gusts shake f too, so k is less than the airframe's own. That k predicts z best,
and a steadied f in its column only makes the drift larger.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.air import FLYING, GUST_SD, SURE_HEADING, WIND, AirConstraint
from ins_error_node.aids.base import Epoch, Filter, Observation
from ins_error_node.aids.vehicle_motion import angle_variance, in_vehicle_axes, mounting_block
from ins_error_node.models.base import DV
from ins_error_node.models.layout import Block
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import VELOCITY, speed_of

STALL = math.radians(20)  # beyond this angle, no force is in proportion to it
ALIGNMENT_SD = math.radians(5)  # of the IMU against the fuselage, and the wing's line of no lift
CLIMB, BANK = 1.5, math.radians(10)  # m/s and rad: more than any runway gives
# The airspeed across each axis, times the whole airspeed, for each m/s² along that axis, in m. It
# is the wing loading over half the air's density and the slope of the force's coefficient.
SIDE_FORCE = Block("side_force", (300.0,), lasting=True)  # from foam wings to light twins
LIFT = Block("lift", (30.0,), lasting=True)
HALF_DENSITY = 0.6  # kg/m³
SIDE_SLOPE, LIFT_SLOPE, SLOPE_SD = 0.35, 4.5, 0.5  # per radian, and of themselves


class Sideslip(AirConstraint):
    name = "sideslip"
    error_sd = (GUST_SD, GUST_SD)  # from the side, and from below
    least_scatter = 0.1

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.airborne = False

    def blocks(self) -> list[Block]:
        slopes = (
            block.given(
                self.parameters, "sideslip.wing_loading", SLOPE_SD, 1 / (HALF_DENSITY * slope)
            )
            for block, slope in ((SIDE_FORCE, SIDE_SLOPE), (LIFT, LIFT_SLOPE))
        )
        return [*super().blocks(), mounting_block(self.parameters, ALIGNMENT_SD), WIND, *slopes]

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        if speed_of(filter.state) < FLYING or epoch.yaw_sd > SURE_HEADING:
            self.airborne = self.airborne and not epoch.at_rest
            return None
        (airspeed, force, _), by_airspeed = in_vehicle_axes(filter, in_air=True)
        # On a runway it is the wheels that carry and steer, at any speed.
        climbs = abs(filter.motion.item(VELOCITY + 2)) > CLIMB
        self.airborne = self.airborne or climbs or abs(by_airspeed.item(1, DV + 2)) > BANK
        forward, column = airspeed.item(0), filter.layout.column
        wind_sd = math.sqrt(filter.common_covariance.item(column["wind"], column["wind"]))
        across = math.hypot(*airspeed[1:].tolist()) - 2 * wind_sd
        if not self.airborne or forward < FLYING or across > STALL * forward:
            return None  # it rolls, hovers or has stalled

        by_force = force[1:] / forward
        jacobian = by_airspeed[1:] - np.outer(airspeed[1:] / forward, by_airspeed[0])
        jacobian[0, column[SIDE_FORCE.name]], jacobian[1, column[LIFT.name]] = by_force
        slopes = filter.scalar(SIDE_FORCE.name), filter.scalar(LIFT.name)
        variance = (forward * angle_variance(filter)) ** 2
        return Observation(airspeed[1:] + slopes * by_force, jacobian, np.full(2, variance))
