"""The Earth's magnetic field by the World Magnetic Model, where pygeomag is installed."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

from ins_error_node.numerics.arrays import Triple

FIRST_MODEL, LAST_MODEL, MODEL_YEARS = 2010, 2025, 5
_YEAR = 365.2425 * 86400  # s


class EarthField(NamedTuple):
    declination: float  # rad east of true north
    dip: float  # rad below the horizon
    strength: float  # T


def year_of(unix_time: float) -> float | None:
    """None for a clock that counts from a boot."""
    year = 1970 + unix_time / _YEAR
    return year if FIRST_MODEL <= year <= LAST_MODEL + 2 * MODEL_YEARS else None


def earth_field(place: Triple, year: float | None) -> EarthField | None:
    """At a place in radians. Without a year, it is as in the middle of the latest model's span."""
    latitude, longitude = (round(math.degrees(angle), 1) for angle in place[:2])
    return _modelled(latitude, longitude, round(year or LAST_MODEL + MODEL_YEARS / 2, 1))


@functools.lru_cache(maxsize=8)  # every heading hypothesis asks
def _modelled(latitude: float, longitude: float, year: float) -> EarthField | None:
    try:
        from pygeomag import GeoMag
    except ImportError:
        return None
    model = GeoMag(base_year=int(min(max(year, FIRST_MODEL), LAST_MODEL)))
    field = model.calculate(latitude, longitude, 0.0, year, allow_date_outside_lifespan=True)
    return EarthField(math.radians(field.d), math.radians(field.i), 1e-9 * field.f)
