"""The magnetometer."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ins_error_node.common.declaration import Declaration
from ins_error_node.geodesy.axes import from_euler, swap_body
from ins_error_node.geodesy.rotations import rotate
from ins_error_node.numerics.arrays import Triple
from ins_error_node.sensors import px4
from ins_error_node.sensors.messages import time_of, triple
from ins_error_node.sensors.sensor import Field, Message, Sensor, Settings, each

STRONGEST_FIELD = 1e15  # any unit will do, since only the direction and changes matter
_TYPE = "sensor_msgs/msg/MagneticField"


class MagneticField(NamedTuple):
    """The magnetic field in the IMU's own axes."""

    time: float
    tesla: Triple


def _read(message: Any) -> MagneticField:
    return MagneticField(time_of(message), triple(message.magnetic_field))


def _into_body_axes(parameters: Settings) -> Callable[[MagneticField], MagneticField | None]:
    mounting = from_euler(parameters["imu.mounting"])

    def turned(sample: MagneticField) -> MagneticField | None:
        if not 0 < math.hypot(*sample.tesla) < STRONGEST_FIELD:
            return None
        return MagneticField(sample.time, swap_body(rotate(mounting, sample.tesla)))

    return turned


MAGNETOMETER = Sensor(
    name="magnetometer",
    title="the magnetic field",
    sample=MagneticField,
    fields=(Field("mx,my,mz", "tesla"),),
    topic="imu/mag",
    messages=(
        Message(_TYPE, each(_read), "magnetic_field"),
        px4.message("VehicleMagnetometer", px4.field, lambda row: MagneticField(row[0], row[1:])),
    ),
    type_parameter="magnetometer.type",
    written_as=_TYPE,
    write=lambda sample: {"magnetic_field": sample.tesla},
    prepare=_into_body_axes,
    parameters=(
        Declaration("magnetometer.declination", float, None,
                    "Magnetic north, east of true north; if not given, the World Magnetic "
                    "Model's, or learned from the motion.", "degrees", (-180, 180)),
        Declaration("magnetometer.year", float, None,
                    "The date for that model, where the stamps are no Unix times.",
                    "", (1990, 2100)),
    ),
)  # fmt: skip
