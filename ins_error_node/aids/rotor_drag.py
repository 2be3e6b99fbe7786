"""A multirotor's thrust is along its axis, so the force across it is drag, and shows airspeed.

Blade flapping makes that drag proportional to the airspeed (Leishman, Macdonald, Beard and McLain,
"Quadrotors and accelerometers"). The states are the coefficient k and the wind's drag u = k wind.
Unlike the wind itself, that keeps the residual linear, so only a change of velocity shows k. With
the specific force f, the velocity v and u in the vehicle's axes, across the rotors' axis:

    z  = f + k v - u
    δz = k δv + v δk - δu + [u×] φ - δb_a - [(f - u)×] δmounting

δv is as in `in_vehicle_axes`. Gusts shake v, so the column of k has it steadied.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ins_error_node.aids.air import GUST_SD, SURE_HEADING, WIND, AirConstraint
from ins_error_node.aids.base import Epoch, Filter, Observation
from ins_error_node.aids.steadying import with_backlash
from ins_error_node.aids.vehicle_motion import MISTAKEN, in_vehicle_axes, mounting_block
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.geodesy.vectors import skew, triple
from ins_error_node.models.base import DV, PHI
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Vector
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import VELOCITY, speed_of

USUAL_DRAG, LEAST_DRAG = 0.3, 0.01  # 1/s
# From lifters to palm-sized craft. Air cannot push a vehicle on.
DRAG = Block("drag", (0.2,), start=(USUAL_DRAG,), lasting=True, mend=MISTAKEN, is_positive=True)
GIVEN_DRAG_SD = 0.1  # of itself: it changes with the load
WIND_DRAG = WIND._replace(
    name="wind_drag", sd=(WIND.sd[0] * (USUAL_DRAG + DRAG.sd[0]),) * 2, walk=WIND.walk * USUAL_DRAG
)
USUAL_AIRSPEED = 5.0  # m/s
BUFFETING = 2.0  # m/s by which gusts push a multirotor off the velocity that it is told
ROTOR_TILT_SD = math.radians(5)  # between the IMU and the plane of the rotors
TAKE_OFF_SPEED = 1.0  # m/s: on the ground it is the ground that pushes, and not the air
IMPACT = 3.0 * STANDARD_GRAVITY  # more than such rotors lift


class RotorDrag(AirConstraint):
    name = "rotor_drag"
    error_sd = (USUAL_DRAG * GUST_SD,) * 2
    least_scatter = 0.05
    unit = " m/s²"
    wind = WIND_DRAG

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.airborne = False
        self._steady: Vector | None = None

    def slope(self, filter: Filter) -> float:
        return max(0.0, filter.scalar(DRAG.name))

    def blocks(self) -> list[Block]:
        tilt = ROTOR_TILT_SD if self.parameters["estimate.mounting"] else 0.0
        mounting = mounting_block(self.parameters)._replace(sd=(tilt, tilt, 0.0))
        drag = DRAG.given(self.parameters, "rotor_drag.coefficient", GIVEN_DRAG_SD)
        return [*super().blocks(), mounting, WIND_DRAG, drag]

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        moving = speed_of(filter.state) > TAKE_OFF_SPEED
        self.airborne = (self.airborne or moving) and not epoch.at_rest
        if not self.airborne or epoch.yaw_sd > SURE_HEADING:
            return None
        (velocity, force, _), by_velocity = in_vehicle_axes(filter)
        if abs(force[2]) > IMPACT:
            self.airborne = False
            return None

        column, drag = filter.layout.column, filter.scalar(DRAG.name)
        north, east = filter.value(WIND_DRAG.name).tolist()
        c_vn, wind_drag = by_velocity[:2, DV:PHI], (north, east, 0.0)
        self._steady = with_backlash(self._steady, filter.motion[VELOCITY:][:3], BUFFETING)
        jacobian = self.slope(filter) * by_velocity[:2]
        jacobian[:, column[DRAG.name]] = c_vn @ self._steady
        jacobian[:, column[WIND_DRAG.name] :][:, :2] = -c_vn[:, :2]
        jacobian[:, PHI : PHI + 3] += c_vn @ skew(wind_drag)
        jacobian[0, column["accel_bias"]] = jacobian[1, column["accel_bias"] + 1] = -1.0
        in_still_air = force - by_velocity[:, DV:PHI] @ wind_drag
        jacobian[:, column["mounting"] :][:, :3] -= skew(triple(in_still_air, 0))[:2]
        return Observation((in_still_air + drag * velocity)[:2], jacobian, np.zeros(2))


def with_linear_drag(calibration: Mapping[str, Sequence[float]]) -> dict[str, Sequence[float]]:
    """An earlier release also stored a quadratic term. It adds to k what it did in a cruise."""
    linear = dict(calibration)
    if len(quadratic := linear.pop("frame_drag", ())) == 1:
        (drag, *_) = linear.get(DRAG.name) or DRAG.start
        linear[DRAG.name] = [drag + USUAL_AIRSPEED * quadratic[0]]
    return linear


def wind_of(filter: Filter) -> tuple[Vector, Vector]:
    """The wind u / k, and its sigma, north and east."""
    column, drag = filter.layout.column, max(filter.scalar(DRAG.name), LEAST_DRAG)
    wind = filter.value(WIND_DRAG.name) / drag
    jacobian = np.eye(2, filter.layout.width, column[WIND_DRAG.name])
    jacobian[:, column[DRAG.name]] = -wind
    return wind, np.sqrt(filter.variance_of(jacobian)) / drag
