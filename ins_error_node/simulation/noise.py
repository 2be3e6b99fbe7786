"""Seeded random processes."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import solve_banded

from ins_error_node.numerics.arrays import Matrix, Vector


def generator(seed: int, purpose: str) -> np.random.Generator:
    """Each purpose draws on its own, so that one option does not change another's errors."""
    return np.random.default_rng([seed, *purpose.encode()])


class GaussMarkov:
    """A first-order process on each axis, whose correlation lasts `steps` samples."""

    def __init__(
        self, start: Vector, sd: float, steps: float, random: np.random.Generator
    ) -> None:
        self._next, self._random = start, random
        self._kept = math.exp(-1.0 / steps) if steps else 0.0
        self._kick = sd * (math.sqrt(-math.expm1(-2.0 / steps)) if steps else 1.0)

    def next(self, count: int) -> Matrix:
        kicks = self._kick * self._random.standard_normal((count, len(self._next)))
        # x[k] - kept × x[k - 1] = kick[k] is a banded system.
        bands = np.repeat([[1.0], [-self._kept]], count + 1, axis=1)
        values = solve_banded((1, 0), bands, np.vstack([self._next, kicks]))
        self._next = values[-1]
        return values[:-1]
