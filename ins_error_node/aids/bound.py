"""What holds a velocity that nothing measures: no vehicle speeds up for ever."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import Filter, Observation
from ins_error_node.models.base import DV
from ins_error_node.strapdown.state import VELOCITY


def bound_velocity(filter: Filter, axis: int, usual: float) -> None:
    """Keep its sigma along this axis from growing much beyond the `usual` speed."""
    if filter.common_covariance.item(DV + axis, DV + axis) > usual**2:
        jacobian = np.eye(1, filter.layout.width, DV + axis)
        residual = filter.state[VELOCITY + axis :][:1].copy()
        filter.fuse(Observation(residual, jacobian, np.array([(3 * usual) ** 2])), math.inf)
