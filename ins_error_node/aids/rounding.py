"""How coarsely a driver or a logger has rounded the coordinates."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.geodesy.earth import MEAN_RADIUS
from ins_error_node.numerics.arrays import Array, Matrix

FLOAT32 = 0.0  # stands among the steps for that type's, which grows with the value
STEPS = {  # degrees; a seventh decimal is a centimetre
    **{10.0**-places: f"{places} decimals" for places in range(3, 7)},
    **{10.0**-places / 60: f"{places} decimals of a minute" for places in range(2, 5)},
    FLOAT32: "float32 precision",
}
ROUND_NUMBER = 1e-4  # degrees: one place on such a grid may be a simulator's origin
TEXT_PRECISION = 1e-9  # degrees: what is left of a float32 that has been printed and read


def grid_fit(steps: tuple[float, ...], places: Matrix) -> tuple[Array, Array, Array]:
    """By step and coordinate: the spacing in degrees and in metres, and the largest misfit."""
    float32 = np.spacing(np.abs(places).min(axis=0).astype(np.float32))
    spacing = np.where(np.equal(steps, FLOAT32)[:, None], float32, np.reshape(steps, (-1, 1)))
    misfit = np.abs(places[:, None] - spacing * np.rint(places[:, None] / spacing)).max(axis=0)
    radii = MEAN_RADIUS, MEAN_RADIUS * math.cos(math.radians(places[0, 0]))
    return spacing, np.radians(spacing) * radii, misfit


class Grid(NamedTuple):
    """The grids on which every fix so far has lain."""

    steps: tuple[float, ...] = tuple(STEPS)
    first: tuple[float, ...] = ()  # the first place
    variance: float = 0.0  # m², of the rounding along its coarser axis

    def after(self, places: list[tuple[float, ...]]) -> Grid:
        """With these latitudes and longitudes too."""
        place = places[-1]
        _, metres, misfit = grid_fit(self.steps, np.array(places))
        is_on = misfit.max(axis=1) < TEXT_PRECISION
        steps, first = tuple(np.compress(is_on, self.steps).tolist()), self.first or places[0]
        if not steps or (max(steps) >= ROUND_NUMBER and place == first and not self.variance):
            return Grid(steps, first)
        return Grid(steps, first, float(metres[is_on].max()) ** 2 / 12)
