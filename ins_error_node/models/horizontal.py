"""Artabaiev's linear model of the level channels: (43), (46) and (47)."""

from __future__ import annotations

import numpy as np

from ins_error_node.geodesy.axes import swap_level
from ins_error_node.geodesy.vectors import triple
from ins_error_node.models.platform import PlatformModel
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown.state import FORCE


class Horizontal(PlatformModel):
    """Seven states, beside a height and a climb rate that only the aids and the inputs move."""

    summary = "seven level states on a sphere, for good IMUs (Artabaiev)"
    reduced = True

    def dynamics(self, motion: Vector) -> Matrix:
        earth = self.sphere(motion)
        r, c, t = earth.east_radius, earth.cosine, earth.tangent
        ve, vn, _ = swap_level(earth.velocity)
        fe, fn, fu = swap_level(triple(motion, FORCE))
        we, wn, wu = swap_level(earth.frame_rate)
        _, un, uu = swap_level(earth.earth_rate)
        m = un + ve / (r * c * c)  # how wu changes with latitude
        # fmt: off
        return np.array((
            # dlat             dlon dh  dv_e         dv_n      dv_u p_e  p_n  p_u
            (0,                0,   0,  0,           1 / r,    0,   0,   0,   0),
            (ve * t / (r * c), 0,   0,  1 / (r * c), 0,        0,   0,   0,   0),
            (0,                0,   0,  0,           0,        1,   0,   0,   0),
            (vn * (m + un),    0,   0,  vn * t / r,  wu + uu,  0,   0,   -fu, fn),
            (-ve * (m + un),   0,   0,  -2 * wu,     0,        0,   fu,  0,   -fe),
            (0,                0,   0,  0,           0,        0,   0,   0,   0),
            (0,                0,   0,  0,           -1 / r,   0,   0,   wu,  -wn),
            (-uu,              0,   0,  1 / r,       0,        0,   -wu, 0,   we),
            (m,                0,   0,  t / r,       0,        0,   wn,  -we, 0),
        ))
        # fmt: on
