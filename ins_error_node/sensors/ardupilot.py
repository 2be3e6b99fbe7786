"""Where ArduPilot's own DDS interface, from 4.6 on, departs from the standard messages."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ins_error_node.sensors.sensor import RemarkingReader, Settings

# Its Imu is forward-right-down, and may flag good rates and accelerations as absent.
IMU_FRAME, IMU_MOUNTING = "base_link_ned", (180.0, 0.0, 0.0)
HEIGHTS = (
    "ArduPilot's heights are above the sea, and not above the ellipsoid; so are the solution's"
)
_RECEIVER_OF_FRAME = {str(number): number for number in range(10)}


class OneReceiver(RemarkingReader):
    """All its receivers share a topic, each with its number as the frame. Other fixes pass."""

    def __init__(self, read: Callable[[Any], Any]) -> None:
        self._read = read
        self._heard: set[int] = set()

    def __call__(self, message: Any, parameters: Settings) -> list[Any]:
        if (number := _RECEIVER_OF_FRAME.get(message.header.frame_id)) is None:
            return [self._read(message)]
        self._heard.add(number)
        wanted, heard = parameters["log.receiver"], ", ".join(map(str, sorted(self._heard)))
        self.remark = ""
        if wanted is None:
            wanted = min(self._heard)
            if len(self._heard) > 1:
                self.remark = f"it has the receivers {heard}; {wanted} is used: set log.receiver"
        elif wanted not in self._heard:
            self.remark = f"receiver {wanted} has sent no fix; choose log.receiver from {heard}"
        return [self._read(message)] if number == wanted else []
