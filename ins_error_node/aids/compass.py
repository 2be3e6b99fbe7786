"""What the sensors of heading share."""

from __future__ import annotations

import math
from typing import ClassVar

from ins_error_node.aids.base import Aid
from ins_error_node.aids.faults import Fault, Shape

LEAST_TURN = 0.1  # rad/s: a slower one shows no lag


class Compass(Aid):
    """Its innovation is an angle, and an offset of its own is a state."""

    title: ClassVar[str]
    mend: ClassVar[str]

    def faults(self) -> list[Fault]:
        """After a step in its readings, only the motion tells whether the old or the new are
        right. Mostly it is the new: it has left the steel, or its baseline has been fixed."""
        offset = Fault(
            self.name,
            Shape.JUMP,
            (self.heading_offset,),
            odds=10.0,
            sd=math.pi,
            least=math.radians(1),
            notable=math.radians(5),
            excludes=False,
            unit="°",
            what=f"{self.title} disagreed with the gyros",
            mend=self.mend,
        )
        return [offset, offset._replace(states=("yaw",), odds=100.0)]
