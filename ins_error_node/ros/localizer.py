"""Samples in, `base_link` in `map` and `odom` out: the node without its topics."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from ins_error_node.aids.screening import HEIGHTS, is_usable_fix
from ins_error_node.arrays import Triple
from ins_error_node.checks.live import LiveChecks
from ins_error_node.estimation.navigator import Navigator
from ins_error_node.estimation.results import Estimate
from ins_error_node.geodesy.axes import from_euler, to_euler
from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.rotations import inverse, multiply
from ins_error_node.parameters import Parameters
from ins_error_node.ros.frames.local_odometry import LocalOdometry
from ins_error_node.ros.frames.motion import Motion, motion_in_map
from ins_error_node.ros.frames.pose import Pose
from ins_error_node.ros.pacing import OutputClock, RateAverage
from ins_error_node.samples import Fix, Measurement

# TF and the first fix name the sensors' places a little after the first samples. So many of
# those are kept, to be filtered again.
FIRST_INPUTS = 5000

ImuSample = tuple[float, Triple, Triple]


class Output(NamedTuple):
    estimate: Estimate
    in_space: Motion  # in the map, even in planar mode
    in_map: Motion
    in_odom: Motion


class Localizer:
    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.map: MapFrame | None = None
        self.latest: Output | None = None
        self._geometry: dict[str, Triple] = {}
        self._first_inputs: deque[ImuSample | Measurement] | None = deque()
        self._local = LocalOdometry()
        self._clock = OutputClock()
        self.reconfigure(parameters)
        self._start_filter()

    def reconfigure(self, parameters: Parameters) -> None:
        """Take new values of the parameters that the filter itself does not read."""
        self.parameters = parameters.updated(self._geometry)
        self._clock.period = 1.0 / parameters["output.rate"]
        origin = parameters["map.origin"]
        if origin is not None and (self.map is None or origin != self.map.origin):
            self.map = MapFrame(origin)
            self._local.forget_map()

    def place_sensors(self, geometry: dict[str, Triple]) -> bool:
        """Take TF's figures, and return whether that took a new filter."""
        if all(self.parameters[name] == value for name, value in geometry.items()):
            return False
        self.parameters = self.parameters.updated(geometry)
        self._geometry.update(geometry)
        self._start_filter()
        return True

    def add_imu(self, time: float, gyro: Triple, accel: Triple) -> Output | None:
        """Take a sample, and return the output if one is due. Call `catch_up` after using it."""
        self._remember((time, gyro, accel))
        self.navigator.add_imu(time, gyro, accel)
        self.checks.add_imu(time, gyro, accel)
        self._rates.add(gyro)
        if not self._clock.is_due(time):
            return None
        estimate = self.navigator.estimate()
        if estimate is None or not self._clock.advance(estimate.time):
            return None
        self.latest = self._output(estimate)
        return self.latest

    def add(self, measurement: Measurement) -> None:
        self._remember(measurement)
        if self.map is None and isinstance(measurement, Fix) and is_usable_fix(measurement):
            height = (
                measurement.altitude if HEIGHTS[0] <= measurement.altitude <= HEIGHTS[1] else 0.0
            )
            self.map = MapFrame((measurement.latitude, measurement.longitude, height))
        self.navigator.add(measurement)
        self.checks.add(measurement)

    def catch_up(self) -> None:
        self.navigator.catch_up()

    def reset(self) -> None:
        """Align again. The map's origin and the pose in `odom` stay."""
        self._first_inputs = self.latest = None
        self._local.forget_map()
        self.navigator.reset()

    def recover(self) -> None:
        """Replace a filter that has raised an exception, and may be half-way through a step."""
        self._first_inputs = None
        self._start_filter()

    def set_pose(self, frame: MapFrame, flat: Pose) -> None:
        """Start again from an x, y and yaw in the map; height, roll and pitch stay."""
        now = self.latest.in_space.pose if self.latest else Pose()
        roll, pitch, _ = to_euler(now.orientation)
        orientation = from_euler((roll, pitch, to_euler(flat.orientation)[2]))
        base = Pose((*flat.position[:2], now.position[2]), orientation)
        place = frame.place_of((base @ Pose(self.parameters["imu.position"])).position)
        attitude = to_euler(multiply(inverse(frame.turn_from_level(place)), orientation))
        self.navigator.reset(place, attitude)
        self._first_inputs = None
        self._local.forget_map()

    def _start_filter(self) -> None:
        values = self.parameters.given
        if self._first_inputs is None:  # `initial.*` described a moment that has passed
            values = {name: v for name, v in values.items() if not name.startswith("initial.")}
        self.navigator = Navigator(values)
        self.checks = LiveChecks(self.parameters)
        self._rates = RateAverage(self.parameters)
        self._local.forget_map()
        for item in self._first_inputs or ():
            for taker in (self.navigator, self.checks):
                if isinstance(item, Measurement):
                    taker.add(item)
                else:
                    taker.add_imu(*item)

    def _remember(self, item: ImuSample | Measurement) -> None:
        if self._first_inputs is not None:
            self._first_inputs.append(item)
            if len(self._first_inputs) > FIRST_INPUTS:
                self._first_inputs = None

    def _output(self, estimate: Estimate) -> Output:
        if self.map is None:  # started by `initial.position`
            self.map = MapFrame(estimate.position)
        in_map = motion_in_map(estimate, self.map, self.parameters["imu.position"])
        if not in_map.is_finite():
            raise FloatingPointError("the solution is not finite")
        mean_rate = self._rates.take(estimate.angular_rate)
        in_odom = self._local.follow(in_map, mean_rate, estimate.heading_known)
        if self.parameters["output.planar"]:
            return Output(estimate, in_map, in_map.flattened(), in_odom.flattened())
        return Output(estimate, in_map, in_map, in_odom)
