"""Height from air pressure, which holds the unstable vertical channel.

    z = h(t - τ) + bias + scale × climb + port × v² / 2g + airflow - h_pressure

It is linear in these four states, and δh = -δr_d + τ δv_d.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import Epoch, Filter, Observation, empty_jacobian, mean_of
from ins_error_node.aids.faults import Fault, Shape
from ins_error_node.aids.scatter import ScatteredAid
from ins_error_node.aids.steadying import with_backlash
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.geodesy.vectors import length, triple
from ins_error_node.models.base import COMMON_SIZE, DR, DV
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Vector
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import Pressure
from ins_error_node.strapdown.state import FORCE, PLACE, speed_of

# The standard atmosphere: a steady lapse up to the tropopause, and a constant temperature above.
SEA_LEVEL_PRESSURE, TROPOPAUSE_PRESSURE = 101325.0, 22632.06  # Pa
LAPSE_HEIGHT, LAPSE_EXPONENT = 44330.77, 0.190263
TROPOPAUSE, SCALE_HEIGHT = 11000.0, 6341.62  # m

BIAS_SD = 300.0  # m: weather and the geoid
WEATHER_WALK = 0.05  # m/√s: about a hectopascal in eight hours
TEMPERATURE_SD = 0.05  # air 15 K off the standard stretches every height difference by this much
OWN_DRIFT = 20.0  # m: a smaller climb may be the sensor warming up, and shows no scale
HEIGHT_PLAY = 1.0  # m: corrections move the solution by less
# A static port feels some of the dynamic pressure, and more or less of it as the airflow turns.
PORT_SD = 0.2
AIRFLOW_SD, AIRFLOW_TIME = 0.3, 5.0  # m, s
MANOEUVRE_TIME = 2.0  # s for which a pull or a turn lasts
USUAL_SD, LEAST_SD = 0.5, 0.1  # m: of one step's mean; gusts set the floor
STEPPED = Fault(
    "barometer",
    Shape.JUMP,
    ("barometer_bias",),
    odds=100.0,
    sd=BIAS_SD,
    least=1.0,
    notable=10.0,  # a door or a gust does less
    excludes=False,
    unit=" m",
    what="the barometer stepped",
    mend="shield it from the airflow, and keep it out of a sealed cabin",
)


def pressure_height(pascals: float) -> float:
    if pascals < TROPOPAUSE_PRESSURE:
        return TROPOPAUSE + SCALE_HEIGHT * math.log(TROPOPAUSE_PRESSURE / pascals)
    return LAPSE_HEIGHT * (1.0 - math.pow(pascals / SEA_LEVEL_PRESSURE, LAPSE_EXPONENT))


class Barometer(ScatteredAid):
    name = "barometer"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters, (USUAL_SD,), LEAST_SD)
        self._height: Vector | None = None  # steadied
        self._first_height = math.nan

    def blocks(self) -> list[Block]:
        return [
            Block("barometer_bias", (BIAS_SD,), WEATHER_WALK, scale_range=(1.0, 100.0)),
            Block("barometer_scale", (TEMPERATURE_SD,), mend="check the pressure's unit"),
            Block("static_port", (PORT_SD,), mend="shield the barometer from the airflow"),
            Block.wandering("airflow", (AIRFLOW_SD,), AIRFLOW_TIME, (0.1, 400.0)),
        ]

    def faults(self) -> list[Fault]:
        return [STEPPED]

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        samples = epoch.measurements.get(Pressure)
        if not samples:
            return
        time, pascals, _ = mean_of(samples)
        measured = pressure_height(pascals)
        climb = self._climb(filter)
        dynamic_head = speed_of(filter.state) ** 2 / (2 * STANDARD_GRAVITY)

        jacobian, first = empty_jacobian(filter, 1), filter.layout.column["barometer_bias"]
        jacobian[0, DR + 2], jacobian[0, DV + 2] = -1.0, epoch.time - time
        jacobian[0, first : first + 4] = 1.0, climb, dynamic_head, 1.0
        error = jacobian[:, COMMON_SIZE:] @ filter.values
        residual = filter.past(epoch, time)[PLACE + 2] + error - measured
        # The angle of attack follows the load, and the port's error with it for the manoeuvre.
        load = length(triple(filter.motion, FORCE)) / STANDARD_GRAVITY
        lasting = (PORT_SD * dynamic_head * (load - 1.0)) ** 2 * MANOEUVRE_TIME
        variance = lasting / min(max(time - self.status.time, 0.01), MANOEUVRE_TIME)
        self.offer(filter, time, Observation(residual, jacobian, np.array([variance])))

    def _climb(self, filter: Filter) -> float:
        """By the solution: the barometer's own figure would explain its noise and its drift."""
        is_known = filter.common_covariance.item(DR + 2, DR + 2) < OWN_DRIFT**2
        height = filter.state[PLACE + 2 : PLACE + 3]
        if self._height is None:
            self._first_height = height.item()
        height = with_backlash(self._height, height, HEIGHT_PLAY)
        self._height = height if is_known else None  # the first fix of height is no climb
        climb = height.item() - self._first_height
        return math.copysign(max(0.0, abs(climb) - OWN_DRIFT), climb)
