"""The pitot tube."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

from ins_error_node.sensors import px4
from ins_error_node.sensors.messages import (
    TWIST_TYPE,
    TWIST_WITH_COVARIANCE_TYPE,
    linear_velocity,
    time_of,
    twist_fields,
)
from ins_error_node.sensors.sensor import FASTEST, Field, Message, Sensor, each, sigmas

VFR_HUD_TYPE = "mavros_msgs/msg/VfrHud"


class Airspeed(NamedTuple):
    """The speed through the air, true up to a scale. At rest, its noise may be negative."""

    time: float
    speed: float  # m/s
    sd: float = math.nan


def _read_twist(message: Any) -> Airspeed:
    linear, sd = linear_velocity(message)
    return Airspeed(time_of(message), linear[0], sd[0])


def _read_display(message: Any) -> Airspeed:
    return Airspeed(time_of(message), message.airspeed)


def is_named_airspeed(topic: str) -> bool:
    return bool(re.search("air_?speed|pitot", topic.lower()))


AIRSPEED = Sensor(
    name="airspeed",
    title="airspeed",
    sample=Airspeed,
    fields=(Field("speed", "m/s", (-FASTEST, FASTEST)), sigmas()),
    topic="airspeed",
    messages=(
        Message(TWIST_WITH_COVARIANCE_TYPE, each(_read_twist), "twist_with_covariance"),
        Message(TWIST_TYPE, each(_read_twist), "twist"),
        Message(VFR_HUD_TYPE, each(_read_display), "vfr_hud"),
        Message(px4.AIRSPEED_TYPE, lambda: px4.AirspeedReader(Airspeed._make), px4.CHOICE),
    ),
    written_as=TWIST_WITH_COVARIANCE_TYPE,
    write=lambda sample: twist_fields((sample.speed, 0.0, 0.0), [sample.sd]),
    frame="base",
    type_parameter="airspeed.type",
    may_be=lambda topic, kind: not kind.startswith("geometry_msgs") or is_named_airspeed(topic),
)
