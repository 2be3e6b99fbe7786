"""What the sensors of heading share: an offset, and doubt once the solution has diverged."""

from __future__ import annotations

import math
from typing import ClassVar

from ins_error_node.aids.base import Aid, Filter
from ins_error_node.models.base import YAW
from ins_error_node.parameters import Parameters

INDEPENDENT_YAW_SD = math.radians(5)  # motion alone has then found the heading


class Compass(Aid):
    offset_block: ClassVar[str]

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._readmitted = False

    def is_admitted(self, filter: Filter) -> bool:
        """The sensor may be why the solution diverged, so it waits, then relearns its offset."""
        if filter.cues.realigned == -math.inf or self._readmitted:
            return True
        self._readmitted = filter.common_covariance[YAW, YAW] < INDEPENDENT_YAW_SD**2
        if self._readmitted:
            filter.widen(filter.layout.column[self.offset_block], [math.pi**2])
        return self._readmitted
