"""A scenario's motion laid onto the Earth, and what ideal sensors make of it.

Position and attitude are splines in Earth-fixed axes, and every reading is one of their
derivatives. Nothing here integrates a reading, so it shares no arithmetic with the mechanization.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.spatial.transform import Rotation

from ins_error_node.geodesy import earth
from ins_error_node.geodesy.globe import east_north_up, from_normal, normal_gravity, to_geodetic
from ins_error_node.geodesy.vector_rows import turned, turned_back
from ins_error_node.numerics.arrays import Array, Matrix, Vector
from ins_error_node.simulation.scenarios import MOTIONS
from ins_error_node.simulation.settings import Settings

PIECE_SECONDS = 60
_KNOTS_A_SECOND = 20
_OVERLAP_SECONDS = 4  # a spline forgets its ends within this, so that pieces join smoothly
_DEGREE = 5
_EARTH_SPIN = np.array([0.0, 0.0, earth.EARTH_RATE])


class Kinematics(NamedTuple):
    """The motion of the IMU's origin, a row for each time. Vectors are Earth-fixed unless said."""

    position: Matrix
    velocity: Matrix
    acceleration: Matrix
    attitude: Array  # takes the vehicle's forward-left-up into Earth-fixed axes
    turn_rate: Matrix  # against the Earth, in the vehicle's axes

    def at_offset(self, offset: Array) -> tuple[Matrix, Matrix]:
        """The position and velocity of another point of the vehicle."""
        swing = turned(self.attitude, np.cross(self.turn_rate, offset))
        return self.position + self.attitude @ offset, self.velocity + swing

    def imu_readings(self) -> tuple[Matrix, Matrix]:
        """Rate against inertial space, and specific force, in the vehicle's axes."""
        force = _specific_force(self.position, self.velocity, self.acceleration)
        return self.turn_rate + _EARTH_SPIN @ self.attitude, turned_back(self.attitude, force)


class Piece:
    """The trajectory from `start` until `end`, and a second beyond each."""

    def __init__(self, start: int, knots: Vector, position: Matrix, attitude: Array) -> None:
        self.start, self.end = start, start + PIECE_SECONDS
        self._anchor = position[0]
        self._position = _spline(knots, position - self._anchor)
        quaternions = Rotation.from_matrix(attitude).as_quat()
        flips = np.sign(np.sum(quaternions[1:] * quaternions[:-1], axis=1))
        quaternions[1:] *= np.cumprod(flips)[:, None]
        self._quaternion = _spline(knots, quaternions)

    def at(self, time: Vector) -> Kinematics:
        q, change = self._quaternion(time), self._quaternion(time, 1)
        axis, scalar = q[:, :3], q[:, 3:]
        half_rate = scalar * change[:, :3] - change[:, 3:] * axis - np.cross(axis, change[:, :3])
        return Kinematics(
            self._position(time) + self._anchor,
            self._position(time, 1),
            self._position(time, 2),
            Rotation.from_quat(q).as_matrix(),
            2.0 * half_rate / np.sum(q * q, axis=1, keepdims=True),
        )


def pieces(settings: Settings, start_heading: float) -> Iterator[Piece]:
    """The trajectory a minute at a time, without end."""
    motion = MOTIONS[settings.scenario](settings)
    overlap = _OVERLAP_SECONDS * _KNOTS_A_SECOND
    steps = np.arange(-overlap, PIECE_SECONDS * _KNOTS_A_SECOND + overlap + 1) / _KNOTS_A_SECOND
    start, heading_so_far, travel_so_far = 0, start_heading, np.zeros(3)
    while True:
        knots = start + steps
        heading = heading_so_far + _integral(knots, motion.turn_rate(knots), overlap)
        travel = travel_so_far + _integral(knots, motion.velocity(knots, heading), overlap)
        position, level = _onto_earth(settings, travel)
        path = _spline(knots, position - position[0])
        velocity = path(knots, 1)
        force = _specific_force(position, velocity, path(knots, 2))
        local = turned_back(level, velocity), turned_back(level, force)
        attitude = level @ motion.attitude(knots, heading, *local)
        yield Piece(start, knots, position + attitude @ np.array(settings.imu_position), attitude)
        start += PIECE_SECONDS
        heading_so_far, travel_so_far = heading[-overlap - 1], travel[-overlap - 1]


def _onto_earth(settings: Settings, travel: Matrix) -> tuple[Matrix, Array]:
    """Roll the origin's level frame over the ellipsoid, which has no trouble at the poles."""
    latitude, longitude = map(math.radians, settings.origin[:2])
    height = settings.origin[2]
    meridian, across = earth.radii(latitude)
    east, north, up = travel.T
    roll = np.column_stack([-north / (meridian + height), east / (across + height), 0.0 * up])
    at_origin = east_north_up(np.array([latitude]), np.array([longitude]))
    level = at_origin @ Rotation.from_rotvec(roll).as_matrix()
    return from_normal(level[:, :, 2], height + up), level


def _specific_force(position: Matrix, velocity: Matrix, acceleration: Matrix) -> Matrix:
    """Inertial acceleration less gravitation; the centripetal part is in normal gravity."""
    latitude, longitude, height = to_geodetic(position)
    up = east_north_up(latitude, longitude)[:, :, 2]
    coriolis = 2.0 * np.cross(_EARTH_SPIN, velocity)
    return acceleration + coriolis + normal_gravity(latitude, height)[:, None] * up


def _spline(knots: Vector, values: Array) -> BSpline:
    return make_interp_spline(knots, values, _DEGREE)


def _integral(knots: Vector, rates: Array, zero_at: int) -> Array:
    values = _spline(knots, rates).antiderivative()(knots)
    return values - values[zero_at]
