"""The solution's error in a pose's frame, which shares much of its error on the Earth.

With the frame's errors δt and δθ, and the way p from its anchor, as in `aids.pose_frame`:

    δr' = δr - δt - δθ ∂p/∂θ,   δv' = δv - δθ ∂v/∂θ,   φ_d' = φ_d - δθ
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ins_error_node.aids.pose_frame import FRAME_YAW, Frame
from ins_error_node.estimation.alignment.bank import Bank
from ins_error_node.estimation.alignment.hypothesis import Hypothesis
from ins_error_node.geodesy.axes import swap_attitude, swap_covariance, swap_level
from ins_error_node.geodesy.pose import Pose
from ins_error_node.geodesy.rotations import about_z, rotate, wrapped
from ins_error_node.judge.solutions import isotropic
from ins_error_node.models.base import COMMON_SIZE, DR, DV, YAW
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown.state import unpack


class InFrame(NamedTuple):
    frame: Frame
    covariance_change: Matrix  # to add to an Estimate's


def in_frame(bank: Bank) -> InFrame | None:
    """In that of the first source of poses; None until the leader has found it."""
    filter, home = bank.leader.filter, bank.leader.localizers[0].home
    if home is None:
        return None
    frame, (place, (north, east, _), _) = home.held(filter), unpack(filter.state)
    by_frame = home.jacobian(filter, frame.point_of(place))
    matrix = np.eye(COMMON_SIZE, filter.layout.width)
    matrix[DR:DV] -= by_frame[:FRAME_YAW]
    matrix[[DV, DV + 1, YAW]] -= np.outer((east, -north, 1.0), by_frame[FRAME_YAW])
    covariance = matrix @ filter.mean_square_error(filter.layout.width) @ matrix.T
    if len(bank.hypotheses) > 1:
        ours = _motion(bank.leader)
        for rival, weight in zip(bank.hypotheses, bank.weights, strict=True):
            if rival.localizers[0].home is not None:
                apart = _motion(rival) - ours
                apart[YAW] = wrapped(apart[YAW])
                covariance += np.diag(weight * isotropic(apart))
    return InFrame(frame, swap_covariance(covariance - bank.covariance))


def _motion(hypothesis: Hypothesis) -> Vector:
    """Position, velocity and yaw in its own frame."""
    home, (place, velocity, q_nb) = hypothesis.localizers[0].home, unpack(hypothesis.filter.state)
    assert home is not None
    frame = home.held(hypothesis.filter)
    velocity = rotate(about_z(-frame.yaw), swap_level(velocity))
    yaw = Pose(orientation=swap_attitude(q_nb)).yaw - frame.yaw
    return np.array((*frame.point_of(place), *velocity, 0.0, 0.0, yaw))
