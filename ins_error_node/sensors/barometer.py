"""The barometer."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ins_error_node.sensors import px4
from ins_error_node.sensors.messages import PRESSURE_TYPE, covariance, sigma, time_of
from ins_error_node.sensors.sensor import Field, Message, Sensor, each, sigmas

PRESSURES = (1e3, 2e5)  # Pa: from 30 km up to the deepest mine


class Pressure(NamedTuple):
    """Static air pressure."""

    time: float
    pascals: float
    sd: float = math.nan


def _read(message: Any) -> Pressure:
    return Pressure(time_of(message), message.fluid_pressure, sigma(message.variance))


BAROMETER = Sensor(
    name="barometer",
    title="air pressure",
    sample=Pressure,
    fields=(Field("pressure", "Pa", PRESSURES), sigmas()),
    topic="imu/pressure",
    messages=(
        Message(PRESSURE_TYPE, each(_read), "fluid_pressure"),
        px4.message("VehicleAirData", px4.pressure, Pressure._make),
    ),
    type_parameter="barometer.type",
    written_as=PRESSURE_TYPE,
    write=lambda sample: {
        "fluid_pressure": sample.pascals,
        "variance": covariance([sample.sd], 1)[0],
    },
)
