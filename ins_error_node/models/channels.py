"""Artabaiev's two uncoupled Schuler channels: (48) and (49), or, stationary, (50) and (52)."""

from __future__ import annotations

import numpy as np

from ins_error_node.geodesy.axes import SWAP_LEVEL, swap_level
from ins_error_node.geodesy.vectors import triple
from ins_error_node.models.base import DR, DV
from ins_error_node.models.earth_terms import EYE, ZERO, assemble
from ins_error_node.models.geodetic import place_per_metre
from ins_error_node.models.platform import PlatformModel
from ins_error_node.models.simplifications import STATIONARY_CHANNELS
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown.state import FORCE


class Channels(PlatformModel):
    """Velocity and tilt for east and for north, with the position that they integrate to.

    The Gauss-Markov drift is the gyro bias, through G. Height and climb rate stand apart, and so
    does heading in the stationary form.
    """

    summary = "uncoupled east and north Schuler channels, for good IMUs (Artabaiev)"
    states = ("dx_e", "dx_n", "dh", "dv_e", "dv_n", "dv_u", "p_e", "p_n", "p_u")
    reduced = True

    def dynamics(self, motion: Vector) -> Matrix:
        earth = self.sphere(motion)
        g, r = earth.gravity, earth.east_radius
        fe, fn, _ = swap_level(triple(motion, FORCE))
        if self.switches & STATIONARY_CHANNELS:
            fe = fn = 0.0
        force = np.array(((0.0, -g, fn), (g, 0.0, -fe), (0.0, 0.0, 0.0)))
        turn = np.array(((0.0, -1.0 / r, 0.0), (1.0 / r, 0.0, 0.0), (0.0, 0.0, 0.0)))
        return assemble((ZERO, EYE, ZERO), (ZERO, ZERO, force), (ZERO, turn, ZERO))

    def correct(self, state: Vector, error: Vector) -> Vector:
        geodetic = error.copy()
        geodetic[DR:DV] = place_per_metre(state) * (SWAP_LEVEL @ error[DR:DV])
        return super().correct(state, geodetic)

    def to_common(self, state: Vector) -> Matrix:
        return _SWAP_ALL.copy()

    def from_common(self, state: Vector) -> Matrix:
        return _SWAP_ALL.copy()


_SWAP_ALL = np.kron(EYE, SWAP_LEVEL)
