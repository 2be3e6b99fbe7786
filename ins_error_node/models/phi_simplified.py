"""Mayorov's form of the phi-angle model for aided operation, where position errors stay small."""

from __future__ import annotations

import numpy as np

from ins_error_node.geodesy.vectors import skew, triple
from ins_error_node.models.earth_terms import (
    EYE,
    ZERO,
    acceleration_by_velocity,
    assemble,
    earth_terms,
    strike_vertical,
    turn_by_metres,
)
from ins_error_node.models.phi import TrueFrameModel
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown.state import FORCE


class PhiSimplified(TrueFrameModel):
    """The errors of `Phi`, of which position drives nothing but the vertical gravity error."""

    summary = "true-frame errors without the position terms, for aided operation (Mayorov)"

    def dynamics(self, motion: Vector) -> Matrix:
        earth = earth_terms(motion, self.switches)
        turn = turn_by_metres(earth)
        gravity = np.diag((0.0, 0.0, -earth.gravity_by_height))
        f = assemble(
            (ZERO, EYE, ZERO),
            (gravity, acceleration_by_velocity(earth, turn), skew(triple(motion, FORCE))),
            (ZERO, turn, -skew(earth.frame_rate)),
        )
        return strike_vertical(f, self.switches)
