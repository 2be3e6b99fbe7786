"""Airspeed from a pitot tube. With the fixes it shows the wind, and without them the velocity."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import TURNED_AWAY, Epoch, Filter, Observation, empty_jacobian
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.vehicle_motion import FLYING, WIND, knows_velocity
from ins_error_node.geodesy.vectors import length, skew, subtract, triple
from ins_error_node.models.base import DV, PHI
from ins_error_node.models.layout import Block
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import Airspeed
from ins_error_node.strapdown.state import VELOCITY

# True over measured. An indicated airspeed is 5 % low for each kilometre of height.
SCALE = Block("airspeed_scale", (0.12,), walk=5e-4, start=(1.0,), lasting=True)
LAG = Block("airspeed_lag", (0.3,), lasting=True)  # s: the tubing, and the autopilot's smoothing
STUCK = 1.0  # s: a live sensor's noise changes its reading sooner
STRONGEST_WIND = 15.0  # m/s: with a ground speed of this much more than FLYING, air must flow


class Pitot(Constraint):
    """It assumes a wind that changes slowly."""

    name = "airspeed"
    error_sd = (0.7,)  # m/s: gusts
    error_time = 2.0
    least_scatter = 1.0  # autopilots smooth it, which hides its noise from second differences

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._reading = Airspeed(-math.inf, math.nan)  # the first that had its present value
        self.is_stuck = False  # frozen or blocked

    def blocks(self) -> list[Block]:
        return [*super().blocks(), WIND, SCALE, LAG]

    def wait(self) -> None:
        """A step without a sample is no pause."""

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        samples = epoch.measurements.get(Airspeed)
        if not samples or not knows_velocity(filter, epoch):
            return None
        if samples[-1].speed != self._reading.speed:
            self._reading = samples[-1]
        time, measured, sd = np.mean(samples, axis=0).tolist()
        velocity = triple(filter.motion, VELOCITY)
        north, east = filter.value(WIND.name).tolist()
        in_air = subtract(velocity, (north, east, 0.0))
        airspeed, column = length(in_air), filter.layout.column
        wind_variance = filter.common_covariance.item(column[WIND.name], column[WIND.name])

        must_flow = min(airspeed - 3 * math.sqrt(wind_variance), length(velocity)) > FLYING
        must_flow |= length(velocity) > FLYING + STRONGEST_WIND
        is_constant = time - self._reading.time > STUCK
        self.is_stuck = must_flow and (is_constant or measured < FLYING / 2)
        if self.is_stuck:
            self.record(epoch.time, (), TURNED_AWAY)
        # Slower, the reading is mostly noise and propwash. On the ground, the wind is another.
        if is_constant or min(measured, airspeed, 2 * length(velocity)) < FLYING:
            return None

        along, jacobian = np.array(in_air) / airspeed, empty_jacobian(filter, 1)
        acceleration = filter.acceleration_at(filter.motion_time)
        scale, lag = filter.scalar(SCALE.name), filter.scalar(LAG.name)
        gaining, ahead = along.dot(acceleration), time - lag - filter.motion_time
        jacobian[0, DV:PHI] = along
        jacobian[0, PHI : PHI + 3] = ahead * along.dot(skew(acceleration))
        jacobian[0, column[WIND.name] : column[WIND.name] + 2] = -along[:2]
        jacobian[0, column[SCALE.name]] = -airspeed / scale
        jacobian[0, column[LAG.name]] = -gaining
        residual = airspeed + gaining * ahead - scale * measured
        variance = (wind_variance / airspeed) ** 2 + np.nan_to_num(sd) ** 2 / len(samples)
        return Observation(np.array([residual]), jacobian, np.array([variance]))
