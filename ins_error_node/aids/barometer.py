"""Height from air pressure, which holds the unstable vertical channel."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import Epoch, Filter, Observation, empty_jacobian
from ins_error_node.aids.scatter import ScatteredAid
from ins_error_node.models.base import DR, DV
from ins_error_node.models.layout import Block
from ins_error_node.parameters import Parameters
from ins_error_node.samples import Pressure
from ins_error_node.strapdown.state import PLACE

# The standard atmosphere: a steady lapse up to the tropopause, and a constant temperature above.
SEA_LEVEL_PRESSURE, TROPOPAUSE_PRESSURE = 101325.0, 22632.06  # Pa
LAPSE_HEIGHT, LAPSE_EXPONENT = 44330.77, 0.190263
TROPOPAUSE, SCALE_HEIGHT = 11000.0, 6341.62  # m

BIAS_SD = 300.0  # m: weather and the geoid
WEATHER_WALK = 0.05  # m/√s: about a hectopascal in eight hours
TEMPERATURE_SD = 0.05  # air 15 K off the standard stretches every height difference by this much
USUAL_SD, LEAST_SD = 0.5, 0.1  # m: of one step's mean; gusts set the floor


def pressure_height(pascals: float) -> float:
    if pascals < TROPOPAUSE_PRESSURE:
        return TROPOPAUSE + SCALE_HEIGHT * math.log(TROPOPAUSE_PRESSURE / pascals)
    return LAPSE_HEIGHT * (1.0 - math.pow(pascals / SEA_LEVEL_PRESSURE, LAPSE_EXPONENT))


class Barometer(ScatteredAid):
    name = "barometer"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters, (USUAL_SD,), LEAST_SD)
        self.first_height: float | None = None

    def blocks(self) -> list[Block]:
        return [
            Block("barometer_bias", (BIAS_SD,), WEATHER_WALK, scale_range=(1.0, 100.0)),
            Block("barometer_scale", (TEMPERATURE_SD,)),
        ]

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        samples = epoch.measurements.get(Pressure)
        if not samples:
            return
        time, pascals, _ = np.mean(samples, axis=0).tolist()
        measured = pressure_height(pascals)
        if self.first_height is None:
            self.first_height = measured
        climb = measured - self.first_height

        column = filter.layout.column
        jacobian = empty_jacobian(filter, 1)
        jacobian[0, DR + 2], jacobian[0, DV + 2] = -1.0, epoch.time - time
        jacobian[0, column["barometer_bias"]], jacobian[0, column["barometer_scale"]] = 1.0, climb
        error = filter.value("barometer_bias") + climb * filter.value("barometer_scale")
        residual = filter.past(epoch, time)[PLACE + 2] + error - measured
        self.offer(filter, time, Observation(residual, jacobian, np.zeros(1)))
        if self.out_of_patience(time):  # a door, a cover or a front: the pressure has stepped
            filter.widen(column["barometer_bias"], (residual**2).tolist())
            self.note_recovery()
