"""The 3 × 3 blocks that the error models are written in, in north-east-down.

A block "by place" has the columns latitude, longitude and height; `place_by_metres` turns those
into north, east and down. The letter that opens a docstring is the block's name in
docs/model-equations.md.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.compiled import helper
from ins_error_node.geodesy.earth import (
    ECCENTRICITY_SQUARED,
    MEAN_RADIUS,
    earth_rate,
    gravity,
    gravity_gradient,
    radii,
)
from ins_error_node.geodesy.rotations import inverse, quaternion, rotate
from ins_error_node.geodesy.vectors import add, add_scaled, skew, subtract, triple
from ins_error_node.models.simplifications import (
    CONSTANT_SCHULER,
    LEVEL_CORIOLIS,
    NO_VERTICAL_CHANNEL,
    SPHERICAL_EARTH,
)
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.strapdown.state import ATTITUDE, PLACE, RATE, VELOCITY

ZERO, EYE = np.zeros((3, 3)), np.eye(3)


def assemble(*rows: tuple[Matrix, ...]) -> Matrix:
    """One matrix from rows of blocks; several times quicker than `numpy.block`."""
    return np.ascontiguousarray(np.concatenate([np.concatenate(row, axis=1) for row in rows]))


class EarthTerms(NamedTuple):
    """What the Earth contributes to the error equations, at one place and velocity."""

    cosine: float  # of the latitude
    tangent: float
    north_radius: float  # height included
    east_radius: float
    north_radius_by_latitude: float
    east_radius_by_latitude: float
    gravity: float
    gravity_by_latitude: float
    gravity_by_height: float
    velocity: Triple
    coriolis_velocity: Triple  # the velocity, less its vertical part if that is simplified away
    earth_rate: Triple  # u
    transport_rate: Triple  # ρ
    frame_rate: Triple  # u + ρ
    coriolis_rate: Triple  # 2u + ρ


@helper
def earth_terms(state: Vector, switches: int) -> EarthTerms:
    latitude, _, height = triple(state, PLACE)
    north, east, down = triple(state, VELOCITY)
    if switches & CONSTANT_SCHULER:
        height = 0.0
    sine, cosine = math.sin(latitude), math.cos(latitude)
    g = gravity(latitude, height)
    if switches & SPHERICAL_EARTH:
        meridian, prime_vertical, flare = MEAN_RADIUS, MEAN_RADIUS, 0.0
        by_latitude, by_height = 0.0, -2.0 * g / (MEAN_RADIUS + height)
    else:
        meridian, prime_vertical = radii(latitude)
        flare = ECCENTRICITY_SQUARED * sine * cosine / (1.0 - ECCENTRICITY_SQUARED * sine * sine)
        by_latitude, by_height = gravity_gradient(latitude, height)
    north_radius, east_radius, tangent = meridian + height, prime_vertical + height, sine / cosine
    u = earth_rate(latitude)
    rho = (east / east_radius, -north / north_radius, -east * tangent / east_radius)
    return EarthTerms(
        cosine,
        tangent,
        north_radius,
        east_radius,
        3.0 * meridian * flare,
        prime_vertical * flare,
        g,
        by_latitude,
        by_height,
        (north, east, down),
        (north, east, 0.0 if switches & LEVEL_CORIOLIS else down),
        u,
        rho,
        add(rho, u),
        add_scaled(rho, 2.0, u),
    )


@helper
def rate_over_ground(motion: Vector) -> Triple:
    """ω_eb: the body's rate relative to the Earth, in its own axes."""
    q_bn = inverse(quaternion(motion, ATTITUDE))
    return subtract(triple(motion, RATE), rotate(q_bn, earth_rate(float(motion[PLACE]))))


@helper
def place_by_metres(earth: EarthTerms) -> Matrix:
    """K: latitude, longitude and height from a short step north, east and down."""
    east = 1.0 / (earth.east_radius * earth.cosine)
    return np.array(((1.0 / earth.north_radius, 0.0, 0.0), (0.0, east, 0.0), (0.0, 0.0, -1.0)))


@helper
def turn_by_metres(earth: EarthTerms) -> Matrix:
    """T: how the level frame turns over a short step, and so its transport rate by velocity."""
    north, east = 1.0 / earth.north_radius, 1.0 / earth.east_radius
    return np.array(((0.0, east, 0.0), (-north, 0.0, 0.0), (0.0, -earth.tangent * east, 0.0)))


@helper
def rate_by_place(earth: EarthTerms, earth_rates: float) -> Matrix:
    """P + n U: the derivative of the transport rate plus n Earth rates. W is that with n = 1."""
    about_north, about_east, about_down = earth.transport_rate
    north, east = 1.0 / earth.north_radius, 1.0 / earth.east_radius
    east_flare = earth.east_radius_by_latitude * east
    by_latitude = (
        earth_rates * earth.earth_rate[2] - about_north * east_flare,
        -about_east * earth.north_radius_by_latitude * north,
        -earth_rates * earth.earth_rate[0]
        - about_north / earth.cosine**2
        - about_down * east_flare,
    )
    return np.array(
        (
            (by_latitude[0], 0.0, -about_north * east),
            (by_latitude[1], 0.0, -about_east * north),
            (by_latitude[2], 0.0, -about_down * east),
        )
    )


@helper
def place_rate_by_place(earth: EarthTerms) -> Matrix:
    """A_pp: the derivative of K v."""
    latitude_rate = earth.velocity[0] / earth.north_radius
    longitude_rate = earth.velocity[1] / (earth.east_radius * earth.cosine)
    north, east = latitude_rate / earth.north_radius, longitude_rate / earth.east_radius
    return np.array(
        (
            (-north * earth.north_radius_by_latitude, 0.0, -north),
            (longitude_rate * earth.tangent - east * earth.east_radius_by_latitude, 0.0, -east),
            (0.0, 0.0, 0.0),
        )
    )


@helper
def acceleration_by_place(earth: EarthTerms) -> Matrix:
    """A_vp: the derivative of the Coriolis term and of gravity."""
    block = np.dot(skew(earth.coriolis_velocity), rate_by_place(earth, 2.0))
    block[2, 0] += earth.gravity_by_latitude
    block[2, 2] += earth.gravity_by_height
    return block


@helper
def acceleration_by_velocity(earth: EarthTerms, turn: Matrix) -> Matrix:
    """A_vv: the derivative of the Coriolis term. `turn` is T."""
    return np.dot(skew(earth.coriolis_velocity), turn) - skew(earth.coriolis_rate)


@helper
def gravity_by_metres(earth: EarthTerms) -> Matrix:
    """G_c: the gravity gradient in axes that do not turn with the step. Schuler's loop is here."""
    return np.array(
        (
            (-earth.gravity / earth.north_radius, 0.0, 0.0),
            (0.0, -earth.gravity / earth.east_radius, 0.0),
            (earth.gravity_by_latitude / earth.north_radius, 0.0, -earth.gravity_by_height),
        )
    )


@helper
def earth_fixed_accelerations(earth: EarthTerms, switches: int) -> tuple[Matrix, Matrix]:
    """G_c and -2[u]: acceleration by position and by velocity, for models with no level frame.

    Their F has no vertical row or column to strike, so that is done here.
    """
    gradient = gravity_by_metres(earth)
    coriolis = skew((-2.0 * earth.earth_rate[0], 0.0, -2.0 * earth.earth_rate[2]))
    if switches & (LEVEL_CORIOLIS | NO_VERTICAL_CHANNEL):
        coriolis[1, 2] = 0.0
    if switches & NO_VERTICAL_CHANNEL:
        coriolis[2, 1] = gradient[2, 0] = gradient[2, 2] = 0.0
    return gradient, coriolis


@helper
def strike_vertical(f: Matrix, switches: int) -> Matrix:
    """Remove the simplified couplings from an F that begins with position and velocity."""
    height, climb = 2, 5
    if switches & LEVEL_CORIOLIS:
        for level_velocity in range(3, climb):
            f[level_velocity, height] = f[level_velocity, climb] = 0.0
    if switches & NO_VERTICAL_CHANNEL:
        integration = f[height, climb]
        for other in range(len(f)):
            f[other, height] = f[other, climb] = 0.0
        for other in range(climb):
            f[height, other] = f[climb, other] = 0.0
        f[height, climb] = integration
    return f
