"""An aid that rests on an assumption about the vehicle."""

from __future__ import annotations

from abc import abstractmethod
from typing import ClassVar

from ins_error_node.aids.base import Epoch, Filter, Observation
from ins_error_node.aids.faults import Fault, Shape
from ins_error_node.aids.scatter import ScatteredAid
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Vector
from ins_error_node.parameters import Parameters

FAULT_RANGE = (2.0, 200.0)  # times `error_sd`: the least fault, and the sigma of one
BRIEF = 10.0  # s: no assumption holds in every skid and gust, so less is no warning


class Constraint(ScatteredAid):
    """No assumption holds exactly. Its lasting error is a state, and its scatter is learned."""

    error_sd: ClassVar[tuple[float, ...]]  # where the learning starts
    error_time: ClassVar[float]
    error_range: ClassVar[tuple[float, float]] = (0.5, 100.0)  # of that variance, when learned
    least_scatter: ClassVar[float]
    unit: ClassVar[str] = " m/s"
    mend: ClassVar[str] = "check `vehicle`"  # if it keeps failing
    # The vehicle's axes along which it gives the velocity over the ground, if it does.
    ground_axes: ClassVar[slice | None] = None

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters, self.error_sd, self.least_scatter)
        self.error_block = f"{self.name}_error"
        self.misfit: Vector | None = None  # the latest residual, without that error

    def blocks(self) -> list[Block]:
        return [
            Block.wandering(self.error_block, self.error_sd, self.error_time, self.error_range)
        ]

    def faults(self) -> list[Fault]:
        least, sd = (factor * self.error_sd[0] for factor in FAULT_RANGE)
        words = self.unit, f"{self.name} disagreed with the other sensors", self.mend
        step = Fault(self.name, Shape.STEP, (self.error_block,), 30.0, sd, least, *words)
        return [step._replace(grace=0.0 if self.measures_speed else BRIEF)]

    @abstractmethod
    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        """The assumption's residual, or None where it does not apply.

        The variance is only what this very observation adds, as by linearizing.
        """

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        observation = self.observe(filter, epoch) if epoch.dt > 0 else None
        if observation is None:
            self.wait()
            return
        residual, jacobian, variance = observation
        self.misfit = residual
        column = filter.layout.column[self.error_block]
        for row in range(len(residual)):
            jacobian[row, column + row] = 1.0
        residual = residual + filter.value(self.error_block)
        self.offer(filter, epoch.time, Observation(residual, jacobian, variance))
        if self.ground_axes and not self.excluded:
            filter.course_aided = epoch.time
            if self.measures_speed:
                filter.speed_aided = epoch.time
