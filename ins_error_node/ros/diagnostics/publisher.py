"""Reports, sent to /diagnostics and, where something is wrong, to the log."""

from __future__ import annotations

import math
import re
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ins_error_node.ros.diagnostics.health import (
    ERROR,
    NAVIGATING,
    NO_PLACE,
    OK,
    WAITING,
    WARN,
    Report,
)

LOG_PERIOD = 30.0  # s between two lines about the same problem
_LEVELS = {OK: DiagnosticStatus.OK, WARN: DiagnosticStatus.WARN, ERROR: DiagnosticStatus.ERROR}
_FIGURES = re.compile(r"[-+.\d]+")


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node, self._name = node, node.get_fully_qualified_name()
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._logged: dict[tuple[str, int], float] = {}
        self._since: dict[str, float] = {}  # of each problem that lasts
        self._verdict, self._has_navigated = "", False
        self._stamp = -1

    def publish(self, reports: list[Report]) -> None:
        """The first report is the solution's."""
        message = DiagnosticArray(status=[self._status(report) for report in reports])
        stamp = self._node.get_clock().now()
        message.header.stamp = stamp.to_msg()
        self._publisher.publish(message)
        is_paused, self._stamp = stamp.nanoseconds == self._stamp, stamp.nanoseconds
        verdict = reports[0].message
        self._has_navigated |= reports[0].level == OK
        if verdict in (WAITING, NO_PLACE, NAVIGATING):  # every run has them: news, but no problem
            reports = reports[1:]
            if verdict != self._verdict:
                self._node.get_logger().info(verdict)
        self._verdict = verdict
        self._log_problems([report for report in reports if report.level != OK], is_paused)

    def _log_problems(self, reports: list[Report], is_paused: bool) -> None:
        """A healthy start passes through silent topics and large sigmas, and a paused replay
        through the first. /diagnostics calls them errors; the log does so only if they last."""
        now = time.monotonic()
        problems = {report.name + _FIGURES.sub("", report.message): report for report in reports}
        self._since = {problem: self._since.get(problem, now) for problem in problems}
        self._logged = {key: then for key, then in self._logged.items() if now - then < LOG_PERIOD}
        for problem, report in problems.items():
            is_starting = not self._has_navigated and now - self._since[problem] < LOG_PERIOD
            excused = (is_starting or is_paused) and report.name != "checks"
            level = WARN if excused else report.level
            if (problem, level) not in self._logged:
                self._logged[problem, level] = now
                self._log(level, f"{report.name}: {report.message}")

    def _status(self, report: Report) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=_LEVELS[report.level],
            name=f"{self._name.lstrip('/')}: {report.name}",
            message=report.message,
            hardware_id=self._name,
            values=[KeyValue(key=key, value=_text(value)) for key, value in report.values.items()],
        )

    def _log(self, level: int, line: str) -> None:
        if level == ERROR:  # rclpy ties a severity to each line of source
            self._node.get_logger().error(line)
        else:
            self._node.get_logger().warning(line)


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, float):
        return f"{value:.4g}" if math.isfinite(value) else "unknown"
    return str(value)
