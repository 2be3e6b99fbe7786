"""Where a source's frame is on the Earth: four states, and how they start.

The frame is held by an anchor, a point p₀ of it at a place. With the shift t from that place and
the frame's yaw θ, a pose (p, ψ) of a sensor at the arm l gives

    z = r + C l - t - R(θ) (p - p₀),    z_ψ = yaw - θ - ψ

The first pose makes both zero, so t and θ start as clones of the solution's errors (delayed
initialization), and no yaw of the frame is beyond the linear model's reach.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from ins_error_node.aids.base import Filter, Observation
from ins_error_node.geodesy.axes import swap_level
from ins_error_node.geodesy.earth import displaced, offset_from
from ins_error_node.geodesy.rotations import about_z, rotate, wrapped
from ins_error_node.geodesy.vectors import add, subtract, triple
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.sensors.sensor import UNKNOWN

FRAME_YAW = 3  # after the shift's north, east and down


class Frame(NamedTuple):
    """A level frame, by one of its points. Angles are in radians."""

    place: Triple
    point: Triple
    yaw: float  # of its x axis, counter-clockwise from east
    sd: Triple  # of that place, level and in height, and of the yaw
    is_nominal: bool = False  # nothing has told where it is, so it was put somewhere

    def place_of(self, point: Triple) -> Triple:
        return _moved(self.place, _travel(self.yaw, self.point, point))

    def point_of(self, place: Triple) -> Triple:
        return add(self.point, rotate(about_z(-self.yaw), swap_level(between(self.place, place))))


Frames: TypeAlias = Mapping[str, "Frame | None"]  # by source; None overrules a given one


class Sighting(NamedTuple):
    """A pose beside the solution of its instant, before any frame comes between them."""

    time: float
    point: Triple  # with a height of zero, if it has none
    place: Triple  # where the solution has the sensor
    turn: float  # the solution's yaw less the pose's
    jacobian: Matrix  # of those two, in four rows
    white: Vector  # the pose's variances
    has_height: bool
    has_yaw: bool


class Anchor(NamedTuple):
    """A frame whose shift and yaw are the states of `block`."""

    block: str
    place: Triple
    point: Triple

    @staticmethod
    def of(filter: Filter, block: str, frame: Frame) -> Anchor:
        level, height, yaw = frame.sd
        filter.renew(block, slice(None), np.square((level, level, height, yaw)))
        _set_yaw(filter, block, frame.yaw)
        return Anchor(block, frame.place, frame.point)

    @staticmethod
    def at(filter: Filter, block: str, seen: Sighting) -> Anchor:
        """The frame in which this pose is right."""
        filter.clone(block, seen.jacobian)
        for k, variance in enumerate(seen.white.tolist()):
            filter.drive(block, slice(k, k + 1), variance)
        _set_yaw(filter, block, seen.turn)
        return Anchor(block, seen.place, seen.point)

    def compare(self, filter: Filter, seen: Sighting, about: Triple) -> Observation:
        """Four rows, linearized for the point `about`."""
        values = filter.value(self.block)
        yaw = values.item(FRAME_YAW)
        measured = add(triple(values, 0), _travel(yaw, self.point, seen.point))
        residual = (*subtract(between(self.place, seen.place), measured), wrapped(seen.turn - yaw))
        jacobian = seen.jacobian - self.jacobian(filter, about)
        return Observation(np.array(residual), jacobian, seen.white)

    def jacobian(self, filter: Filter, point: Triple) -> Matrix:
        """Of that point's place, and of the yaw."""
        column = filter.layout.column[self.block]
        north, east, _ = _travel(filter.value(self.block).item(FRAME_YAW), self.point, point)
        jacobian = np.eye(4, filter.layout.width, column)
        jacobian[:2, column + FRAME_YAW] = east, -north
        return jacobian

    def moved_to(self, filter: Filter, point: Triple) -> Anchor:
        """The same frame, held at another point, about which corrections of its yaw then turn."""
        frame = self.held(filter)
        filter.clone(self.block, self.jacobian(filter, point))
        _set_yaw(filter, self.block, frame.yaw)
        return Anchor(self.block, frame.place_of(point), point)

    def yaw_variance(self, filter: Filter) -> float:
        column = filter.layout.column[self.block] + FRAME_YAW
        return filter.common_covariance.item(column, column)

    def held(self, filter: Filter) -> Frame:
        """By the anchor, and without sigmas."""
        values = filter.value(self.block)
        place, yaw = _moved(self.place, triple(values, 0)), wrapped(values.item(FRAME_YAW))
        return Frame(place, self.point, yaw, UNKNOWN)

    def frame(self, filter: Filter) -> Frame:
        """By the point that is best known, whose error is independent of the yaw's."""
        held, first = self.held(filter), filter.layout.column[self.block]
        P = filter.common_covariance[first : first + 4, first : first + 4]
        yaw_variance = max(P.item(FRAME_YAW, FRAME_YAW), 1e-18)
        by_north, by_east = (P[:2, FRAME_YAW] / yaw_variance).tolist()
        level = 0.5 * (P[0, 0] + P[1, 1] - (by_north**2 + by_east**2) * yaw_variance)
        sd = triple(np.sqrt(np.maximum((level, P[2, 2], yaw_variance), 1e-12)), 0)
        best = add(self.point, rotate(about_z(-held.yaw), (-by_north, by_east, 0.0)))
        return held._replace(place=held.place_of(best), point=best, sd=sd)


def between(origin: Triple, place: Triple) -> Triple:
    """North, east, and down by the heights: a level floor follows the Earth's curve."""
    north, east, _ = offset_from(origin, place)
    return north, east, origin[2] - place[2]


def yaw_between(first: Sighting, second: Sighting) -> tuple[float, float, float]:
    """The frame's yaw by the chord from one position to another, and its length on each side."""
    north, east, _ = between(first.place, second.place)
    x, y, _ = subtract(second.point, first.point)
    return math.atan2(north, east) - math.atan2(y, x), math.hypot(north, east), math.hypot(x, y)


def _moved(place: Triple, offset: Triple) -> Triple:
    latitude, longitude, _ = displaced(place, (offset[0], offset[1], 0.0))
    return latitude, longitude, place[2] - offset[2]


def _travel(yaw: float, start: Triple, end: Triple) -> Triple:
    return swap_level(rotate(about_z(yaw), subtract(end, start)))


def _set_yaw(filter: Filter, block: str, yaw: float) -> None:
    filter.values = filter.values.copy()
    filter.value(block)[FRAME_YAW] = yaw
