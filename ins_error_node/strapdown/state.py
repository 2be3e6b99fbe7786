"""The arrays that the mechanization and the error models exchange.

A `state` holds a place, the velocity in north-east-down, and q_nb. A `motion` is a state followed
by the specific force in north-east-down and the body's inertial rate in its own axes: all that an
error model's F depends on. An `imu` row is a time, three rates and three specific forces.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.compiled import helper, kernel
from ins_error_node.geodesy.earth import (
    EARTH_RATE,
    from_ecef,
    gravity,
    level_frame,
    level_frame_change,
    offset_from,
    to_ecef,
)
from ins_error_node.geodesy.rotations import (
    from_rotation_vector,
    inverse,
    multiply,
    quaternion,
    rotate,
    to_rotation_vector,
    wrapped,
)
from ins_error_node.geodesy.vectors import add, add_scaled, cross, scaled, subtract, triple
from ins_error_node.numerics.arrays import Quaternion, Triple, Vector

PLACE, VELOCITY, ATTITUDE, STATE_SIZE = 0, 3, 6, 10
FORCE, RATE = 10, 13
TIME, GYRO, ACCEL, IMU_SIZE = 0, 1, 4, 7
EARTH_RATE_E = (0.0, 0.0, EARTH_RATE)


@helper
def pack(place: Triple, velocity: Triple, q_nb: Quaternion) -> Vector:
    return np.array(place + velocity + q_nb)


@helper
def unpack(state: Vector) -> tuple[Triple, Triple, Quaternion]:
    return triple(state, PLACE), triple(state, VELOCITY), quaternion(state, ATTITUDE)


def speed_of(state: Vector) -> float:
    return math.hypot(*state[VELOCITY:ATTITUDE].tolist())


@helper
def to_earth_fixed(state: Vector) -> tuple[Triple, Triple, Quaternion]:
    """Position, velocity and q_eb."""
    place, velocity, q_nb = unpack(state)
    q_en = level_frame(place)
    return to_ecef(place), rotate(q_en, velocity), multiply(q_en, q_nb)


@helper
def to_level(
    position_e: Triple, velocity_e: Triple, q_eb: Quaternion
) -> tuple[Triple, Triple, Quaternion]:
    """Place, velocity and q_nb."""
    place = from_ecef(position_e)
    q_ne = inverse(level_frame(place))
    return place, rotate(q_ne, velocity_e), multiply(q_ne, q_eb)


@kernel
def motion_between(start: Vector, end: Vector, dt: float) -> Vector:
    """The mean motion from one state to another, `dt` later and less than half a turn on.

    Worked in Earth-fixed axes, which do not spin near a pole.
    """
    position_0, velocity_0, q_0 = to_earth_fixed(start)
    position_1, velocity_1, q_1 = to_earth_fixed(end)
    turn_b = to_rotation_vector(multiply(inverse(q_0), q_1))
    q_eb = multiply(q_0, from_rotation_vector(scaled(0.5, turn_b)))
    velocity_e = scaled(0.5, add(velocity_0, velocity_1))
    place, velocity, q_nb = to_level(scaled(0.5, add(position_0, position_1)), velocity_e, q_eb)

    if np.dot(np.array(q_nb), start[ATTITUDE:STATE_SIZE]) < 0:  # q_en changes sign at 180° east
        q_nb = (-q_nb[0], -q_nb[1], -q_nb[2], -q_nb[3])

    acceleration_e = scaled(1.0 / dt, subtract(velocity_1, velocity_0))
    acceleration_e = add_scaled(acceleration_e, 2.0, cross(EARTH_RATE_E, velocity_e))
    acceleration = rotate(inverse(level_frame(place)), acceleration_e)
    force = subtract(acceleration, (0.0, 0.0, gravity(place[0], place[2])))
    rate = add_scaled(rotate(inverse(q_eb), EARTH_RATE_E), 1.0 / dt, turn_b)
    return np.array(place + velocity + q_nb + force + rate)


@kernel
def heading_change(before: Vector, after: Vector) -> float:
    """The part of the turn from one state's attitude to another's that is about the vertical."""
    w, _, _, z = multiply(quaternion(after, ATTITUDE), inverse(quaternion(before, ATTITUDE)))
    return wrapped(2.0 * math.atan2(z, w))


@kernel
def scrolling(start: Vector, end: Vector, dt: float) -> Triple:
    """The travel between two states beyond the trapezoid of their velocities (Savage's term).

    Steps alias a gait or a swell, so this need not average out over them.
    """
    (there, before, _), (here, now, _) = unpack(start), unpack(end)
    both_ends = add(before, rotate(level_frame_change(there, here), now))
    return add_scaled(offset_from(there, here), -0.5 * dt, both_ends)
