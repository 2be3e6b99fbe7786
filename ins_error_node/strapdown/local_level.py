"""Mechanization in north-east-down, with latitude, longitude and height. Singular at the poles."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.compiled import kernel
from ins_error_node.geodesy.earth import EARTH_RATE, gravity, radii
from ins_error_node.geodesy.rotations import multiply, normalized, rotate, wrapped
from ins_error_node.geodesy.vectors import cross
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown.increments import body_turn, closing_force, read_sample
from ins_error_node.strapdown.state import STATE_SIZE, unpack


@kernel
def mechanize(state: Vector, imu: Matrix) -> Matrix:
    """The state at each row of `imu`, given `state` at its first. Time may run backwards."""
    track = np.empty((len(imu), STATE_SIZE))
    (latitude, longitude, height), (north, east, down), q_nb = unpack(state)
    track[0] = (latitude, longitude, height, north, east, down, *q_nb)
    time_0, rate_0, force_0 = read_sample(imu[0])
    for k in range(1, len(imu)):
        time_1, rate_1, force_1 = read_sample(imu[k])
        dt = time_1 - time_0
        half = 0.5 * dt

        # The Earth's terms belong to the middle of the step, so look half a step ahead.
        opening = rotate(q_nb, force_0)
        meridian, prime_vertical = radii(latitude)
        mid_height = height - half * down
        north_radius, east_radius = meridian + mid_height, prime_vertical + mid_height
        mid_latitude = latitude + half * north / north_radius
        sine, cosine = math.sin(mid_latitude), math.cos(mid_latitude)
        g = gravity(mid_latitude, mid_height)
        mid_north, mid_east = north + half * opening[0], east + half * opening[1]
        mid_down = down + half * (opening[2] + g)

        # The level frame turns with the Earth, and with travel over it (the transport rate).
        polar_rate = EARTH_RATE + mid_east / (east_radius * cosine)
        east_rate = -mid_north / north_radius
        frame_turn = (
            1.0,
            -half * polar_rate * cosine,
            -half * east_rate,
            half * polar_rate * sine,
        )
        q_nb = normalized(multiply(multiply(frame_turn, q_nb), body_turn(rate_0, rate_1, dt)))

        closing = closing_force(q_nb, force_1, rate_0, rate_1, dt)
        coriolis_rate = polar_rate + EARTH_RATE
        coriolis = cross(
            (coriolis_rate * cosine, east_rate, -coriolis_rate * sine),
            (mid_north, mid_east, mid_down),
        )
        gain_north = half * (opening[0] + closing[0]) - dt * coriolis[0]
        gain_east = half * (opening[1] + closing[1]) - dt * coriolis[1]
        gain_down = half * (opening[2] + closing[2]) + dt * (g - coriolis[2])

        latitude += dt * (north + 0.5 * gain_north) / north_radius
        longitude += dt * (east + 0.5 * gain_east) / (east_radius * cosine)
        if abs(longitude) > math.pi:
            longitude = wrapped(longitude)
        height -= dt * (down + 0.5 * gain_down)
        north, east, down = north + gain_north, east + gain_east, down + gain_down

        track[k] = (latitude, longitude, height, north, east, down, *q_nb)
        time_0, rate_0, force_0 = time_1, rate_1, force_1
    return track
