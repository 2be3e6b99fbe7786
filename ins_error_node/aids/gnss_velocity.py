"""GNSS velocity, which many receivers deliver later than the position that shares its stamp."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.antenna import velocity_prediction
from ins_error_node.aids.base import PATIENCE, Epoch, Filter
from ins_error_node.aids.gnss import LEVEL, GnssAid, clamped_offset, isotropic, lose_velocity
from ins_error_node.arrays import Vector
from ins_error_node.geodesy.axes import swap_level
from ins_error_node.models.base import DV
from ins_error_node.models.sensor_errors import Block
from ins_error_node.parameters import Parameters
from ins_error_node.samples import Velocity

from ins_error_node.estimation_x import X
VELOCITY_LAG_SD = 0.1  # s: half an epoch, where the receiver differences its positions


class GnssVelocity(GnssAid):
    name = "gnss_velocity"
    error_block = "velocity_error"
    correlation_time = 2.0  # s: the receiver's tracking loops and smoothing
    keeps_variance = False
    least_sd = 0.01  # m/s: Doppler noise under open sky

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.default_sd = parameters["gnss.velocity_sd"]
        self.may_climb = parameters["gnss.use_vertical_velocity"]
        self.has_climb = False  # drivers without a vertical velocity send a constant zero

    def blocks(self) -> list[Block]:
        sd = VELOCITY_LAG_SD if self.parameters["estimate.velocity_lag"] else 0.0
        lag = Block("velocity_lag", (sd,), start=(self.parameters["gnss.velocity_lag"],))
        return [*super().blocks(), lag, Block("lag_jitter", (X("LJ",0.01),), X("LJ",0.01) * math.sqrt(2 / X("LT",0.02)), X("LT",0.02), scale_range=(1e-2, 100.0))]

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        for sample in epoch.measurements.get(Velocity, ()):
            self._apply_sample(filter, epoch, sample)

    def _apply_sample(self, filter: Filter, epoch: Epoch, sample: Velocity) -> None:
        lag = filter.value("time_offset")[0] + filter.value("velocity_lag")[0]
        time = sample.time - clamped_offset(lag)
        stated = self.stated_variances(sample.sd, self.default_sd, 2 * self.default_sd)
        self.follow_stated_error(filter, stated)

        then, rate = filter.past(epoch, time)
        lever_arm, lever_column = self.antenna(filter)
        column = filter.layout.column
        columns = filter.layout.width, column["gyro_bias"], lever_column
        predicted, jacobian = velocity_prediction(
            filter.state, then, epoch.time - time, rate, lever_arm, *columns
        )
        north, east, down = filter.acceleration_at(time)
        jacobian[:, column["time_offset"]] = (-north, -east, -down)
        jacobian[:, column["velocity_lag"]] = (-north, -east, -down)

        jacobian[:, column["lag_jitter"]] = (-north, -east, -down)
        predicted = predicted + jacobian[:, column["lag_jitter"]] * filter.value("lag_jitter")
        residual = predicted - np.array(swap_level(sample.velocity))
        self.has_climb = self.has_climb or abs(sample.velocity[2]) > 0
        if not (self.has_climb and self.may_climb):
            residual[2] = math.nan
        variance = self.white_variances(stated)
        observation = self.with_receiver_error(filter, residual, jacobian, variance)
        self.watch_pull(filter, epoch.time, time, observation.residual, stated[0])
        self.fuse(filter, time, observation, stated)

    def give_way(self, filter: Filter, time: float, part: slice, now: Vector, drift: Vector) -> bool:
        # While the fixes agree with the solution, it is the velocity that is wrong.
        if time - filter.cues.fix_fused < PATIENCE / 2:
            return False
        filter.widen(DV + part.start, isotropic(now))
        if part is LEVEL:
            lose_velocity(filter, time, now)
        return True
