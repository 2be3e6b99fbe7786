"""What the sensors of heading share."""

from __future__ import annotations

from typing import ClassVar

from ins_error_node.aids.base import PATIENCE, Aid


class Compass(Aid):
    """Its innovation is an angle, and an offset of its own is a state."""

    offset_block: ClassVar[str]
    yaw_sign: ClassVar[float]  # of the innovation's derivative by the yaw error
    disturbance_time: ClassVar[float] = PATIENCE  # s: a longer disagreement is a new offset
    is_disturbed = False  # the latest sample was bad in a way that no heading error explains
