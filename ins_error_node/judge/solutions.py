"""The filters as the judge sees them. It treats all heading hypotheses alike, the leader first."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Protocol, TypeAlias

import numpy as np

from ins_error_node.aids.base import Aid, Filter
from ins_error_node.judge.glr import Step
from ins_error_node.models.base import DR, DV, PHI, ErrorModel
from ins_error_node.numerics.arrays import Vector


class JudgedFilter(Filter, Protocol):
    model: ErrorModel

    def inflate(self, variances: Vector) -> None: ...
    def count_reset(self) -> None: ...


class Solution(Protocol):
    """A filter with its aids, and its latest steps."""

    aids: list[Aid]
    history: tuple[Step, ...]

    @property
    def filter(self) -> JudgedFilter: ...
    def forget_noise(self, time: float) -> None: ...


Solutions: TypeAlias = Sequence[Solution]


def inflate(solutions: Solutions, variances: Vector) -> None:
    for solution in solutions:
        solution.filter.inflate(variances)
        solution.filter.count_reset()


def forget(solutions: Solutions, block: str) -> None:
    """Start a block again from its prior."""
    for filter in (solution.filter for solution in solutions):
        filter.renew(block, slice(None), np.square(filter.layout.blocks[block].sd))
        filter.count_reset()


def heading_offsets(leader: Solution, names: Collection[str] | None = None) -> Vector:
    """Ones at the offsets of its compasses, or of those that are named."""
    layout, ones = leader.filter.layout, np.zeros(leader.filter.layout.width)
    for aid in leader.aids:
        if aid.heading_offset and (names is None or aid.name in names):
            ones[layout.column[aid.heading_offset]] = 1.0
    return ones


def isotropic(error: Vector) -> Vector:
    """Variances for an error whose size is known better than its level direction."""
    variances = error**2
    for first in (DR, DV, PHI):
        variances[first : first + 2] = variances[first : first + 2].sum()
    return variances
