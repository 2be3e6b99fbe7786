"""The WGS-84 Earth. A `place` is latitude and longitude in radians and height in metres."""

from __future__ import annotations

import math

from ins_error_node.compiled import helper
from ins_error_node.geodesy.rotations import inverse, multiply, rotate
from ins_error_node.geodesy.vectors import add, subtract
from ins_error_node.numerics.arrays import Quaternion, Triple

SEMI_MAJOR_AXIS = 6378137.0
FLATTENING = 1 / 298.257223563
ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING)
MEAN_RADIUS = 6371000.0
EARTH_RATE = 7.292115e-5
EQUATORIAL_GRAVITY = 9.7803253359
SOMIGLIANA_K = 0.00193185265241
CENTRIFUGAL_RATIO = 0.00344978650684  # ω² a² b / GM
STANDARD_GRAVITY = 9.80665


@helper
def radii(latitude: float) -> tuple[float, float]:
    """The ellipsoid's radii of curvature: along the meridian, and across it."""
    n = 1.0 - ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    prime_vertical = SEMI_MAJOR_AXIS / math.sqrt(n)
    return prime_vertical * (1.0 - ECCENTRICITY_SQUARED) / n, prime_vertical


@helper
def gravity(latitude: float, height: float) -> float:
    """Normal gravity, centrifugal part included, to second order in height."""
    s2 = math.sin(latitude) ** 2
    surface = (1.0 + SOMIGLIANA_K * s2) / math.sqrt(1.0 - ECCENTRICITY_SQUARED * s2)
    b = 1.0 + FLATTENING + CENTRIFUGAL_RATIO - 2.0 * FLATTENING * s2
    h = height / SEMI_MAJOR_AXIS
    return EQUATORIAL_GRAVITY * surface * (1.0 - 2.0 * b * h + 3.0 * h * h)


@helper
def gravity_gradient(latitude: float, height: float) -> tuple[float, float]:
    """The derivatives of `gravity` by latitude and by height."""
    s, c = math.sin(latitude), math.cos(latitude)
    surface = gravity(latitude, 0.0)
    b = 1.0 + FLATTENING + CENTRIFUGAL_RATIO - 2.0 * FLATTENING * s * s
    h = height / SEMI_MAJOR_AXIS
    shape = 2.0 * SOMIGLIANA_K / (1.0 + SOMIGLIANA_K * s * s)
    shape += ECCENTRICITY_SQUARED / (1.0 - ECCENTRICITY_SQUARED * s * s)
    by_latitude = (gravity(latitude, height) * shape + 8.0 * surface * FLATTENING * h) * s * c
    return by_latitude, surface * (6.0 * h - 2.0 * b) / SEMI_MAJOR_AXIS


@helper
def earth_rate(latitude: float) -> Triple:
    """The Earth's rotation in north-east-down."""
    return EARTH_RATE * math.cos(latitude), 0.0, -EARTH_RATE * math.sin(latitude)


@helper
def level_frame(place: Triple) -> Quaternion:
    """q_en: north-east-down at `place`, into Earth-fixed axes."""
    half_pitch, half_longitude = -0.5 * place[0] - 0.25 * math.pi, 0.5 * place[1]
    cp, sp = math.cos(half_pitch), math.sin(half_pitch)
    cl, sl = math.cos(half_longitude), math.sin(half_longitude)
    return cl * cp, -sl * sp, cl * sp, sl * cp


@helper
def level_frame_change(new: Triple, old: Triple) -> Quaternion:
    """Takes vectors from the level frame at `old` into the level frame at `new`."""
    return multiply(inverse(level_frame(new)), level_frame(old))


@helper
def to_ecef(place: Triple) -> Triple:
    latitude, longitude, height = place
    prime_vertical = radii(latitude)[1]
    from_axis = (prime_vertical + height) * math.cos(latitude)
    z = (prime_vertical * (1.0 - ECCENTRICITY_SQUARED) + height) * math.sin(latitude)
    return from_axis * math.cos(longitude), from_axis * math.sin(longitude), z


@helper
def from_ecef(position: Triple) -> Triple:
    """Bowring's iteration; two rounds reach rounding error up to orbital heights."""
    x, y, z = position
    from_axis = math.hypot(x, y)
    squash = 1.0 - FLATTENING
    focal = ECCENTRICITY_SQUARED * SEMI_MAJOR_AXIS
    parametric, latitude = math.atan2(z, squash * from_axis), 0.0
    for _ in range(2):
        latitude = math.atan2(
            z + focal / squash * math.sin(parametric) ** 3,
            from_axis - focal * math.cos(parametric) ** 3,
        )
        parametric = math.atan2(squash * math.sin(latitude), math.cos(latitude))
    s, c = math.sin(latitude), math.cos(latitude)
    surface = SEMI_MAJOR_AXIS * math.sqrt(1.0 - ECCENTRICITY_SQUARED * s * s)
    return latitude, math.atan2(y, x), from_axis * c + z * s - surface


@helper
def offset_from(origin: Triple, place: Triple) -> Triple:
    """The straight line from `origin` to `place`, in north-east-down at `origin`."""
    return rotate(inverse(level_frame(origin)), subtract(to_ecef(place), to_ecef(origin)))


@helper
def displaced(origin: Triple, offset: Triple) -> Triple:
    """The inverse of `offset_from`."""
    return from_ecef(add(to_ecef(origin), rotate(level_frame(origin), offset)))
