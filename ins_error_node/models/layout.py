"""Blocks of states that any model can carry beside its own: where they are, and how they move."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ins_error_node.models.base import COMMON_SIZE
from ins_error_node.numerics.arrays import Vector

# The rows of `Layout.process`.
DRIVE, DECAY_RATE, DECAY_PER_METRE, SD, LEAST_SLOWING = range(5)


class Block(NamedTuple):
    """Named states, each a constant, a random walk or a Gauss-Markov process."""

    name: str
    sd: tuple[float, ...]  # at the start
    walk: float = 0.0  # root of the driving noise's density
    time: float = math.inf  # correlation time
    distance: float = math.inf  # or the travel over which `sd` is renewed
    start: tuple[float, ...] = ()  # the first estimate; zero if empty
    rate_of: str = ""  # the block whose rate of change this one is
    scale_range: tuple[float, float] = (1.0, 1.0)  # how far the filter may rescale walk²
    keeps_variance: bool = False  # a smaller walk then means a slower process, not a smaller one
    level_pair: bool = False  # the first two states are alike, and are learned as one
    held: bool = False  # it stays at `start` until the data demand more: see `kalman.unfed_error`
    lasting: bool = False  # it belongs to the vehicle, and not to the place or the moment
    mend: str = ""  # for the user, if it leaves its prior; a block without one is not watched
    is_positive: bool = False

    @staticmethod
    def wandering(
        name: str, sd: tuple[float, ...], time: float, scale_range: tuple[float, float]
    ) -> Block:
        """A Gauss-Markov process that is as uncertain at the start as ever after."""
        return Block(name, sd, max(sd) * math.sqrt(2 / time), time, scale_range=scale_range)

    def given(
        self, parameters: Mapping[str, Any], name: str, share: float, factor: float = 1.0
    ) -> Block:
        """At `factor` times this parameter, if it is set, with a `share` of that for its sigma."""
        if parameters[name] is None:
            return self
        value = factor * parameters[name]
        return self._replace(start=(value,), sd=(share * value,), mend=f"check `{name}`")

    @property
    def title(self) -> str:
        return self.name.replace("_", " ")

    @property
    def size(self) -> int:
        return len(self.sd)


class Layout:
    """The blocks' states, one after another. They follow the model's own in a covariance."""

    def __init__(self, blocks: list[Block]) -> None:
        self.blocks = {block.name: block for block in blocks}
        self.span: dict[str, slice] = {}
        self.size = 0
        for block in self.blocks.values():
            self.span[block.name] = slice(self.size, self.size + block.size)
            self.size += block.size
        # A block's first column in a Jacobian, where the common error comes first.
        self.column = {name: COMMON_SIZE + span.start for name, span in self.span.items()}
        self.width = COMMON_SIZE + self.size

        self.sd = np.concatenate([block.sd for block in self.blocks.values()])
        self.start = np.concatenate(
            [block.start or np.zeros(block.size) for block in self.blocks.values()]
        )
        self.process = np.array(
            [
                self._each("walk") ** 2,
                1.0 / self._each("time"),
                1.0 / self._each("distance"),
                self.sd,
                1.0 - self._each("keeps_variance"),
            ]
        )
        self.lowest_scale, self.highest_scale = self._each("scale_range").T
        self.held = np.flatnonzero(self._each("held") * self.sd)
        self.owners = [block for block in self.blocks.values() for _ in block.sd]  # by state
        self.watched_sd = np.where((self._each("mend") != "") & (self.sd > 0), self.sd, np.inf)
        self.is_positive = self._each("is_positive") > 0
        self.links = np.zeros((self.size, self.size))
        for block in self.blocks.values():
            if block.rate_of:
                self.links[self.span[block.rate_of], self.span[block.name]] = np.eye(block.size)

    def _each(self, field: str) -> Vector:
        blocks = self.blocks.values()
        return np.array([getattr(block, field) for block in blocks for _ in block.sd])
