"""One epoch of a receiver, and the sigma of one that states none."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from enum import Enum
from importlib import import_module
from typing import Any, NamedTuple

from ins_error_node.common.errors import InputError
from ins_error_node.numerics.arrays import Triple
from ins_error_node.sensors.sensor import UNKNOWN, Reader, Settings

KNOT = 1852 / 3600  # m/s
DERIVED_SIGMA = "a fix that states no sigma gets one from its type and dilution of precision"
UNSET = -2  # NavSatStatus's default from Jazzy on
# Values of `Fix.status` beyond NavSatStatus's, which end at -2.
SPOOFED = -3  # the receiver is sure that the signals are false
JAMMED = -4  # it has no fix, and reports jamming
_VERTICAL_DILUTION = 2.0  # times the horizontal, since no satellite is seen below the horizon
_WORST_DILUTION = 50.0  # receivers send 99.99 where they know none
STANDING = 0.1  # m/s: below it, receivers leave the course empty


class FixType(Enum):
    """Each with its NavSatStatus, and its usual horizontal error in metres at a dilution of 1."""

    NONE = (-1, math.nan)
    SPOOFED = (SPOOFED, math.nan)
    JAMMED = (JAMMED, math.nan)
    SINGLE = (0, math.nan)  # gnss.position_sd
    DIFFERENTIAL = (1, 1.0)
    FLOAT = (2, 0.4)  # RTK before its integers are fixed, or precise point positioning
    FIXED = (2, 0.02)

    def __init__(self, status: int, error: float) -> None:
        self.status, self.error = status, error

    def flagged(self, is_spoofed: bool, is_jammed: bool) -> FixType:
        """With the receiver's own flags. A fix that has survived jamming is still a fix."""
        if is_spoofed:
            return FixType.SPOOFED
        return FixType.JAMMED if is_jammed and self is FixType.NONE else self


# By the quality field of a GGA sentence. Dead reckoning (6) and manual input (7) are no fixes.
GGA_TYPES: dict[Any, FixType] = {
    **dict.fromkeys((1, 3, 8), FixType.SINGLE),
    **dict.fromkeys((2, 9), FixType.DIFFERENTIAL),
    4: FixType.FIXED,
    5: FixType.FLOAT,
}


class Report(NamedTuple):
    """In the units of `Fix`, `Velocity` and `Heading`; NaN marks what the receiver did not say."""

    time: float
    type: FixType | None  # None: this epoch says nothing of position
    position: Triple = UNKNOWN
    sd: Triple = UNKNOWN
    velocity: Triple = UNKNOWN
    velocity_sd: Triple = UNKNOWN
    hdop: float = math.nan
    yaw: float = math.nan

    @property
    def is_void(self) -> bool:
        """Whether the receiver says that it has no fix, or none to believe."""
        return self.type is not None and self.type.status < 0

    def derived_sd(self, parameters: Settings) -> Triple | None:
        """The sigmas of a fix that states none, where its type or its dilution tells of them."""
        diluted = 0 < self.hdop < _WORST_DILUTION
        if self.type is None or self.is_void or self.sd[0] > 0:
            return None
        if self.type is FixType.SINGLE and not diluted:
            return None
        error = parameters["gnss.position_sd"] if self.type is FixType.SINGLE else self.type.error
        level = error * (self.hdop if diluted else 1.0)
        return level, level, self.sd[2]

    def row(self, sensor: str, parameters: Settings) -> list[float] | None:
        """The columns of the fix, the velocity or the heading; None if the epoch has none."""
        if sensor == "fix":
            east, north, up = self.derived_sd(parameters) or self.sd
            sd = east, north, up if up > 0 else _VERTICAL_DILUTION * max(east, north)
            return [self.time, *self.position, *sd, self.type.status] if self.type else None
        if sensor == "heading":
            return None if math.isnan(self.yaw) else [self.time, self.yaw, math.nan]
        if self.is_void or math.isnan(self.velocity[0]):
            return None
        return [self.time, *self.velocity, *self.velocity_sd]


ReportReader = Callable[[Any], Sequence[Report]]  # the epochs that one more message completes


def reported(
    sensor: str,
    sample_of: Callable[[Sequence[float]], Any],
    new_reader: Callable[[], ReportReader],
) -> Callable[[], Reader]:
    """The reader of one sensor's part in a receiver's messages."""

    def start() -> Reader:
        read = new_reader()

        def samples(message: Any, parameters: Settings) -> list[Any]:
            rows = (report.row(sensor, parameters) for report in read(message))
            return [sample_of(row) for row in rows if row]

        return samples

    return start


def over_ground(speed: float, course: float, climb: float = math.nan) -> Triple:
    """East, north and up, from m/s and degrees clockwise from north."""
    if not math.isfinite(course):
        return (0.0, 0.0, climb) if 0 <= speed < STANDING else UNKNOWN
    if not speed >= 0:
        return UNKNOWN
    return speed * math.sin(math.radians(course)), speed * math.cos(math.radians(course)), climb


def parser_library(name: str, protocol: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"{protocol} needs the {name} library; run 'pip install {name}'"
        ) from None
