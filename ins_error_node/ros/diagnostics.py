"""Reports, sent to /diagnostics and, where something is wrong, to the log."""

from __future__ import annotations

import math
import re
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ins_error_node.ros.health import ERROR, NAVIGATING, OK, WAITING, WARN, Report

LOG_PERIOD = 30.0  # s between two lines about the same problem
_LEVELS = {OK: DiagnosticStatus.OK, WARN: DiagnosticStatus.WARN, ERROR: DiagnosticStatus.ERROR}
_FIGURES = re.compile(r"[-+.\d]+")


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node, self._name = node, node.get_fully_qualified_name()
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._logged: dict[str, float] = {}
        self._verdict = ""

    def publish(self, reports: list[Report]) -> None:
        """The first report is the solution's."""
        message = DiagnosticArray(status=[self._status(report) for report in reports])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
        verdict, now = reports[0].message, time.monotonic()
        if verdict in (WAITING, NAVIGATING):  # every run has them: news, but no problem
            reports = reports[1:]
            if verdict != self._verdict:
                self._node.get_logger().info(verdict)
        self._verdict = verdict
        self._logged = {key: then for key, then in self._logged.items() if now - then < LOG_PERIOD}
        for report in reports:
            problem = report.name + _FIGURES.sub("", report.message)
            if report.level != OK and problem not in self._logged:
                self._logged[problem] = now
                self._log(report)

    def _status(self, report: Report) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=_LEVELS[report.level],
            name=f"{self._name.lstrip('/')}: {report.name}",
            message=report.message,
            hardware_id=self._name,
            values=[KeyValue(key=key, value=_text(value)) for key, value in report.values.items()],
        )

    def _log(self, report: Report) -> None:
        line = f"{report.name}: {report.message}"
        if report.level == ERROR:  # rclpy ties a severity to each line of source
            self._node.get_logger().error(line)
        else:
            self._node.get_logger().warning(line)


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, float):
        return f"{value:.4g}" if math.isfinite(value) else "unknown"
    return str(value)
