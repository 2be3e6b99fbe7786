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

    def __init__(self, read: Callable[[Any], Any], is_second: bool = False) -> None:
        self._read, self._is_second = read, is_second
        self._heard: set[int] = set()

    def __call__(self, message: Any, parameters: Settings) -> list[Any]:
        if (number := _RECEIVER_OF_FRAME.get(message.header.frame_id)) is None:
            return [self._read(message)]
        self._heard.add(number)
        return [self._read(message)] if number == self._wanted(parameters) else []

    def _wanted(self, parameters: Settings) -> int | None:
        given, lowest = parameters["log.receiver"], min(self._heard)
        first = lowest if given is None else given
        has_both = parameters["topics.fix2"].lstrip("/") == parameters["topics.fix"].lstrip("/")
        if self._is_second:
            second = min(self._heard - {first}, default=None) if has_both else lowest
            self.remark = (second is None) * "it has only one receiver; unset topics.fix2"
            return second
        heard, self.remark = ", ".join(map(str, sorted(self._heard))), ""
        if first not in self._heard:
            self.remark = f"receiver {first} has sent no fix; choose log.receiver from {heard}"
        elif given is None and len(self._heard) > 1 and not has_both:
            self.remark = (
                f"it has the receivers {heard}; {first} is used: choose one with log.receiver, "
                "or use both by giving this topic as topics.fix and as topics.fix2"
            )
        return first
