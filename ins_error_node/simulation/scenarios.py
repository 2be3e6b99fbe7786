"""How each vehicle moves, as smooth functions of time.

Vectors are rows, in a level frame that is east-north-up at the start and travels with the vehicle
without turning. An attitude is a matrix whose columns are the body's forward, left and up.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ins_error_node.geodesy.vector_rows import unit
from ins_error_node.numerics.arrays import Array, Matrix, Vector
from ins_error_node.simulation.settings import Settings

_UP = np.array([0.0, 0.0, 1.0])
_STOPPING_SECONDS = 8.0


def ease(x: Vector) -> Vector:
    """From 0 at x = 0 to 1 at x = 1, with three continuous derivatives."""
    x = np.clip(x, 0.0, 1.0)
    return x**4 * (35.0 + x * (-84.0 + x * (70.0 - 20.0 * x)))


def schedule(*legs: tuple[float, float]) -> Callable[[Vector], Vector]:
    """A signal that eases to each leg's value within its seconds, and then begins again.

    A vehicle's schedules differ in length, so that its motion as a whole never repeats.
    """
    seconds, targets = np.array(legs, dtype=float).T
    ends, sources = np.cumsum(seconds), np.roll(targets, 1)

    def signal(time: Vector) -> Vector:
        lap_time = np.maximum(time, 0.0) % ends[-1]
        leg = np.searchsorted(ends, lap_time, side="right")
        done = ease(1.0 + (lap_time - ends[leg]) / seconds[leg])
        return sources[leg] + (targets[leg] - sources[leg]) * done

    return signal


class Straight:
    """Level and steady, along a great circle."""

    usual_speed = 15.0

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.speed = self.usual_speed if settings.speed is None else settings.speed

    def turn_rate(self, time: Vector) -> Vector:
        return np.zeros_like(time)

    def velocity(self, time: Vector, heading: Vector) -> Matrix:
        return self.speed * _direction(heading)

    def attitude(self, time: Vector, heading: Vector, velocity: Matrix, force: Matrix) -> Array:
        """`velocity` and the specific `force` are the true ones, on the round, turning Earth."""
        return _axes(_direction(heading), _UP)

    def _since_start(self, time: Vector) -> Vector:
        return time - self.settings.wait

    def _going(self, time: Vector) -> Vector:
        return 1.0 - ease((time - self.settings.stop_at) / _STOPPING_SECONDS)


class Rest(Straight):
    def velocity(self, time: Vector, heading: Vector) -> Matrix:
        return np.zeros((len(time), 3))


class Car(Straight):
    """Town driving, with a stop every 103 s. The rear axle never slips."""

    # fmt: off
    _pace = staticmethod(schedule(
        (8, 0.65), (5, 0.65), (6, 0.35), (9, 1.0), (7, 1.0), (8, 0.45), (6, 0.45), (7, 0.85),
        (8, 0.3), (8, 0.75), (13, 0.75), (9, 0.0), (9, 0.0),
    ))
    _cornering = staticmethod(schedule(  # m/s²
        (6, 0), (3, 2.5), (4, 2.5), (5, -2.5), (5, -2.5), (3, 0), (5, 0), (3, -2), (3, -2),
        (5, 3), (6, 3), (3, 0), (6, 0), (3, 1.5), (4, -2), (4, -2), (3, 0),
    ))
    # fmt: on
    _slope = staticmethod(schedule((10, 0), (12, 0.04), (19, -0.04), (12, 0)))
    _TIGHTEST_TURN = 8.0  # m of radius
    _HARDEST_CORNERING = 3.0  # m/s²

    def turn_rate(self, time: Vector) -> Vector:
        speed = self._speed(time)
        lock = self._HARDEST_CORNERING * min(self._TIGHTEST_TURN, 0.1 + self.speed)
        return self._cornering(self._since_start(time)) * speed / (speed**2 + lock)

    def velocity(self, time: Vector, heading: Vector) -> Matrix:
        return self._speed(time)[:, None] * self._forward(time, heading)

    def attitude(self, time: Vector, heading: Vector, velocity: Matrix, force: Matrix) -> Array:
        return _axes(self._forward(time, heading), _UP)

    def _moving(self, time: Vector) -> Vector:
        return self._pace(self._since_start(time)) * self._going(time)

    def _speed(self, time: Vector) -> Vector:
        return self.speed * self._moving(time)

    def _forward(self, time: Vector, heading: Vector) -> Matrix:
        # Stops are on level ground, so that a standing car does not pitch.
        slope = self._slope(self._since_start(time)) * ease(self._moving(time))
        return _direction(heading, slope)


class Multirotor(Straight):
    """Takes off, then dashes and hovers, facing anywhere. It tilts against drag and inertia."""

    usual_speed = 10.0
    # fmt: off
    _ahead = staticmethod(schedule(
        (3, 0), (5, 0.7), (3, 0.7), (7, -0.5), (6, 0.3), (7, -0.7), (4, -0.7), (7, 0.6), (5, 0),
        (12, 0),
    ))
    _aside = staticmethod(schedule(
        (6, 0), (5, 0.6), (7, -0.7), (4, -0.7), (7, 0.7), (6, 0.2), (6, -0.4), (6, 0), (12, 0),
    ))
    # fmt: on
    _climb = staticmethod(schedule((8, 0), (6, 1.5), (9, 0), (6, -1.5), (9, 0), (21, 0)))
    _yawing = staticmethod(schedule((9, 0), (4, 0.4), (4, 0), (10, 0), (5, -0.5), (5, 0), (6, 0)))
    _TAKE_OFF_SECONDS = 4.0
    _TAKE_OFF_CLIMB = 2.5  # m/s

    def turn_rate(self, time: Vector) -> Vector:
        return self._yawing(self._since_start(time)) * self._going(time)

    def velocity(self, time: Vector, heading: Vector) -> Matrix:
        flown = self._since_start(time)
        rising = flown / self._TAKE_OFF_SECONDS
        climb = self._climb(flown) + self._TAKE_OFF_CLIMB * (ease(rising) - ease(rising - 1))
        level = [self.speed * self._ahead(flown), self.speed * self._aside(flown)]
        return np.column_stack([*level, climb]) * self._going(time)[:, None]

    def attitude(self, time: Vector, heading: Vector, velocity: Matrix, force: Matrix) -> Array:
        airborne = ease(self._since_start(time) / self._TAKE_OFF_SECONDS)[:, None]
        drag = self.settings.rotor_drag * airborne * (velocity - self.settings.wind)
        thrust = unit(force + drag)
        return _axes(np.cross(_direction(heading + math.pi / 2), thrust), thrust)


class Aircraft(Straight):
    """Already flying. Its nose points into the airflow, and its turns are coordinated."""

    usual_speed = 150.0
    # fmt: off
    _cornering = staticmethod(schedule(  # m/s²; 5.7 is 30° of bank
        (5, 0), (6, 5.7), (12, 5.7), (10, -5.7), (16, -5.7), (6, 0), (8, 0), (6, 4), (8, 4),
        (6, 0),
    ))
    # fmt: on
    _pace = staticmethod(schedule((20, 1.0), (25, 1.1), (30, 0.9), (22, 1.0)))
    _climb = staticmethod(schedule((12, 0), (12, 0.04), (23, -0.04), (12, 0)))

    def turn_rate(self, time: Vector) -> Vector:
        return self._cornering(time) / self.speed

    def velocity(self, time: Vector, heading: Vector) -> Matrix:
        airspeed = self.speed * self._pace(time)[:, None]
        return airspeed * _direction(heading, self._climb(time)) + self.settings.wind

    def attitude(self, time: Vector, heading: Vector, velocity: Matrix, force: Matrix) -> Array:
        return _axes(velocity - self.settings.wind, force)


MOTIONS: dict[str, type[Straight]] = {
    "rest": Rest,
    "car": Car,
    "multirotor": Multirotor,
    "aircraft": Aircraft,
    "straight": Straight,
}


def _direction(heading: Vector, slope: Vector | float = 0.0) -> Matrix:
    level = np.cos(slope)
    rise = np.broadcast_to(np.sin(slope), heading.shape)
    return np.column_stack([level * np.cos(heading), level * np.sin(heading), rise])


def _axes(forward: Matrix, upward: Array) -> Array:
    """The attitude with exactly this forward, and its up as near `upward` as that allows."""
    forward, left = unit(forward), unit(np.cross(upward, forward))
    return np.stack([forward, left, np.cross(forward, left)], axis=-1)
