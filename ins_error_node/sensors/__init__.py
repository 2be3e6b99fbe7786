"""One file declares each sensor: its sample, limits, columns, messages, topic and parameters."""

from __future__ import annotations

from typing import TypeAlias

from ins_error_node.common.errors import InputError
from ins_error_node.sensors.airspeed import AIRSPEED, Airspeed
from ins_error_node.sensors.barometer import BAROMETER, Pressure
from ins_error_node.sensors.depth import DEPTH, Depth
from ins_error_node.sensors.gnss import FIX, FIX2, VELOCITY, VELOCITY2, Fix, Velocity
from ins_error_node.sensors.heading import HEADING, Heading
from ins_error_node.sensors.imu import IMU
from ins_error_node.sensors.magnetometer import MAGNETOMETER, MagneticField
from ins_error_node.sensors.odometry import ODOMETRY, ODOMETRY2, OdometryPose
from ins_error_node.sensors.pose import POSE, POSE2, AbsolutePose
from ins_error_node.sensors.sensor import Sensor, Settings
from ins_error_node.sensors.twist import TWIST, TWIST2, BodyVelocity
from ins_error_node.sensors.wheel import WHEEL, WheelTwist

_DECLARED = (
    *(IMU, FIX, VELOCITY, BAROMETER, WHEEL, MAGNETOMETER, HEADING, AIRSPEED, ODOMETRY),
    *(POSE, TWIST, DEPTH, FIX2, VELOCITY2, ODOMETRY2, POSE2, TWIST2),
)
Measurement: TypeAlias = (
    Fix
    | Velocity
    | Pressure
    | WheelTwist
    | MagneticField
    | Heading
    | Airspeed
    | OdometryPose
    | AbsolutePose
    | BodyVelocity
    | Depth
)

SENSORS: dict[str, Sensor] = {sensor.name: sensor for sensor in _DECLARED}
SENSOR_OF: dict[type, Sensor] = {sensor.sample: sensor for sensor in _DECLARED}
OPTIONAL_SENSORS = tuple(sensor.name for sensor in _DECLARED if sensor.optional)


def second(sample: Measurement) -> Measurement:
    """The same sample, as one of the second source of its kind."""
    sensor = SENSOR_OF.get(type(sample))
    if sensor is None or (other := SENSORS.get(f"{sensor.name}2")) is None:
        kinds = ", ".join(each.first.sample.__name__ for each in _DECLARED if each.first)
        raise InputError(f"a {type(sample).__name__} has no second source; these have: {kinds}")
    return other.sample(*sample)


def is_used(name: str, parameters: Settings) -> bool:
    if name == "velocity":
        return parameters["gnss.use_velocity"]
    return name not in OPTIONAL_SENSORS or parameters[f"{name}.enabled"]


def named_sensors(given: Settings) -> list[str]:
    """Naming an optional sensor's topic, or choosing another's topic for it, switches it on."""

    def is_named(sensor: Sensor) -> bool:
        borrowed = sensor.type_parameter in given and sensor.expected(given).topic_of
        return bool(borrowed) or f"topics.{sensor.name}" in given

    return [name for name in OPTIONAL_SENSORS if is_named(SENSORS[name])]
