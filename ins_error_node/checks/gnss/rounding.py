"""Coordinates that lost their last digits on the way from the receiver."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ins_error_node.checks.finding import Finding
from ins_error_node.geodesy.earth import MEAN_RADIUS
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters

_GRIDS = {  # degrees
    **{f"{places} decimals": 10.0**-places for places in range(3, 7)},
    **{f"{places} decimals of a minute": 10.0**-places / 60 for places in range(2, 5)},
}
_ON_GRID = 0.25  # steps: a value may have been rounded again, when it was printed
_EXACT = 1e-3  # steps
_BEYOND_CHANCE = 18.0  # the logarithm of the odds against so many values on a grid
_SMALLEST_STEP = 0.05  # m
_NOTABLE = 2.0  # sigmas in a step
_SPOILING = math.sqrt(12)  # the same: from there on, rounding errs more than the receiver states
_MOST_FIXES = 2000


def rounding_findings(fixes: Matrix, parameters: Parameters) -> Iterator[Finding]:
    """From rows of time, latitude, longitude, height and horizontal sigma."""
    if not len(fixes):
        return
    fixes = fixes[:: 1 + len(fixes) // _MOST_FIXES]
    sd = float(np.median(np.nan_to_num(fixes[:, 4], nan=parameters["gnss.position_sd"])))
    north = math.radians(MEAN_RADIUS)  # metres a degree
    east = north * math.cos(math.radians(fixes[0, 1]))
    finest = max(_SMALLEST_STEP, _NOTABLE * sd)
    grids = [*_grids(fixes[:, 1], north, finest), *_grids(fixes[:, 2], east, finest)]
    if grids:
        step, name = max(grids)
        text = (
            f"latitude and longitude are rounded to {name}: steps of {step:.2g} m, "
            f"against a sigma of {sd:.2g} m"
        )
        mend = "keep them in float64, with 8 decimals or more; in NMEA, turn on high precision"
        yield Finding("fix_rounded", step > _SPOILING * sd, text, mend)


def _grids(degrees: Vector, metres: float, finest: float) -> Iterator[tuple[float, str]]:
    """The step in metres, and the name, of each coarse grid that all these values lie on."""
    float32 = float(np.spacing(np.float32(np.abs(degrees).min())))
    for name, step in {**_GRIDS, "float32 precision": float32}.items():
        if step * metres > finest:
            cells = np.round(degrees / step)
            off = max(float(np.abs(degrees / step - cells).max()), _EXACT)
            if off < _ON_GRID and -len(np.unique(cells)) * math.log(2 * off) > _BEYOND_CHANCE:
                yield step * metres, name
