"""Everything that the node has between `configure` and `cleanup`."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Any

from rclpy.node import Node

from ins_error_node.common.errors import InputError
from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.pose import pose_of
from ins_error_node.numerics.arrays import Triple
from ins_error_node.parameters import Parameters
from ins_error_node.ros.autosave import Autosave
from ins_error_node.ros.base_link.estimator import BaseLinkEstimator, Output
from ins_error_node.ros.base_link.motion import Motion
from ins_error_node.ros.diagnostics import health
from ins_error_node.ros.feedback.publisher import Feedback
from ins_error_node.ros.runtime.sensor_time import SensorTime
from ins_error_node.ros.topics import cdr
from ins_error_node.ros.topics.catalog import input_types, with_named_sensors
from ins_error_node.ros.topics.geographic import GeographicServices
from ins_error_node.ros.topics.publishers import Outputs
from ins_error_node.ros.topics.subscriptions import Input
from ins_error_node.ros.topics.transforms import Transforms
from ins_error_node.ros.topics.utm import UtmFrame
from ins_error_node.sensors import SENSORS, messages
from ins_error_node.sensors.placement import described, stated_geometry
from ins_error_node.sensors.samples import Fix
from ins_error_node.sensors.sensor import Reader

FAILURE_SHOWN = 10.0  # s; how long the diagnostics keep an exception


class Pipeline:
    """The filter runs whether or not it is `active`, so that a pause costs no heading."""

    def __init__(
        self,
        node: Node,
        parameters: Parameters,
        after_output: Callable[[], None],
        on_found: Callable[[], None],
    ) -> None:
        self.active = False
        self.last_output = -math.inf  # by the steady clock
        self._node, self._after_output, self._on_found = node, after_output, on_found
        parameters = with_named_sensors(parameters)
        if parameters["map.frame"] == "pose" and not parameters["pose.enabled"]:
            raise InputError("parameter 'map.frame' is 'pose', which needs poses; set topics.pose")
        self._autosave = Autosave(parameters, node.get_fully_qualified_name())
        self.estimator = BaseLinkEstimator(parameters, self._autosave.stored)
        self._map: MapFrame | None = None
        self._frames: dict[str, str] = {}  # of each sensor's first message
        self._failure: tuple[float, str] | None = None
        self._time = SensorTime(node)
        with ExitStack() as stack:  # a bad topic name leaves nothing behind
            own = stack.enter_context
            stack.callback(self._autosave.close, self.estimator)
            self._outputs = own(closing(Outputs(node, self.estimator)))
            self._feedback = own(closing(Feedback(node, parameters)))
            self._services = own(closing(GeographicServices(node, self.estimator)))
            self._transforms = own(closing(Transforms(node, parameters, self._place_sensors)))
            self._utm = own(closing(UtmFrame(node, parameters)))
            self._inputs = [
                own(closing(Input(node, parameters, sensor, kind, self._take)))
                for sensor, kind in input_types(parameters).items()
            ]
            self.close = stack.pop_all().close
        self._announce_origin()

    def reconfigure(self, parameters: Parameters) -> None:
        parameters = with_named_sensors(parameters)
        self.estimator.reconfigure(parameters)
        self._transforms.reconfigure(parameters)
        self._announce_origin()

    def in_use(self) -> dict[str, Any]:
        """The given parameters, and those found since. `on_found` is called when they change."""
        origin = map_parameters(self._map) if self._map else {}
        types = {name: v for each in self._inputs for name, v in each.type_in_use().items()}
        return {**self.estimator.parameters.given, **origin, **types}

    def set_pose(self, message: Any) -> None:
        """Start again from a PoseWithCovarianceStamped, as RViz sends it."""
        frame = self.estimator.parameters["frames.map"]
        pose = pose_of(message.pose.pose.position, message.pose.pose.orientation)
        latest, is_found = self.estimator.latest, self.estimator.map_is_pose_frame
        if (where := latest.frame if latest and is_found else self._map) is None:
            wait = "a pose" if is_found else "a fix, or set map.origin"
            raise InputError(f"the map has no origin yet; wait for {wait}")
        if message.header.frame_id.lstrip("/") not in (frame, ""):
            raise InputError(f"it is not in '{frame}'; make that RViz's fixed frame")
        if pose is None:
            raise InputError("it is not a finite position with a unit quaternion")
        self.estimator.set_pose(where, pose)

    def reports(self) -> list[health.Report]:
        for each in self._inputs:
            before = each.type_in_use()
            each.follow_publisher()
            if each.type_in_use() != before:
                self._on_found()
        lapse = self._time.lapse("imu" in self._frames)
        inputs = [each.report(lapse) for each in self._inputs]
        if self._failure and time.monotonic() - self._failure[0] > FAILURE_SHOWN:
            self._failure = None
        trouble = self._failure[1] if self._failure else None
        if inputs[0].level == health.ERROR:
            trouble = "the IMU is silent"
        others = [
            self._transforms.report(),
            *self._utm.reports(),
            *self._autosave.keep(self.estimator),
        ]
        own = self._health(self.active, trouble)
        has_fault = any(each.name == "checks" and each.level == health.ERROR for each in own)
        return [*own, *inputs, *others, *self._feedback.reports(has_fault)]

    def closing_words(self) -> list[str]:
        """The verdict on the solution as of the last sample, and the faults behind it."""
        solution, *others = self._health(active=True, trouble=None)
        problems = [f"{each.name}: {each.message}" for each in others if each.level != health.OK]
        return [f"verdict: {solution.message}", *problems]

    def _health(self, active: bool, trouble: str | None) -> list[health.Report]:
        try:
            return health.reports(self.estimator, active, trouble)
        except Exception as error:  # as in `_take`
            return [health.Report("solution", health.ERROR, self._fail(error), {})]

    def _take(self, sensor: str, message: Any, read: Reader) -> None:
        """An unreadable message raises here, before it can touch the filter."""
        imu = cdr.read_imu(message) if isinstance(message, bytes) else None
        if sensor == "imu" and imu is None:
            ((seconds, gyro, accel),) = read(message, self.estimator.parameters)
            imu = messages.nanoseconds(seconds), gyro, accel
        if sensor not in self._frames:
            self._frames[sensor] = (SENSORS[sensor].frame_of or cdr.frame_of)(message)
            self._place_sensors()
            self._take_stated(message if sensor == "fix" else None)
        try:
            if imu is not None:
                self._take_imu(*imu)
            else:
                for sample in read(message, self.estimator.parameters):
                    self.estimator.add(sample)
                    if self.active and type(sample) is Fix:
                        self._outputs.publish_raw_fix(sample)
                self._announce_origin()
        except Exception as error:  # a robot is better off with a new filter than with none
            self._fail(error)

    def _take_imu(self, stamp: int, gyro: Triple, accel: Triple) -> None:
        now = stamp / messages.NANOSECONDS
        parameters, output = self.estimator.parameters, self.estimator.add_imu(now, gyro, accel)
        if self.estimator.parameters is not parameters:
            self._node.get_logger().info("there is no fix, so `map` is the frame of the poses")
            self._on_found()
        if output is not None and self.active:
            self._outputs.publish_filtered(output, _stamp_of(output.in_map, stamp))
        if in_odom := self.estimator.in_odom():
            self._publish_rest(output, in_odom, _stamp_of(in_odom, stamp))
        self.estimator.catch_up()

    def _publish_rest(self, output: Output | None, in_odom: Motion, stamp: int) -> None:
        self._announce_origin()
        if self.active:
            self._outputs.publish_local(in_odom, stamp)
            if output is not None:
                self._outputs.publish_rest(output, stamp)
            self._transforms.broadcast(output, in_odom, stamp)
            self._feedback.send(self.estimator, output, stamp)
        self.last_output = time.monotonic()
        self._after_output()

    def _announce_origin(self) -> None:
        frame = self.estimator.map
        if frame is not None and frame is not self._map:
            is_refined = self._map is not None and self.estimator.map_is_pose_frame
            self._map = frame
            self._outputs.publish_origin(frame, self._node.get_clock().now().nanoseconds)
            self._services.offer(frame)
            self._utm.broadcast(frame, self.estimator.parameters["output.planar"])
            if not is_refined:
                self._outputs.clear_path()
                line = self._autosave.origin_line(frame, self.estimator.parameters)
                self._node.get_logger().info(line)
            self._on_found()

    def _place_sensors(self) -> None:
        self._place(self._transforms.geometry(self._frames), "TF")

    def _take_stated(self, fix: Any) -> None:
        stated = stated_geometry(self.estimator.parameters, self._frames.get("imu"), fix)
        self._place(stated, "the autopilot")

    def _place(self, geometry: dict[str, Triple], source: str) -> None:
        try:
            if self.estimator.place_sensors(geometry):
                self._node.get_logger().info(f"from {source}: {described(geometry)}")
                self._on_found()
        except InputError as error:
            self._node.get_logger().error(f"a place from {source} is not used: {error}")

    def _fail(self, error: Exception) -> str:
        cause = str(error) if isinstance(error, InputError) else repr(error)
        self._failure = time.monotonic(), f"the filter was restarted: {cause}"
        self._node.get_logger().error(self._failure[1], throttle_duration_sec=FAILURE_SHOWN)
        self.estimator.recover()
        return self._failure[1]


def map_parameters(frame: MapFrame) -> dict[str, Any]:
    return {"map.origin": frame.origin, **({"map.yaw": frame.yaw} if frame.yaw else {})}


def _stamp_of(motion: Motion, newest: int) -> int:
    """The IMU's own stamp, unless the filter has spread stamps that came in a bunch."""
    is_newest = motion.time == newest / messages.NANOSECONDS
    return newest if is_newest else messages.nanoseconds(motion.time)
