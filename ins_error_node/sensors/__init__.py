"""One file declares each sensor: its sample, limits, columns, messages, topic and parameters."""

from __future__ import annotations

from typing import TypeAlias

from ins_error_node.sensors.airspeed import AIRSPEED, Airspeed
from ins_error_node.sensors.barometer import BAROMETER, Pressure
from ins_error_node.sensors.gnss import FIX, VELOCITY, Fix, Velocity
from ins_error_node.sensors.heading import HEADING, Heading
from ins_error_node.sensors.imu import IMU
from ins_error_node.sensors.magnetometer import MAGNETOMETER, MagneticField
from ins_error_node.sensors.odometry import ODOMETRY, OdometryPose
from ins_error_node.sensors.sensor import Sensor, Settings
from ins_error_node.sensors.wheel import WHEEL, WheelTwist

_DECLARED = (IMU, FIX, VELOCITY, BAROMETER, WHEEL, MAGNETOMETER, HEADING, AIRSPEED, ODOMETRY)
Measurement: TypeAlias = (
    Fix | Velocity | Pressure | WheelTwist | MagneticField | Heading | Airspeed | OdometryPose
)

SENSORS: dict[str, Sensor] = {sensor.name: sensor for sensor in _DECLARED}
SENSOR_OF: dict[type, Sensor] = {sensor.sample: sensor for sensor in _DECLARED}
OPTIONAL_SENSORS = tuple(sensor.name for sensor in _DECLARED if sensor.optional)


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
