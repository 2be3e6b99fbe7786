"""What a new filter takes over: from one that ran without a place, or from before a restart."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.rotor_drag import with_linear_drag
from ins_error_node.estimation.ekf.filter import ErrorStateFilter
from ins_error_node.geodesy.earth import EARTH_RATE
from ins_error_node.models.base import COMMON_SIZE, DV, YAW
from ins_error_node.models.layout import Layout
from ins_error_node.numerics.arrays import Matrix, Vector

# What the biases have absorbed for want of a place: the Earth's rate, and the local gravity.
PLACE_IN_BIASES = {"gyro_bias": EARTH_RATE, "accel_bias": 0.03}
AFTER_RESTART = 0.5  # of a block's prior sigma: tyres, loads and mounts change while it is off

Calibration = Mapping[str, Sequence[float]]  # the values of the lasting blocks, by name


class Handover(NamedTuple):
    layout: Layout
    values: Vector
    covariance: Matrix  # of the common error and the blocks
    state: Vector | None = None  # if its velocity and tilt hold too
    stored: Mapping[str, Vector] = {}  # the calibration in it that an earlier run has shown

    @staticmethod
    def of(filter: ErrorStateFilter, with_motion: bool) -> Handover:
        """From a filter that has run without a place."""
        layout = filter.layout
        covariance = filter.mean_square_error(layout.width)
        for name, sd in PLACE_IN_BIASES.items():
            columns = layout.column[name] + np.arange(3)
            covariance[columns, columns] += sd**2
        return Handover(layout, filter.values, covariance, filter.state if with_motion else None)

    @staticmethod
    def remembered(calibration: Calibration, layout: Layout) -> Handover:
        """A bias is drawn anew when the IMU is switched on, so its value is only a first guess."""
        values, sd, stored = layout.start.copy(), layout.sd.copy(), {}
        for name, figures in with_linear_drag(calibration).items():
            if name in layout.blocks and len(figures) == layout.blocks[name].size:
                span = layout.span[name]
                values[span] = np.where(sd[span] > 0, figures, values[span])
                is_known = values[span] != layout.start[span]
                if name not in PLACE_IN_BIASES and is_known.any():
                    sd[span] *= np.where(is_known, AFTER_RESTART, 1.0)
                    stored[name] = values[span]
        covariance = np.diag(np.concatenate([np.zeros(COMMON_SIZE), sd**2]))
        return Handover(layout, values, covariance, stored=stored)

    def into(self, layout: Layout, covariance: Matrix) -> tuple[Vector, Matrix]:
        """A new filter's values, and its first covariance with all that is better known."""
        ours = list(range(DV, YAW)) if self.state is not None else []
        theirs, values = list(ours), layout.start.copy()
        for name, block in layout.blocks.items():
            if block.lasting and name in self.layout.blocks:
                old = self.layout.column[name] + np.arange(block.size)
                if self.covariance[old, old].min() <= 2 * max(block.sd) ** 2:
                    values[layout.span[name]] = self.values[self.layout.span[name]]
                    ours += range(layout.column[name], layout.column[name] + block.size)
                    theirs += old.tolist()
        covariance = covariance.copy()
        covariance[np.ix_(ours, ours)] = self.covariance[np.ix_(theirs, theirs)]
        return values, covariance
