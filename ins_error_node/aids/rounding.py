"""How coarsely a driver or a logger has rounded the coordinates."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.geodesy.earth import MEAN_RADIUS

FLOAT32 = 0.0  # stands among the steps for that type's, which grows with the value
STEPS = (1e-3, 1e-4, 1e-5, 1e-6, FLOAT32)  # degrees; a seventh decimal is a centimetre
ROUND_NUMBER = 1e-4  # degrees: one place on such a grid may be a simulator's origin
TEXT_PRECISION = 1e-9  # degrees: what is left of a float32 that has been printed and read


class Grid(NamedTuple):
    """The grids on which every fix so far has lain."""

    steps: tuple[float, ...] = STEPS
    first: tuple[float, ...] = ()  # the first place
    has_moved: bool = False
    variance: float = 0.0  # m², of the rounding along its coarser axis

    def after(self, latitude: float, longitude: float) -> Grid:
        place = latitude, longitude
        steps = tuple(step for step in self.steps if all(_is_on(step, each) for each in place))
        first = self.first or place
        has_moved = self.has_moved or place != first
        if not steps or (steps[0] >= ROUND_NUMBER and not has_moved):
            return Grid(steps, first)
        north, east = (max(_spacing(step, each) for step in steps) for each in place)
        degrees = max(north, east * math.cos(math.radians(latitude)))
        return Grid(steps, first, has_moved, (math.radians(degrees) * MEAN_RADIUS) ** 2 / 12)


def _spacing(step: float, degrees: float) -> float:
    return float(np.spacing(np.float32(abs(degrees)))) if step == FLOAT32 else step


def _is_on(step: float, degrees: float) -> bool:
    return abs(math.remainder(degrees, _spacing(step, degrees))) < TEXT_PRECISION
