"""A model and its sensor blocks as one linear system along a route."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ins_error_node.analysis.ideal_aids import AIDS, PERIOD
from ins_error_node.analysis.route import Route
from ins_error_node.geodesy.rotations import (
    about_z,
    quaternion,
    rotate,
    to_matrix,
)
from ins_error_node.models import create_model
from ins_error_node.models.base import COMMON_SIZE, PHI
from ins_error_node.models.layout import Block
from ins_error_node.models.sensor_errors import input_coupling, sensor_terms
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import ATTITUDE


class Step(NamedTuple):
    """The blocks' states are held; their own processes are the caller's to add."""

    matrix: Matrix
    gain: Matrix  # of the nine inputs
    coupling: Matrix  # from the blocks' states to the inputs
    state: Vector  # at the end
    is_aided: bool  # whether the aids are due


class ErrorSystem:
    """The states are the model's own, then the blocks'."""

    def __init__(self, route: Route, parameters: Parameters, blocks: list[Block]) -> None:
        self.route, self.parameters, self.blocks = route, parameters, blocks
        self.model = create_model(parameters)
        self.own = len(self.model.states)
        self._terms = sensor_terms(blocks)
        self.size = self.own + len(self._terms)

    def prior(self) -> Matrix:
        """The one-sigma effect of each independent initial error: common ones, then the blocks'.

        The two tilts are roll and pitch.
        """
        parameters, state = self.parameters, self.route.states[0]
        sd = np.r_[
            np.repeat([parameters["initial.position_sd"], parameters["initial.velocity_sd"]], 3),
            np.radians(parameters["initial.attitude_sd"]),
            [sd for block in self.blocks for sd in block.sd],
        ]
        return self.from_named(state) * sd

    def from_named(self, state: Vector) -> Matrix:
        """The map from north-east-down position and velocity, roll, pitch, heading and blocks."""
        north, east, _ = rotate(quaternion(state, ATTITUDE), (1.0, 0.0, 0.0))
        named = np.eye(COMMON_SIZE)
        named[PHI:, PHI:] = to_matrix(about_z(math.atan2(east, north)))
        mapped = np.eye(self.size, len(self._terms) + COMMON_SIZE, COMMON_SIZE - self.own)
        mapped[: self.own, :COMMON_SIZE] = self.model.from_common(state) @ named
        return mapped

    def steps(self) -> Iterator[Step]:
        """A nonlinear model is taken at zero error."""
        no_spread, every = np.zeros((self.own, self.own)), max(1, round(PERIOD / self.route.dt))
        for count, (motion, state) in enumerate(self.route.steps(), 1):
            own, gain, *_ = self.model.transition(motion, self.route.dt, no_spread)
            coupling = input_coupling(self._terms, motion)
            matrix = np.eye(self.size)
            matrix[: self.own] = np.hstack([own, gain @ coupling])
            yield Step(matrix, gain, coupling, state, count % every == 0)

    def measured(self, step: Step, aid: str) -> Matrix:
        """An aid's Jacobian by these states, over its sigmas."""
        jacobian, sd = AIDS[aid](step.state, self.parameters)
        by_error, by_input = np.hsplit(jacobian / sd[:, None], [COMMON_SIZE])
        return np.hstack([by_error @ self.model.to_common(step.state), by_input @ step.coupling])
