"""Mechanization in Earth-fixed axes, which has no singularity at the poles."""

from __future__ import annotations

import numpy as np

from ins_error_node.compiled import kernel
from ins_error_node.geodesy.earth import EARTH_RATE, from_ecef, gravity, level_frame
from ins_error_node.geodesy.rotations import multiply, normalized, rotate
from ins_error_node.geodesy.vectors import add, add_scaled, cross
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown.increments import body_turn, closing_force, read_sample
from ins_error_node.strapdown.state import (
    EARTH_RATE_E,
    STATE_SIZE,
    to_earth_fixed,
    to_level,
    unpack,
)


@kernel
def mechanize(state: Vector, imu: Matrix) -> Matrix:
    """The state at each row of `imu`, given `state` at its first. Time may run backwards."""
    track = np.empty((len(imu), STATE_SIZE))
    place, velocity_n, q_nb = unpack(state)
    track[0] = place + velocity_n + q_nb
    position, velocity, q_eb = to_earth_fixed(state)
    time_0, rate_0, force_0 = read_sample(imu[0])
    for k in range(1, len(imu)):
        time_1, rate_1, force_1 = read_sample(imu[k])
        dt = time_1 - time_0
        half = 0.5 * dt

        opening = rotate(q_eb, force_0)
        middle = from_ecef(add_scaled(position, half, velocity))
        gravity_e = rotate(level_frame(middle), (0.0, 0.0, gravity(middle[0], middle[2])))
        mid_velocity = add_scaled(velocity, half, add(opening, gravity_e))

        frame_turn = (1.0, 0.0, 0.0, -half * EARTH_RATE)
        q_eb = normalized(multiply(multiply(frame_turn, q_eb), body_turn(rate_0, rate_1, dt)))

        closing = closing_force(q_eb, force_1, rate_0, rate_1, dt)
        acceleration = add_scaled(gravity_e, 0.5, add(opening, closing))
        acceleration = add_scaled(acceleration, -2.0, cross(EARTH_RATE_E, mid_velocity))
        position = add_scaled(position, dt, add_scaled(velocity, half, acceleration))
        velocity = add_scaled(velocity, dt, acceleration)

        place, velocity_n, q_nb = to_level(position, velocity, q_eb)
        track[k] = place + velocity_n + q_nb
        time_0, rate_0, force_0 = time_1, rate_1, force_1
    return track
