"""An aid that rests on an assumption about the vehicle."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from ins_error_node.aids.base import Aid, Epoch, Filter, Observation
from ins_error_node.aids.scatter import WHITE, new_scatter, scatter_after
from ins_error_node.models.sensor_errors import Block
from ins_error_node.parameters import Parameters

BACK_OFF = 5.0  # s of silence after the assumption has kept failing
ERROR_RANGE = (0.5, 100.0)  # how far the learned variance of its error may be from the first


class Constraint(Aid):
    """No assumption holds exactly. Its lasting error is a state, and its scatter is learned."""

    error_sd: ClassVar[tuple[float, ...]]  # where the learning starts
    error_time: ClassVar[float]
    least_scatter: ClassVar[float]

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._error_block = f"{self.name}_error"
        self._usual = np.square(self.error_sd)
        self._scatter = new_scatter(len(self.error_sd))
        self._resumes_at = -math.inf

    def blocks(self) -> list[Block]:
        return [Block.wandering(self._error_block, self.error_sd, self.error_time, ERROR_RANGE)]

    @abstractmethod
    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        """The assumption's residual, or None where it does not apply.

        The variance is only what this very observation adds, as by linearizing.
        """

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        applies = epoch.dt > 0 and epoch.time >= self._resumes_at
        observation = self.observe(filter, epoch) if applies else None
        if observation is None:
            self.wait()
            return
        residual, jacobian, variance = observation
        column = filter.layout.column[self._error_block]
        for row in range(len(residual)):
            jacobian[row, column + row] = 1.0
        white = np.maximum(self._scatter[:, WHITE] * self._usual, self.least_scatter**2)
        observation = Observation(
            residual + filter.value(self._error_block), jacobian, variance + white
        )
        before = filter.common_error()
        self.offer(filter, epoch.time, observation)
        after = filter.common_error()
        self._scatter = scatter_after(
            self._scatter, epoch.time, *observation[:2], before, after, self._usual, False
        )
        if self.out_of_patience(epoch.time):
            self.note_recovery()
            self._resumes_at = epoch.time + BACK_OFF
