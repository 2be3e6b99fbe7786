"""PX4's .ulg."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from ins_error_node.geodesy.axes import swap_attitude, to_euler
from ins_error_node.geodesy.magnetic import year_of
from ins_error_node.geodesy.rotations import is_rotation
from ins_error_node.numerics.arrays import Triple
from ins_error_node.recordings.flights.log import FlightLog
from ins_error_node.sensors import px4
from ins_error_node.sensors.receivers.report import FixType, parser_library

# Of each sensor's topics, the first that the log has is read.
_TOPICS: dict[str, tuple[Any, ...]] = {
    "imu": (px4.imu, "sensor_combined"),
    "barometer": (px4.pressure, "vehicle_air_data"),
    "magnetometer": (px4.field, "vehicle_magnetometer"),
    "airspeed": (px4.airspeed, "airspeed_validated", "airspeed"),
    "heading": (px4.heading, "vehicle_gnss_heading"),  # until 1.18 it comes with the fixes
}
_IN_USE = (px4.GNSS_TOPIC, px4.GPS_TOPIC)  # the chosen receiver, or a blend
_EACH_RECEIVER = ("sensor_gnss", "sensor_gps")  # mostly thinned
_YAW_BITS = {"EKF2_GPS_CTRL": 8, "EKF2_AID_MASK": 128}  # that fuse it, from 1.14 on and before
_ESTIMATES = ("vehicle_global_position", "vehicle_attitude")
_VEHICLES = {  # by MAV_TYPE; a VTOL's aid waits while it hovers
    **dict.fromkeys((1, *range(19, 26)), "fixed_wing"),
    **dict.fromkeys((2, 13, 14, 15), "multirotor"),
    11: "boat",
}
_ROVERS = {5: "car", 6: "differential", 13: "omnidirectional"}  # by CA_AIRFRAME
_GROUND_ROVER = 10  # the MAV_TYPE of them all
_ROWS_AT_ONCE = 4096


class ULogFile(FlightLog):
    autopilot = "PX4"
    more_imu_samples = "add 'Estimator replay' to SDLOG_PROFILE"

    def _read(self) -> None:
        names = [name for _, *topics in _TOPICS.values() for name in topics]
        library = parser_library("pyulog", "a PX4 log")
        log = library.ULog(str(self.path), [*names, *_IN_USE, *_EACH_RECEIVER, *_ESTIMATES])
        self._parameters_logged = log.initial_parameters
        self._antennas: dict[int, Counter[Triple | None]] = defaultdict(Counter)
        self._facts["vehicle"] = _vehicle(log.initial_parameters)
        if log.file_corruption:
            self.warn(f"{self.path}: is damaged; what is readable is used")

        def instances(*topics: str) -> list[Any]:
            found = ([each for each in log.data_list if each.name == name] for name in topics)
            return next(filter(None, found), [])

        for sensor, (read, *topics) in _TOPICS.items():
            for each in instances(*topics):
                for message in _messages(each.data):
                    self._add(sensor, each.multi_id, row := read(message))
                    if row is None and sensor == "airspeed":
                        self._given_up[sensor] += 1
        for each in self._receivers(instances(*_IN_USE), instances(*_EACH_RECEIVER)):
            self._read_receiver(each.multi_id, each.data)
        self._read_estimate(*(instances(name)[:1] for name in _ESTIMATES))
        if instances("sensor_combined"):
            self.notes.append(
                "imu: the one that PX4 had chosen, calibrated, in the vehicle's axes"
            )

    def _receivers(self, in_use: list[Any], each_receiver: list[Any]) -> list[Any]:
        """PX4's choice, unless the user has another, or its only receiver is logged more fully."""
        is_asked = self.parameters["log.receiver"] is not None or self.parameters["fix2.enabled"]
        if each_receiver and (is_asked or not in_use):
            return each_receiver
        if len(each_receiver) == 1:
            return max(in_use, each_receiver, key=lambda sets: len(sets[0].data["timestamp"]))
        return in_use

    def _read_receiver(self, instance: int, data: dict[str, Any]) -> None:
        previous, latest = None, 0
        for message in _messages(data):
            (report,) = px4.reports(message)
            epoch = message.time_utc_usec, report.position, report.velocity
            # A blend repeats its epochs, but without a fix the receiver's time may stand still.
            if epoch != previous or not message.time_utc_usec or report.type is FixType.JAMMED:
                self._add_report(instance, report, px4.has_ellipsoidal_height(message))
                self._take_heading(instance, message)
            self._antennas[instance][px4.antenna_offset(message)] += 1
            previous = epoch
            latest = max(latest, message.time_utc_usec)
        if year := year_of(latest / 1e6):
            self._facts["magnetometer.year"] = round(year, 1)

    def _take_heading(self, instance: int, message: Any) -> None:
        """Where the driver states no baseline, EKF2 has its azimuth as a parameter."""
        if (row := px4.heading(message)) is None:
            return
        self._add("heading", instance, row)
        baseline = self._parameters_logged.get("EKF2_GPS_YAW_OFF")
        if baseline and math.isnan(getattr(message, "heading_offset", math.nan)):
            self._facts["heading.offset"] = -baseline

    def _fuses_heading(self) -> bool:
        logged = self._parameters_logged
        return next((logged[n] & bit > 0 for n, bit in _YAW_BITS.items() if n in logged), True)

    def _read_estimate(self, places: list[Any], attitudes: list[Any]) -> None:
        for message in (message for each in places for message in _messages(each.data)):
            self._places.append((px4.sample_time(message), message.lat, message.lon))
        for message in (message for each in attitudes for message in _messages(each.data)):
            if is_rotation(message.q):
                self._attitudes.append(
                    (px4.sample_time(message), *to_euler(swap_attitude(message.q)))
                )

    def _offsets(self, imu: int, receiver: int) -> tuple[Triple, Triple]:
        def offset(*names: str) -> Triple:
            logged = self._parameters_logged
            name = next((name for name in names if f"{name}X" in logged), "")
            x, y, z = (logged.get(f"{name}{axis}", 0.0) for axis in "XYZ")
            return x, y, z

        stated = self._antennas[receiver]
        antenna = max(stated, key=stated.__getitem__, default=None) or offset(
            "EKF2_GPS_POS_", f"SENS_GPS{receiver}_OFF", f"SENS_GNSS{receiver}_OFF"
        )
        return offset("EKF2_IMU_POS_"), antenna


def _vehicle(logged: dict[str, Any]) -> str:
    if (kind := logged.get("MAV_TYPE", 0)) == _GROUND_ROVER:
        return _ROVERS.get(logged.get("CA_AIRFRAME", 0), "generic")
    return _VEHICLES.get(kind, "generic")


def _messages(data: dict[str, Any]) -> Iterator[SimpleNamespace]:
    """A topic's columns as objects like px4_msgs', in which `q[0]` to `q[3]` are one `q`.

    The fields of a nested `receiver` stand beside the others.
    """
    data = {name.removeprefix("receiver."): column for name, column in data.items()} | data
    arrays = {name[:-3] for name in data if name.endswith("[0]")}
    columns = {name: column for name, column in data.items() if "[" not in name}
    for name in arrays:
        columns[name] = np.column_stack(
            [c for key, c in data.items() if key.startswith(f"{name}[")]
        )
    for start in range(0, len(data["timestamp"]), _ROWS_AT_ONCE):
        parts = (column[start : start + _ROWS_AT_ONCE].tolist() for column in columns.values())
        for values in zip(*parts, strict=True):
            yield SimpleNamespace(**dict(zip(columns, values, strict=True)))
