"""The node's topics: which are in use, their message types, and their quality of service."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ins_error_node.parameters import Parameters
from ins_error_node.parameters.inputs import (
    HEADING_TYPES,
    OPTIONAL_SENSORS,
    VELOCITY_TYPES,
    WHEEL_TYPES,
    named_sensors,
)
from ins_error_node.recordings.messages import IMU_TYPE, TF_TYPE, TYPES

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
    """The class of 'package/msg/Name' or 'package/srv/Name'; None where it is not installed."""
    module, _, kind = name.rpartition("/")
    try:
        return getattr(import_module(module.replace("/", ".")), kind)
    except ImportError:
        return None


def with_named_sensors(parameters: Parameters) -> Parameters:
    switches = {f"{sensor}.enabled": True for sensor in named_sensors(parameters.given)}
    return Parameters({**switches, **parameters.given})


def input_types(parameters: Parameters) -> dict[str, str]:
    """The message type of each sensor that is in use."""
    types = {sensor: accepted[0] for sensor, accepted in TYPES.items()}
    types["velocity"] = VELOCITY_TYPES[parameters["gnss.velocity_type"]]
    types["wheel"] = WHEEL_TYPES[parameters["wheel.type"]]
    types["heading"] = HEADING_TYPES.get(parameters["heading.source"], IMU_TYPE)
    unused = [sensor for sensor in OPTIONAL_SENSORS if not parameters[f"{sensor}.enabled"]]
    if not parameters["gnss.use_velocity"]:
        unused.append("velocity")
    return {sensor: kind for sensor, kind in types.items() if sensor not in unused}


def input_topic(parameters: Parameters, sensor: str) -> str:
    own = sensor == "heading" and parameters["heading.source"] == "own_orientation"
    return parameters["topics.imu" if own else f"topics.{sensor}"]
