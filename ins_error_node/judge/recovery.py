"""The judge's orders. Each resets a covariance, and leaves the state to the measurements."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from ins_error_node.aids.base import Aid, Filter
from ins_error_node.aids.gnss import isotropic
from ins_error_node.aids.gnss_position import GnssPosition
from ins_error_node.aids.receiver_noise import LEVEL
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.judge.monitor import POSITION, SPEED, TILT, Monitor
from ins_error_node.models.base import COMMON_SIZE, DR, DV, PHI
from ins_error_node.numerics.arrays import Vector

LARGEST_TILT_DOUBT = 0.1  # rad: keeps a recovery within the linear model


class Solution(Protocol):
    """A filter with its aids."""

    aids: list[Aid]

    @property
    def filter(self) -> Filter: ...


class Recovery:
    """Gives each order to every heading hypothesis, since they all had the same inputs."""

    def __init__(self, solutions: Sequence[Solution]) -> None:
        self._solutions = solutions
        self.was_ordered = False
        self.realigns = False  # the solution is past mending
        self.names_a_culprit = False  # whose innovations then say nothing of the usual noise
        self.doubt: Vector | None = None  # variances of the common error that are in dispute

    def dispute(self, column: int, variances: Sequence[float]) -> None:
        """Until it is decided, a disagreement belongs in the published covariance."""
        self.doubt = np.zeros(COMMON_SIZE) if self.doubt is None else self.doubt
        self.doubt[column : column + len(variances)] += variances

    def widen(self, column: int, variances: Sequence[float]) -> None:
        for filter in self._filters():
            filter.widen(column, variances)

    def widen_block(self, block: str, variances: Sequence[float]) -> None:
        self.widen(self._solutions[0].filter.layout.column[block], variances)

    def widen_tilt(self, sd: float, axes: int = 2) -> None:
        self.widen(PHI, [min(sd, LARGEST_TILT_DOUBT) ** 2] * axes)

    def allow_undoing(self, corrections: Vector) -> None:
        self.names_a_culprit = True
        self.widen(DR, np.square(corrections).tolist())

    def follow_fixes(self, part: slice, residual: Vector, drift: Vector) -> None:
        """Open position to a lasting residual, and velocity to the rate at which it grows."""
        self.widen(DR + part.start, isotropic(residual))
        self.widen(DV + part.start, isotropic(drift))

    def return_to_fixes(self, distance: float, position: GnssPosition) -> None:
        """Forget the receiver's learned error, which has been hiding this distance."""
        for filter in self._filters():
            position.renew_error(filter, LEVEL, position.noise.renewed[0])
        self.widen(DR, [distance**2] * 2)

    def follow_monitor(self, monitor: Monitor) -> None:
        """Undo what a misleading input has taught: be no surer than IMU and fixes alone are."""
        self.names_a_culprit = True
        position, speed, tilt = (
            abs(monitor.error(state)) ** 2 + monitor.variance(state)
            for state in (POSITION, SPEED, TILT)
        )
        self.widen(DR, [position] * 2)
        self.widen(DV, [speed] * 2)
        self.widen_tilt(tilt**0.5 / STANDARD_GRAVITY)

    def forget(self, block: str) -> None:
        """Start a block again from its prior."""
        for filter in self._filters():
            filter.renew(block, slice(None), np.square(filter.layout.blocks[block].sd))

    def count(self, name: str) -> None:
        """Count a covariance reset, or an exclusion, in the aid's status."""
        self.names_a_culprit = True
        for solution in self._solutions:
            next(aid for aid in solution.aids if aid.name == name).note_recovery()

    def finish(self) -> None:
        for filter in self._filters() if self.was_ordered else ():
            filter.begin_lineage()

    def _filters(self) -> Iterator[Filter]:
        self.was_ordered = True
        return (solution.filter for solution in self._solutions)
