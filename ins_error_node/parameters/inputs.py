"""The parameters that say where samples come from, in a bag and in the node alike."""

from collections.abc import Mapping
from typing import Any

from ins_error_node.parameters.declaration import Declaration

# The choices of each `*.type` parameter, and the message type that each stands for.
VELOCITY_TYPES = {
    "twist_with_covariance": "geometry_msgs/msg/TwistWithCovarianceStamped",
    "twist": "geometry_msgs/msg/TwistStamped",
    "vector3": "geometry_msgs/msg/Vector3Stamped",
}
WHEEL_TYPES = {
    "odometry": "nav_msgs/msg/Odometry",
    "twist_with_covariance": "geometry_msgs/msg/TwistWithCovarianceStamped",
    "twist": "geometry_msgs/msg/TwistStamped",
}
HEADING_TYPES = {
    "quaternion": "geometry_msgs/msg/QuaternionStamped",
    "imu": "sensor_msgs/msg/Imu",
}
OPTIONAL_SENSORS = ("barometer", "wheel", "magnetometer", "heading")

# fmt: off
DECLARATIONS = (
    Declaration("topics.imu", str, "imu/data", "The IMU's topic."),
    Declaration("topics.fix", str, "gps/fix", "The GNSS fix's topic."),
    Declaration("topics.velocity", str, "gps/vel", "The GNSS velocity's topic."),
    Declaration("topics.barometer", str, "imu/pressure", "The air pressure's topic."),
    Declaration("topics.wheel", str, "wheel/odometry", "The wheel speed's topic."),
    Declaration("topics.magnetometer", str, "imu/mag", "The magnetic field's topic."),
    Declaration("topics.heading", str, "gps/heading", "The absolute heading's topic."),
    Declaration("gnss.velocity_type", str, "twist_with_covariance",
                "The stamped message on `topics.velocity`; a bag states its own.",
                choices=tuple(VELOCITY_TYPES)),
    Declaration("wheel.type", str, "odometry",
                "The message on `topics.wheel`; a bag states its own.",
                choices=tuple(WHEEL_TYPES)),
    Declaration("heading.source", str, "quaternion",
                "A QuaternionStamped or an Imu on `topics.heading`, or the orientation on "
                "`topics.imu`, if you vouch that it refers to true north.",
                choices=(*HEADING_TYPES, "own_orientation")),
    Declaration("heading.convention", str, "enu",
                "What that message's yaw means: counter-clockwise from east, or, as a compass "
                "reads, clockwise from north.",
                choices=("enu", "compass")),
    Declaration("frames.base", str, "base_link", "The vehicle's frame."),
)
# fmt: on


def named_sensors(given: Mapping[str, Any]) -> list[str]:
    """Naming an optional sensor's topic, or vouching for the orientation, switches it on."""
    named = [sensor for sensor in OPTIONAL_SENSORS if f"topics.{sensor}" in given]
    return named + ["heading"] * (given.get("heading.source") == "own_orientation")
