"""The node's topics: which are in use, their message types, and their quality of service."""

from __future__ import annotations

import re
from importlib import import_module
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ins_error_node.parameters import Parameters
from ins_error_node.sensors import SENSORS, is_used, named_sensors, px4
from ins_error_node.sensors.messages import TF_TYPE
from ins_error_node.sensors.sensor import Sensor

INPUT_DEPTH = 2000  # two seconds of the fastest IMU, so that a stall loses nothing
OUTPUT_DEPTH = 100  # a second; a live listener has no use for anything older
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ALL_LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RECORDED = {
    "odometry/filtered": "nav_msgs/msg/Odometry",
    "odometry/local": "nav_msgs/msg/Odometry",
    "gps/filtered": "sensor_msgs/msg/NavSatFix",
    "map/origin": "sensor_msgs/msg/NavSatFix",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
    "/tf": TF_TYPE,
}


def input_qos(parameters: Parameters) -> QoSProfile:
    reliability = ReliabilityPolicy[parameters["qos.reliability"].upper()]
    return QoSProfile(depth=INPUT_DEPTH, reliability=reliability)


def message_class(name: str) -> Any:
    """The class of 'package/msg/Name' or 'package/srv/Name'; None where it is not installed.

    A package may be there without it, as is px4_msgs of another release.
    """
    module, _, kind = name.rpartition("/")
    try:
        return getattr(import_module(module.replace("/", ".")), kind, None)
    except ImportError:
        return None


def with_named_sensors(parameters: Parameters) -> Parameters:
    switches = {f"{sensor}.enabled": True for sensor in named_sensors(parameters.given)}
    return Parameters({**switches, **parameters.given})


def input_types(parameters: Parameters) -> dict[str, str]:
    """The message type of each sensor that is in use."""
    used = [sensor for name, sensor in SENSORS.items() if is_used(name, parameters)]
    return {sensor.name: _installed(sensor, parameters) for sensor in used}


def input_topic(parameters: Parameters, sensor: str) -> str:
    message = SENSORS[sensor].expected(parameters)
    topic, kind = (
        parameters[f"topics.{message.topic_of or sensor}"],
        _installed(SENSORS[sensor], parameters),
    )
    if kind != message.type:
        topic = topic.replace(px4.GPS_TOPIC, px4.GNSS_TOPIC)
    return versioned(topic, kind)


def _installed(sensor: Sensor, parameters: Parameters) -> str:
    """The type to listen for: one preset also serves the PX4 that has replaced its SensorGps."""
    kind = sensor.expected(parameters).type
    is_replaced = kind == px4.GPS_TYPE and px4.GNSS_TYPE in sensor.types
    return px4.GNSS_TYPE if is_replaced and message_class(px4.GNSS_TYPE) else kind


def versioned(topic: str, kind: str) -> str:
    """From 1.16 on, PX4 ends a topic with its message's version, unless that is 0."""
    version = getattr(kind.startswith(px4.PACKAGE) and message_class(kind), "MESSAGE_VERSION", 0)
    return f"{topic}_v{version}" if version and not re.search(r"_v\d+$", topic) else topic
