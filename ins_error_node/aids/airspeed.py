"""Airspeed from a pitot tube. With the fixes it shows the wind, and without them the velocity.

With u the direction of v - wind, the scale k and the lag τ:

    z = |v - wind| - τ u·a - k V,  δz = u·(δv - δwind) - u·a δτ - V δk
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.air import FLYING, GUST_SD, WIND, AirConstraint
from ins_error_node.aids.base import Epoch, Filter, Observation, empty_jacobian, mean_of
from ins_error_node.aids.faults import Finding
from ins_error_node.aids.stuck import STUCK, Repeats
from ins_error_node.aids.vehicle_motion import knows_velocity
from ins_error_node.common.durations import has_lasted
from ins_error_node.geodesy.vectors import length, skew, subtract, triple
from ins_error_node.models.base import DV, PHI
from ins_error_node.models.layout import Block
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import Airspeed
from ins_error_node.strapdown.state import VELOCITY

# True over measured. An indicated airspeed is 5 % low for each kilometre of height.
SCALE = Block(
    "airspeed_scale",
    (0.12,),
    walk=5e-4,
    start=(1.0,),
    lasting=True,
    mend="check its unit, and calibrate the pitot tube",
)
LAG = Block("airspeed_lag", (0.3,), lasting=True)  # s: the tubing, and the autopilot's smoothing
NOISE = 0.5  # m/s √s: autopilots smooth it, which hides it from second differences
STEADIEST = 1.0  # s: a live sensor's noise changes its reading sooner
STRONGEST_WIND = 15.0  # m/s: with a ground speed of this much more than FLYING, air must flow


class Pitot(AirConstraint):
    """It assumes a wind that changes slowly."""

    name = "airspeed"
    error_sd = (GUST_SD,)
    least_scatter = 0.1
    mend = "check the pitot tube for a cover, water, ice or a leak"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._repeats = Repeats()

    def blocks(self) -> list[Block]:
        return [*super().blocks(), WIND, SCALE, LAG]

    def wait(self) -> None:
        """A step without a sample is no pause."""

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        samples = epoch.measurements.get(Airspeed)
        if not samples or not knows_velocity(filter, epoch):
            return None
        time, measured, sd = mean_of(samples)
        velocity = triple(filter.motion, VELOCITY)
        north, east = filter.value(WIND.name).tolist()
        in_air = subtract(velocity, (north, east, 0.0))
        airspeed, column = length(in_air), filter.layout.column
        wind_variance = filter.common_covariance.item(column[WIND.name], column[WIND.name])

        must_flow = min(airspeed - 3 * math.sqrt(wind_variance), length(velocity)) > FLYING
        must_flow |= length(velocity) > FLYING + STRONGEST_WIND
        reading = samples[-1].speed if measured > FLYING / 2 else 0.0  # a blocked tube's is noise
        repeats = self._repeats.after(time, reading, lambda: must_flow * STUCK / STEADIEST)
        self._repeats, is_constant = repeats, has_lasted(time - repeats.since, STEADIEST)
        if must_flow and repeats.is_stuck:
            self.reject(epoch.time)
            what = f"the airspeed stays at {measured:.0f} m/s in flight, and is not used meanwhile"
            self.report("airspeed_stuck", Finding(what, self.mend, repeats.since, time))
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
        variance += NOISE**2 / min(max(epoch.time - self.status.time, epoch.dt), self.error_time)
        return Observation(np.array([residual]), jacobian, np.array([variance]))
