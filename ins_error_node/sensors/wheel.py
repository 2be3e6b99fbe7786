"""The wheels' odometry."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

from ins_error_node.common.declaration import Declaration
from ins_error_node.sensors.messages import (
    ODOMETRY_TYPE,
    TWIST_TYPE,
    TWIST_WITH_COVARIANCE_TYPE,
    linear_velocity,
    time_of,
    twist_fields,
)
from ins_error_node.sensors.sensor import FASTEST, Field, Message, Sensor, each, sigmas

FASTEST_TURN = 100.0  # rad/s


class WheelSpeed(NamedTuple):
    """The vehicle's forward speed by its wheels; negative in reverse."""

    time: float
    speed: float  # m/s
    sd: float = math.nan


class WheelTwist(NamedTuple):
    """The same, with the yaw rate that the wheels give."""

    time: float
    speed: float  # m/s
    sd: float = math.nan
    yaw_rate: float = math.nan  # rad/s, counter-clockwise positive


def _read(message: Any) -> WheelTwist:
    linear, sd = linear_velocity(message)
    twist = getattr(message.twist, "twist", message.twist)
    return WheelTwist(time_of(message), linear[0], sd[0], twist.angular.z)


def _write(sample: WheelTwist) -> dict[str, Any]:
    fields = twist_fields((sample.speed, 0.0, 0.0), [sample.sd])
    fields["twist"]["twist"]["angular"] = (0.0, 0.0, sample.yaw_rate)
    return fields


def _may_be_wheels(topic: str, kind: str) -> bool:
    return bool(re.search("odom|wheel|encoder", topic)) and not re.search(
        "filter|ekf|local|global|gps|gnss|visual|lidar|kiss|icp|rtabmap|cmd", topic
    )


WHEEL = Sensor(
    name="wheel",
    title="wheel speed",
    sample=WheelTwist,
    fields=(
        Field("speed", "m/s", (-FASTEST, FASTEST)),
        sigmas(),
        Field("yaw_rate", "rad/s", (-FASTEST_TURN, FASTEST_TURN), optional=True),
    ),
    topic="wheel/odometry",
    messages=(
        Message(ODOMETRY_TYPE, each(_read), "odometry"),
        Message(TWIST_WITH_COVARIANCE_TYPE, each(_read), "twist_with_covariance"),
        Message(TWIST_TYPE, each(_read), "twist"),
    ),
    written_as=ODOMETRY_TYPE,
    write=_write,
    frame="base",
    type_parameter="wheel.type",
    parameters=(
        Declaration(
            "wheel.scale",
            float,
            None,
            "The true speed over the wheels', if known to 1 %.",
            "",
            (0.1, 10),
        ),
    ),
    may_be=_may_be_wheels,
)
