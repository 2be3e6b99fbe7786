"""At rest the heading hypotheses differ only by a turn about the antenna, so one stands for all.

A rival is the leader turned by ψ, with all that the measurements see left as it was:

    C' = R(ψ) C,   r' = r + (C - C') l,   δl' = C'ᵀ C δl,   b_g' = b_g + (Cᵀ - C'ᵀ) ω_earth
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ins_error_node.estimation.alignment.hypothesis import Hypothesis
from ins_error_node.estimation.ekf.filter import ErrorStateFilter
from ins_error_node.geodesy.earth import displaced, earth_rate, offset_from
from ins_error_node.geodesy.rotations import about_z, inverse, multiply, rotate, to_matrix
from ins_error_node.geodesy.vectors import skew, subtract, triple
from ins_error_node.models.base import COMMON_SIZE, DR, DV, PHI
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.numerics.matrices import put_block
from ins_error_node.strapdown.state import PLACE, heading_change, pack, unpack

ALIKE = 0.5  # sigmas by which a rival may differ otherwise: earlier travel leaves more


class ParkedRivals(NamedTuple):
    """What is kept of the rivals, which make no steps."""

    turns: tuple[float, ...]  # from the leader's heading
    spread: Matrix  # what they add to the mean square of its common error


def turns_between(leader: Hypothesis, rivals: Sequence[Hypothesis]) -> tuple[float, ...] | None:
    """None unless a turn is all that they differ by."""
    filter, turns = leader.filter, []
    variances = filter.common_covariance.diagonal()
    allowed = ALIKE**2 * np.concatenate([variances[DR:DV], variances[COMMON_SIZE:]])
    allowed[allowed <= 0.0] = np.inf  # a state that is not in use, such as an idle clone
    for rival in (each.filter for each in rivals):
        turns.append(heading_change(filter.state, rival.state))
        state, values = _turned_estimate(filter, turns[-1])
        apart = offset_from(triple(state, PLACE), triple(rival.state, PLACE))
        if (np.concatenate([apart, values - rival.values]) ** 2 > allowed).any():
            return None
    return tuple(turns)


def turned(leader: Hypothesis, angle: float) -> Hypothesis:
    """The rival whose heading is this much further on."""
    rival = leader.copy()
    filter = rival.filter
    state, values = _turned_estimate(filter, angle)
    (place, _, q_nb), (_, _, q_turned) = unpack(filter.state), unpack(state)
    c_nb, c_turned, R = to_matrix(q_nb), to_matrix(q_turned), to_matrix(about_z(angle))
    arm, earth = filter.setup.lever_arm, skew(earth_rate(place[0]))

    T, column = np.eye(filter.layout.width), filter.layout.column
    put_block(T, DV, DV, R)
    put_block(T, PHI, PHI, R)
    put_block(T, DR, PHI, skew(rotate(q_nb, arm)) - skew(rotate(q_turned, arm)) @ R)
    put_block(T, column["gyro_bias"], PHI, c_turned.T @ earth @ R - c_nb.T @ earth)
    put_block(T, column["lever_arm"], column["lever_arm"], c_turned.T @ c_nb)
    covariance = T @ filter.mean_square_error(len(T)) @ T.T
    filter.values = values
    filter.restate(filter.model, state, covariance)
    rival.history = ()  # it was in the leader's axes
    return rival


def _turned_estimate(filter: ErrorStateFilter, angle: float) -> tuple[Vector, Vector]:
    (place, velocity, q_nb), turn = unpack(filter.state), about_z(angle)
    q_turned, arm, earth = multiply(turn, q_nb), filter.setup.lever_arm, earth_rate(place[0])
    place = displaced(place, subtract(rotate(q_nb, arm), rotate(q_turned, arm)))
    values = filter.values.copy()
    values[filter.layout.span["gyro_bias"]] += subtract(
        rotate(inverse(q_nb), earth), rotate(inverse(q_turned), earth)
    )
    sway = rotate(q_nb, triple(filter.value("lever_arm"), 0))
    values[filter.layout.span["lever_arm"]] = rotate(inverse(q_turned), sway)
    return pack(place, rotate(turn, velocity), q_turned), values
