"""Where each block's states are in the filter's vector, and how they move."""

from __future__ import annotations

import numpy as np

from ins_error_node.arrays import Vector
from ins_error_node.models.base import COMMON_SIZE
from ins_error_node.models.sensor_errors import Block

# The rows of `Layout.process`.
DRIVE, DECAY_RATE, DECAY_PER_METRE, SD, LEAST_SLOWING = range(5)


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
        self.links = np.zeros((self.size, self.size))
        for block in self.blocks.values():
            if block.rate_of:
                self.links[self.span[block.rate_of], self.span[block.name]] = np.eye(block.size)

    def _each(self, field: str) -> Vector:
        blocks = self.blocks.values()
        return np.array([getattr(block, field) for block in blocks for _ in block.sd])
