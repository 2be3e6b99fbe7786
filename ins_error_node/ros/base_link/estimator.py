"""Samples in, `base_link` in `map` and `odom` out: the node without its topics."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from ins_error_node.aids.base import OUTAGE
from ins_error_node.aids.screening import HEIGHTS, LARGEST_SD, is_usable_fix
from ins_error_node.checks.live import LiveChecks
from ins_error_node.estimation.alignment.bank import KNOWN_YAW_SD
from ins_error_node.estimation.local_navigator import LocalNavigator, Memory
from ins_error_node.estimation.output.reckoning import Reckoning
from ins_error_node.estimation.output.results import Estimate
from ins_error_node.geodesy.axes import from_euler, to_euler
from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.pose import Pose
from ins_error_node.geodesy.rotations import inverse, multiply
from ins_error_node.geodesy.vectors import add, triple
from ins_error_node.numerics.arrays import Triple
from ins_error_node.parameters import Parameters
from ins_error_node.ros.base_link.load import LoadGovernor
from ins_error_node.ros.base_link.motion import Motion, fix_in_map, motion_in_map
from ins_error_node.ros.base_link.odom import OdomFrame
from ins_error_node.ros.base_link.output_rate import OutputClock, RateAverage
from ins_error_node.ros.base_link.pose_map import PoseMap
from ins_error_node.ros.base_link.state_file import State, set_up_of
from ins_error_node.sensors.samples import UNKNOWN, AbsolutePose, Fix, Measurement

# TF and the first fix name the sensors' places a little after the first samples. So many of
# those are kept, to be filtered again.
FIRST_INPUTS = 5000

ImuSample = tuple[float, Triple, Triple]


class Output(NamedTuple):
    estimate: Estimate
    in_space: Motion  # in the map, even in planar mode
    in_map: Motion
    frame: MapFrame  # the map, as it was placed for this output
    on_earth: Motion | None  # `in_space` with that place's error too; None while it is nominal

    @property
    def heading_known(self) -> bool:
        """In the map."""
        is_sure = self.in_space.pose_covariance.item(5, 5) < KNOWN_YAW_SD**2
        return self.estimate.heading_known or is_sure


class BaseLinkEstimator:
    def __init__(self, parameters: Parameters, stored: State | None = None) -> None:
        self.parameters, self._stored = parameters, stored
        self.map: MapFrame | None = None  # once it has a place on the Earth
        self._found: dict[str, Any] = {}  # parameters
        if stored and stored.map_frame == "pose" and self._may_choose_map():
            self._found["map.frame"] = "pose"
        self._pose_map = PoseMap()
        self._has_pose, self._posed_since = False, math.inf  # while `map.frame` is open
        self._frames = stored.memory.frames if stored else {}
        is_on_earth = parameters.updated(self._found)["map.frame"] != "pose"
        if stored and stored.origin and parameters["map.origin"] is None and is_on_earth:
            self.map = MapFrame(stored.origin, stored.map_yaw)
        self.latest: Output | None = None
        self._first_inputs: deque[ImuSample | Measurement] | None = deque()
        self.odom = OdomFrame(stored.odom if stored else None, parameters["imu.position"])
        self._reckoned: tuple[Estimate, Reckoning] | None = None
        self._clock = OutputClock()
        self.load = LoadGovernor(parameters["output.rate"], parameters["output.min_rate"])
        self._sample: ImuSample = (0.0, UNKNOWN, UNKNOWN)
        self._has_work = False  # that is best done before the next output is due
        self.reconfigure(parameters)
        self._start_filter()

    def reconfigure(self, parameters: Parameters) -> None:
        """Take new values of the parameters that the filter itself does not read."""
        self.parameters = parameters.updated(self._found)
        self.load.set_limits(parameters["output.rate"], parameters["output.min_rate"])
        self._clock.period = 1.0 / self.load.rate
        now = (self.map.origin, self.map.yaw) if self.map else (None, 0.0)
        origin, yaw = parameters["map.origin"] or now[0], parameters.given.get("map.yaw", now[1])
        if origin is not None and (origin, yaw) != now and not self.map_is_pose_frame:
            self.map = MapFrame(origin, yaw)

    @property
    def map_is_pose_frame(self) -> bool:
        return self.parameters["map.frame"] == "pose"

    def note_tick(self, now: float, lateness: float) -> None:
        """A steady timer has come `lateness` seconds after its time."""
        self.load.note_tick(now, lateness, self._sample[0])
        self._clock.period = 1.0 / self.load.rate

    def place_sensors(self, geometry: dict[str, Triple]) -> bool:
        """Take TF's figures, and return whether that took a new filter."""
        if all(self.parameters[name] == value for name, value in geometry.items()):
            return False
        self.parameters = self.parameters.updated(geometry)
        self._found.update(geometry)
        self.odom.place_imu(self.parameters["imu.position"])
        self._start_again()
        return True

    def add_imu(self, time: float, gyro: Triple, accel: Triple) -> Output | None:
        """The output in `map`, if one is due. Publish it, then call `in_odom` and `catch_up`."""
        self._sample = time, gyro, accel
        if self._has_pose:
            self._choose_map(time)
        self.navigator.add_imu(time, gyro, accel)
        self._rates.add(gyro)
        if not self._clock.is_due(time):
            return None
        self._has_work = True
        estimate = self.navigator.estimate()
        reckoned = self.navigator.reckon(estimate)
        if reckoned is None or not self._clock.advance(reckoned[0].time):
            return None
        self._reckoned = reckoned
        self.latest = estimate and self._output(estimate)
        return self.latest

    def add(self, measurement: Measurement) -> None:
        self._remember(measurement)
        self._has_pose |= type(measurement) is AbsolutePose and self.map is None
        is_open = self.map is None and not self.map_is_pose_frame
        if is_open and isinstance(measurement, Fix) and is_usable_fix(measurement):
            latitude, longitude, height = measurement[1:4]
            known = HEIGHTS[0] <= height <= HEIGHTS[1]
            origin = latitude, longitude, height if known else 0.0
            self.map = MapFrame(origin, self.parameters["map.yaw"])
        self.checks.add(measurement)
        self.navigator.add(measurement)
        self._has_work = True

    def in_odom(self) -> Motion | None:
        """The local odometry, if it is due. There is one without a fix too."""
        if self._reckoned is None:
            return None
        (estimate, reckoning), self._reckoned = self._reckoned, None
        motion = self.odom.follow(estimate, self._rates.take(estimate.angular_rate), reckoning)
        return motion.flattened() if self.parameters["output.planar"] else motion

    def fix_in_map(self, fix: Fix) -> Motion | None:
        """`base_link` by this fix alone; None if it names no place, or comes before a pose."""
        if self.map is None or self.latest is None or not is_usable_fix(fix):
            return None
        usual = self.parameters["gnss.position_sd"] * np.array([1.0, 1.0, 2.0])
        sd = [
            sd if 0 < sd < LARGEST_SD else guess for sd, guess in zip(fix.sd, usual, strict=True)
        ]
        antenna = add(self.parameters["imu.position"], self.parameters["gnss.lever_arm"])
        stated = fix._replace(sd=triple(np.array(sd), 0))
        motion = fix_in_map(stated, self.latest.in_space, self.latest.frame, antenna)
        return motion.flattened() if self.parameters["output.planar"] else motion

    @property
    def has_another_set_up(self) -> bool:
        """Than that for which the stored pose and calibration hold."""
        return self._stored is not None and self._stored.set_up != set_up_of(self.parameters)

    def state(self) -> State | None:
        """What to keep for a restart; None until there is anything."""
        odom, memory = self.odom.stored(), self.navigator.memory()
        if odom is None or memory is None:
            return None
        origin = triple(np.array(self.map.origin), 0) if self.map else None
        yaw = self.map.yaw if self.map else 0.0
        return State(
            set_up_of(self.parameters), origin, odom, memory, yaw, self.parameters["map.frame"]
        )

    def catch_up(self) -> None:
        """The rest of the work on the latest IMU sample, which no output has to wait for."""
        self._remember(self._sample)
        self.checks.add_imu(*self._sample)
        if self._has_work:
            self._has_work = False
            self.navigator.catch_up()

    def reset(self) -> None:
        """Align and check again. The map's origin and the pose in `odom` stay."""
        self._first_inputs = self.latest = None
        self.navigator.reset()
        self.checks = LiveChecks(self.parameters)

    def recover(self) -> None:
        """Replace a filter that has raised an exception, and may be half-way through a step."""
        self._first_inputs = None
        self._start_again()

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

    def _may_choose_map(self) -> bool:
        parameters = self.parameters
        is_open = parameters["map.frame"] == "auto" and parameters["map.origin"] is None
        return is_open and parameters["pose.enabled"] and self.map is None

    def _choose_map(self, now: float) -> None:
        """That of the poses, unless a receiver's next fix comes after the first of them."""
        self._has_pose, self._posed_since = self._may_choose_map(), min(self._posed_since, now)
        if self._has_pose and now - self._posed_since > OUTAGE:
            self._found["map.frame"] = "pose"
            self.reconfigure(self.parameters)
            self._start_again()

    def _start_again(self) -> None:
        self._frames = self.navigator.frames()
        self._start_filter()

    def _start_filter(self) -> None:
        values = self.parameters.given
        if self._first_inputs is None:  # `initial.*` described a moment that has passed
            values = {name: v for name, v in values.items() if not name.startswith("initial.")}
        is_start = self._first_inputs is not None and not self.has_another_set_up
        memory = self._stored.memory if self._stored and is_start else None
        if memory is None and self._frames:
            memory = Memory({}, None, self._frames)
        self.navigator = LocalNavigator(values, memory)
        self.checks = LiveChecks(self.parameters)
        self._rates = RateAverage(self.parameters)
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

    def _output(self, estimate: Estimate) -> Output | None:
        imu, on_earth = self.parameters["imu.position"], None
        if not self.map_is_pose_frame:
            if self.map is None:  # started by `initial.position`, or by a pose
                self.map = MapFrame(estimate.position, self.parameters["map.yaw"])
            frame = self.map
            in_map = on_earth = motion_in_map(estimate, frame, imu)
        elif found := self.navigator.in_pose_frame():
            frame, covariance = self._pose_map.of(found.frame), estimate.covariance
            relative = estimate._replace(covariance=covariance + found.covariance_change)
            in_map = motion_in_map(relative, frame, imu)
            if not self.navigator.is_nominal:
                on_earth = motion_in_map(estimate, frame, imu)
                self.map = self._pose_map.announced(estimate)
        else:
            return None
        if not in_map.is_finite():
            raise FloatingPointError("the solution is not finite")
        planar = self.parameters["output.planar"]
        return Output(estimate, in_map, in_map.flattened() if planar else in_map, frame, on_earth)
