"""An aid that measures nothing, but assumes something of the vehicle."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from ins_error_node.aids.base import DOUBT, GATE, PATIENCE, Aid, Epoch, Filter, Observation
from ins_error_node.aids.scatter import Scatter
from ins_error_node.models.sensor_errors import Block
from ins_error_node.parameters import Parameters
from ins_error_node.estimation_x import X

BACK_OFF = 5.0  # s of silence after the assumption has failed for `PATIENCE`


class Constraint(Aid):
    """No assumption holds exactly. Its lasting error is a state, and its scatter is learned."""

    error_sd: ClassVar[tuple[float, ...]]  # where the learning starts
    error_time: ClassVar[float]
    least_scatter: ClassVar[float]

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.scatter = (Scatter(),) * len(self.error_sd)
        self.error_block = f"{self.name}_error"
        self.resumes_at = -math.inf

    def blocks(self) -> list[Block]:
        walk = max(self.error_sd) * math.sqrt(2 / self.error_time)
        return [Block(self.error_block, self.error_sd, walk, self.error_time, scale_range=(X("CMIN",0.1), 100.0))]

    @abstractmethod
    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        """The assumption's residual, with only the variance that linearizing adds; None if the
        vehicle is not in a state where it holds."""

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        applies = epoch.dt > 0 and epoch.time >= self.resumes_at
        observation = self.observe(filter, epoch) if applies else None
        if observation is None:
            self.wait()
            return
        residual, jacobian, variance = observation
        column = filter.layout.column[self.error_block]
        for row in range(len(residual)):
            jacobian[row, column + row] = 1.0
        residual = residual + filter.value(self.error_block)
        white = [
            max(self.least_scatter**2, scatter.white_share * sd**2)
            for scatter, sd in zip(self.scatter, self.error_sd, strict=True)
        ]
        before = (residual - filter.correction_of(jacobian)).tolist()
        self.offer(filter, epoch.time, Observation(residual, jacobian, variance + np.array(white)))
        after = (residual - filter.correction_of(jacobian)).tolist()
        self.scatter = tuple(
            scatter.after(epoch.time, [before[k]], [after[k]], self.error_sd[k] ** 2)
            for k, scatter in enumerate(self.scatter)
        )
        if self.out_of_patience(epoch.time):
            self.note_recovery()
            self.resumes_at = epoch.time + BACK_OFF
