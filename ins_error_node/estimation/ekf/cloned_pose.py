"""Stochastic cloning: a past pose in the state tells the travel since, with its covariance."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ins_error_node.compiled import kernel
from ins_error_node.geodesy.earth import displaced, level_frame_change, offset_from
from ins_error_node.geodesy.rotations import about_z, inverse, multiply, rotate, to_matrix, wrapped
from ins_error_node.geodesy.vectors import skew, triple
from ins_error_node.models.base import DR, DV, PHI, YAW
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.numerics.matrices import put_block, transformed
from ins_error_node.strapdown.state import unpack

if TYPE_CHECKING:
    from ins_error_node.estimation.ekf.filter import ErrorStateFilter

CLONE = Block("odom_reference", (0.0,) * 4)  # the errors of position and of yaw


class Reference(NamedTuple):
    time: float
    state: Vector
    resets: int  # of the filter that has the clone


def reference_now(filter: ErrorStateFilter, time: float) -> Reference:
    filter.clone(CLONE.name, np.eye(filter.layout.width)[[DR, DR + 1, DR + 2, YAW]])
    filter.settle()
    return Reference(time, filter.state, filter.resets)


def progress_of(filter: ErrorStateFilter, reference: Reference) -> tuple[Vector, Matrix]:
    """Seven figures and their covariance, all forward-left-up.

    The travel since the reference, in the level axes of the vehicle's present heading; the turn
    since then; and the velocity in the vehicle's own axes.
    """
    clone, column = filter.value(CLONE.name), filter.layout.column[CLONE.name]
    return _progress(filter.state, reference.state, clone, column, filter.common_covariance)


@kernel
def _progress(
    state: Vector, reference: Vector, mended: Vector, column: int, covariance: Matrix
) -> tuple[Vector, Matrix]:
    (here, velocity, q_nb), (there, _, q_then) = unpack(state), unpack(reference)
    there = displaced(there, triple(mended, 0))
    north, east, _ = offset_from(here, there)
    travel = (-north, -east, there[2] - here[2])  # by the heights, since the Earth is curved
    ahead = rotate(q_nb, (1.0, 0.0, 0.0))
    before = rotate(multiply(level_frame_change(here, there), q_then), (1.0, 0.0, 0.0))
    heading = math.atan2(ahead[1], ahead[0])
    turn = wrapped(heading - math.atan2(before[1], before[0]) + mended[3])

    to_level, to_body = to_matrix(about_z(-heading)), to_matrix(inverse(q_nb))
    jacobian = np.zeros((7, len(covariance)))
    put_block(jacobian, 0, DR, to_level)
    put_block(jacobian, 0, column, -to_level)
    put_block(jacobian, 0, column + 3, -np.dot(to_level, skew(travel))[:, 2:].copy())
    jacobian[3, YAW], jacobian[3, column + 3] = -1.0, 1.0
    put_block(jacobian, 4, DV, to_body)
    put_block(jacobian, 4, PHI, -np.dot(to_body, skew(velocity)))
    figures = rotate(about_z(-heading), travel) + (turn,) + rotate(inverse(q_nb), velocity)
    signs = np.array((1.0, -1.0, -1.0, -1.0, 1.0, -1.0, -1.0))
    return signs * np.array(figures), transformed(covariance, jacobian * signs.reshape(7, 1))
