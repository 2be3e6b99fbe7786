"""The wheels' odometry."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

from ins_error_node.sensors.messages import (
    TWIST_TYPE,
    TWIST_WITH_COVARIANCE_TYPE,
    linear_velocity,
    time_of,
    twist_fields,
)
from ins_error_node.sensors.sensor import FASTEST, Field, Message, Sensor, each, sigmas

_ODOMETRY_TYPE = "nav_msgs/msg/Odometry"


class WheelSpeed(NamedTuple):
    """The vehicle's forward speed by its wheels; negative in reverse."""

    time: float
    speed: float  # m/s
    sd: float = math.nan


def _read(message: Any) -> WheelSpeed:
    linear, sd = linear_velocity(message)
    return WheelSpeed(time_of(message), linear[0], sd[0])


def _may_be_wheels(topic: str, kind: str) -> bool:
    return bool(re.search("odom|wheel|encoder", topic)) and not re.search(
        "filter|ekf|local|global|gps|gnss|visual|lidar|cmd", topic
    )


WHEEL = Sensor(
    name="wheel",
    title="wheel speed",
    sample=WheelSpeed,
    fields=(Field("speed", "m/s", (-FASTEST, FASTEST)), sigmas()),
    topic="wheel/odometry",
    messages=(
        Message(_ODOMETRY_TYPE, each(_read), "odometry"),
        Message(TWIST_WITH_COVARIANCE_TYPE, each(_read), "twist_with_covariance"),
        Message(TWIST_TYPE, each(_read), "twist"),
    ),
    written_as=_ODOMETRY_TYPE,
    write=lambda sample: twist_fields((sample.speed, 0.0, 0.0), [sample.sd]),
    frame="base",
    type_parameter="wheel.type",
    may_be=_may_be_wheels,
)
