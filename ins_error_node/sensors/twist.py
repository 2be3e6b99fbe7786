"""Velocity over the ground in a sensor's axes: a Doppler log, radar, flow, legs or wheels."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ins_error_node.common.declaration import Declaration
from ins_error_node.numerics.arrays import Triple
from ins_error_node.sensors.messages import (
    ODOMETRY_TYPE,
    TWIST_TYPE,
    TWIST_WITH_COVARIANCE_TYPE,
    is_measured,
    linear_velocity,
    sensing_frame,
    sigma,
    time_of,
    twist_fields,
)
from ins_error_node.sensors.sensor import FASTEST, Field, Message, Sensor, Settings, placed, sigmas


class BodyVelocity(NamedTuple):
    """A sensor's velocity over the ground, in its own axes. NaN is an axis that it lacks."""

    time: float
    velocity: Triple  # m/s: forward, left, up
    sd: float = math.nan


class BodyVelocity2(BodyVelocity):
    __slots__ = ()


def _read(message: Any, parameters: Settings) -> list[BodyVelocity]:
    variances = getattr(message.twist, "covariance", [0.0] * 36)[:15:7]
    kept = [
        axis in parameters["twist.axes"] and is_measured(variance)
        for axis, variance in zip("xyz", variances, strict=True)
    ]
    worst = max((v for v, is_kept in zip(variances, kept, strict=True) if is_kept), default=0.0)
    return [BodyVelocity(time_of(message), _only(kept, linear_velocity(message)[0]), sigma(worst))]


def _only(kept: list[bool], velocity: Triple) -> Triple:
    x, y, z = (v if is_kept else math.nan for v, is_kept in zip(velocity, kept, strict=True))
    return x, y, z


def _on_its_axes(parameters: Settings) -> Callable[[BodyVelocity], BodyVelocity | None]:
    kept = [axis in parameters["twist.axes"] for axis in "xyz"]

    def chosen(sample: BodyVelocity) -> BodyVelocity | None:
        velocity = _only(kept, sample.velocity)
        return None if all(map(math.isnan, velocity)) else sample._replace(velocity=velocity)

    return chosen


TWIST = Sensor(
    name="twist",
    title="body velocity",
    sample=BodyVelocity,
    fields=(Field("vx,vy,vz", "m/s", (-FASTEST, FASTEST), may_be_empty=True), sigmas()),
    topic="body/twist",
    messages=(
        Message(TWIST_WITH_COVARIANCE_TYPE, lambda: _read, "twist_with_covariance"),
        Message(TWIST_TYPE, lambda: _read, "twist"),
        Message(ODOMETRY_TYPE, lambda: _read, "odometry"),
    ),
    written_as=TWIST_WITH_COVARIANCE_TYPE,
    write=lambda sample: twist_fields(sample.velocity, [sample.sd] * 3),
    frame="base",
    frame_of=sensing_frame,
    type_parameter="twist.type",
    may_be=lambda topic, kind: bool(re.search("dvl|doppler|flow|radar", topic.lower())),
    prepare=_on_its_axes,
    parameters=(
        *placed("twist", "The TF frame whose velocity it is; if empty, the one that it names."),
        Declaration("twist.axes", str, "xyz", "The axes that it measures.",
                    choices=("xyz", "xy", "xz", "yz", "x", "y", "z")),
    ),
)  # fmt: skip
TWIST2 = TWIST.second(BodyVelocity2)
