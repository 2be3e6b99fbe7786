"""How much time has passed for the sensors, which in a simulation is not the wall's."""

from __future__ import annotations

import time
from typing import Any, NamedTuple

from rclpy.node import Node

from ins_error_node.sensors.messages import NANOSECONDS

_NOT_BEGUN = "/clock has not begun: start the simulation or the player, or unset use_sim_time"
_STOPPED = "/clock stands still: the simulation or the player is paused, or has ended"


class Lapse(NamedTuple):
    seconds: float
    pace: float  # its share of the wall's seconds
    pause: str = ""  # why no time has passed


class SensorTime:
    """Never runs ahead of the wall's, since messages and ticks of /clock arrive in any order."""

    def __init__(self, node: Node) -> None:
        self._clock: Any = node.get_clock()
        self._wall, self._simulated = time.monotonic(), self._clock.now().nanoseconds

    def lapse(self, has_heard_imu: bool) -> Lapse:
        """Since the last call. An IMU that sends without any /clock is a real one."""
        before, self._wall = self._wall, time.monotonic()
        earlier, self._simulated = self._simulated, self._clock.now().nanoseconds
        wall = self._wall - before
        if not self._clock.ros_time_is_active or (has_heard_imu and not self._simulated):
            return Lapse(wall, 1.0)
        if self._simulated == earlier:
            return Lapse(0.0, 0.0, _STOPPED if earlier else _NOT_BEGUN)
        seconds = min(wall, abs(self._simulated - earlier) / NANOSECONDS)
        return Lapse(seconds, seconds / wall)
