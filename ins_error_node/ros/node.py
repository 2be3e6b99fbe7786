"""The managed node: its lifecycle, its commands and its once-a-second report."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from geometry_msgs.msg import Point, PoseWithCovarianceStamped
from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from ins_error_node.common.errors import InputError
from ins_error_node.geodesy.pose import pose_of
from ins_error_node.parameters.files import NODE_NAME
from ins_error_node.ros.diagnostics.health import WARN, Report
from ins_error_node.ros.diagnostics.publisher import Diagnostics
from ins_error_node.ros.pipeline import Pipeline
from ins_error_node.ros.runtime.arguments import parameter_files
from ins_error_node.ros.runtime.settings import Settings
from ins_error_node.ros.topics.catalog import message_class
from ins_error_node.sensors.messages import NANOSECONDS

REPORT_PERIOD = 1.0  # s
FLOWING = 0.05  # s since the last output
_SUCCESS = TransitionCallbackReturn.SUCCESS
_UNCONFIGURED = "the node is not configured; send it `configure`, or leave autostart on"


class InsErrorNode(LifecycleNode):
    """Raises InputError where it is started with parameters that it cannot run with.

    `files` are the parameter files that rclpy was given, of which it keeps no list.
    """

    _pipeline: Pipeline | None = None  # a node whose start failed is destroyed too

    def __init__(self, files: Sequence[Path] = (), **options: Any) -> None:
        super().__init__(
            NODE_NAME, automatically_declare_parameters_from_overrides=True, **options
        )
        self._settings = Settings(self, [*files, *parameter_files(options.get("cli_args") or ())])
        for line in self._settings.unread:
            self.get_logger().warning(line)
        self._diagnostics = Diagnostics(self)
        self._report_due = False
        self.create_service(Trigger, "~/reset", self._reset)
        for topic in ("initialpose", "set_pose"):  # RViz's name, and robot_localization's
            self.create_subscription(PoseWithCovarianceStamped, topic, self._set_pose, 10)
        self._serve("set_pose", "SetPose", lambda request: self._set_pose(request.pose))
        self._serve("datum", "SetDatum", lambda request: self._set_datum(request.geo_pose))
        # Simulated time stands still when nothing plays, and that silence must be reported too.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = self.create_timer(REPORT_PERIOD, self._tick, clock=steady)
        self._tick_due = math.inf
        if self._settings.parameters["autostart"]:
            self._configure()
            self.trigger_configure()
            self.trigger_activate()

    def on_configure(self, state: Any) -> TransitionCallbackReturn:
        try:
            self._configure()
        except InputError as error:
            self.get_logger().error(str(error))
            return TransitionCallbackReturn.FAILURE
        return _SUCCESS

    def on_activate(self, state: Any) -> TransitionCallbackReturn:
        return self._set_active(True)

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        return self._set_active(False)

    def on_cleanup(self, state: Any) -> TransitionCallbackReturn:
        if self._pipeline is not None:
            self._pipeline.close()
        self._pipeline = self._settings.on_change = None
        self._show_parameters()
        return _SUCCESS

    on_shutdown = on_error = on_cleanup

    def set_parameters_atomically(self, parameter_list: list[Any]) -> Any:
        """The parameter services end here; Humble has no callback for after a change."""
        result = super().set_parameters_atomically(parameter_list)
        self._show_parameters()
        return result

    def destroy_node(self) -> None:
        if self._pipeline is not None:
            self.on_shutdown(None)  # which saves the state
        super().destroy_node()

    def closing_words(self) -> list[str]:
        return self._pipeline.closing_words() if self._pipeline else []

    def _configure(self) -> None:
        if self._pipeline is None:
            parameters = self._settings.parameters
            self._pipeline = Pipeline(self, parameters, self._report_if_due, self._show_parameters)
            self._settings.on_change = self._pipeline.reconfigure
            self._show_parameters()

    def _show_parameters(self) -> None:
        self._settings.show(self._pipeline.in_use() if self._pipeline else {})

    def _set_active(self, active: bool) -> TransitionCallbackReturn:
        if self._pipeline is not None:
            self._pipeline.active = active
        return _SUCCESS

    def _reset(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._pipeline is None:
            return Trigger.Response(success=False, message=_UNCONFIGURED)
        self._pipeline.estimator.reset()
        return Trigger.Response(success=True, message="aligning again; the map's origin stays")

    def _serve(self, name: str, kind: str, act: Callable[[Any], None]) -> None:
        """One of robot_localization's services whose answer is empty, if its type is installed."""

        def answer(request: Any, response: Any) -> Any:
            act(request)
            return response

        if service := message_class(f"robot_localization/srv/{kind}"):
            self.create_service(service, name, answer)

    def _set_datum(self, datum: Any) -> None:
        place, turn = datum.position, pose_of(Point(), datum.orientation)
        refusal = "its orientation is not a unit quaternion"
        if turn is not None:
            origin = [place.latitude, place.longitude, place.altitude]
            values = {"map.origin": origin, "map.yaw": math.degrees(turn.yaw)}
            changes = [Parameter(name, value=value) for name, value in values.items()]
            refusal = self.set_parameters_atomically(changes).reason
        if refusal:
            self.get_logger().warning(f"the datum is not used: {refusal}")

    def _set_pose(self, message: PoseWithCovarianceStamped) -> None:
        try:
            if self._pipeline is None:
                raise InputError(_UNCONFIGURED)
            self._pipeline.set_pose(message)
        except InputError as error:
            self.get_logger().warning(f"the initial pose is not used: {error}")

    def _tick(self) -> None:
        """A report takes milliseconds, so while outputs flow it waits for the slack after one."""
        now, last_output = time.monotonic(), -math.inf
        if self._pipeline is not None:
            self._pipeline.estimator.note_tick(now, max(0.0, now - self._tick_due))
            last_output = self._pipeline.last_output
        self._tick_due = now + (self._timer.time_until_next_call() or 0) / NANOSECONDS
        overdue, self._report_due = self._report_due, True
        if overdue or now - last_output > FLOWING:
            self._report_if_due()

    def _report_if_due(self) -> None:
        if not self._report_due:
            return
        self._report_due = False
        idle = [Report("solution", WARN, _UNCONFIGURED, {})]
        reports = self._pipeline.reports() if self._pipeline else idle
        if unread := self._settings.unread:
            reports.append(Report("parameters", WARN, " | ".join(unread), {}))
        self._diagnostics.publish(reports)
