"""Coordinates that lost their last digits on the way from the receiver."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ins_error_node.aids.rounding import STEPS, grid_fit
from ins_error_node.checks.finding import Finding
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.parameters import Parameters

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
    spacing, metres, misfit = grid_fit(tuple(STEPS), fixes[:, 1:3])
    cells = np.sort(np.rint(fixes[:, None, 1:3] / spacing), axis=0)
    count, off = 1 + np.count_nonzero(np.diff(cells, axis=0), axis=0), misfit / spacing
    is_on = (off < _ON_GRID) & (-count * np.log(2 * off.clip(_EXACT)) > _BEYOND_CHANCE)
    step, name = max(zip((metres * is_on).max(axis=1).tolist(), STEPS.values(), strict=True))
    if step > max(_SMALLEST_STEP, _NOTABLE * sd):
        text = (
            f"latitude and longitude are rounded to {name}: steps of {step:.2g} m, "
            f"against a sigma of {sd:.2g} m"
        )
        mend = "keep them in float64, with 8 decimals or more; in NMEA, turn on high precision"
        yield Finding("fix_rounded", step > _SPOILING * sd, text, mend)
