"""An aid that rests on an assumption about the vehicle."""

from __future__ import annotations

from abc import abstractmethod
from typing import ClassVar

from ins_error_node.aids.base import Claim, Epoch, Filter, Observation
from ins_error_node.aids.scatter import ScatteredAid
from ins_error_node.models.layout import Block
from ins_error_node.parameters import Parameters

ERROR_RANGE = (0.5, 100.0)  # how far the learned variance of its error may be from the first


class Constraint(ScatteredAid):
    """No assumption holds exactly. Its lasting error is a state, and its scatter is learned."""

    error_sd: ClassVar[tuple[float, ...]]  # where the learning starts
    error_time: ClassVar[float]
    least_scatter: ClassVar[float]
    steers_heading: ClassVar[bool] = False  # it can pull the heading away from the gyros
    # The vehicle's axes along which it gives the velocity over the ground, if it does.
    ground_axes: ClassVar[slice | None] = None

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters, self.error_sd, self.least_scatter)
        self.error_block = f"{self.name}_error"

    def blocks(self) -> list[Block]:
        return [Block.wandering(self.error_block, self.error_sd, self.error_time, ERROR_RANGE)]

    @abstractmethod
    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        """The assumption's residual, or None where it does not apply.

        The variance is only what this very observation adds, as by linearizing.
        """

    def claim_of(self, filter: Filter, time: float, observation: Observation) -> Claim | None:
        residual, jacobian, variance = observation
        return Claim(time, residual, jacobian, variance + self.error_sd[0] ** 2)

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        observation = self.observe(filter, epoch) if epoch.dt > 0 else None
        if observation is None:
            self.wait()
            return
        residual, jacobian, variance = observation
        self.claim = self.claim_of(filter, epoch.time, observation)
        column = filter.layout.column[self.error_block]
        for row in range(len(residual)):
            jacobian[row, column + row] = 1.0
        residual = residual + filter.value(self.error_block)
        self.offer(filter, epoch.time, Observation(residual, jacobian, variance))
        if self.ground_axes and not self.excluded:
            filter.course_aided = epoch.time
            if self.measures_speed:
                filter.speed_aided = epoch.time
