"""PX4's .ulg."""

from __future__ import annotations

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

# Of each sensor's topics, the one with the most messages is read.
_TOPICS: dict[str, tuple[Any, ...]] = {
    "imu": (px4.imu, "sensor_combined"),
    "barometer": (px4.pressure, "vehicle_air_data"),
    "magnetometer": (px4.field, "vehicle_magnetometer"),
    "airspeed": (px4.airspeed, "airspeed_validated", "airspeed"),
}
# The first has the receiver in use, or a blend; the second has each of them, though thinned.
_RECEIVERS = ("vehicle_gps_position", "sensor_gps")
_ESTIMATES = ("vehicle_global_position", "vehicle_attitude")
_VEHICLES = {  # by MAV_TYPE; a VTOL's aid waits while it hovers
    **dict.fromkeys((1, *range(19, 26)), "fixed_wing"),
    **dict.fromkeys((2, 13, 14, 15), "multirotor"),
}
_ROWS_AT_ONCE = 4096


class ULogFile(FlightLog):
    autopilot = "PX4"
    more_imu_samples = "add 'Estimator replay' to SDLOG_PROFILE"

    def _read(self) -> None:
        names = [name for _, *topics in _TOPICS.values() for name in topics]
        library = parser_library("pyulog", "a PX4 log")
        log = library.ULog(str(self.path), [*names, *_RECEIVERS, *_ESTIMATES])
        self._parameters_logged = log.initial_parameters
        self._facts["vehicle"] = _VEHICLES.get(log.initial_parameters.get("MAV_TYPE"), "generic")
        if log.file_corruption:
            self.warn(f"{self.path}: is damaged; what is readable is used")

        def instances(*topics: str) -> list[Any]:
            found = [[each for each in log.data_list if each.name == name] for name in topics]
            return max(found, key=lambda sets: sum(len(each.data["timestamp"]) for each in sets))

        for sensor, (read, *topics) in _TOPICS.items():
            for each in instances(*topics):
                for message in _messages(each.data):
                    self._add(sensor, each.multi_id, read(message))
        is_named = self.parameters["log.receiver"] is not None
        for each in (is_named and instances(_RECEIVERS[1])) or instances(*_RECEIVERS):
            self._read_receiver(each.multi_id, each.data)
        self._read_estimate(*(instances(name)[:1] for name in _ESTIMATES))
        if instances("sensor_combined"):
            self.notes.append(
                "imu: the one that PX4 had chosen, calibrated, in the vehicle's axes"
            )

    def _read_receiver(self, instance: int, data: dict[str, Any]) -> None:
        previous = None
        for message in _messages(data):
            (report,) = px4.reports(message)
            epoch = message.time_utc_usec, report.position, report.velocity
            # A blend repeats its epochs, but without a fix the receiver's time may stand still.
            if epoch != previous or not message.time_utc_usec or report.type is FixType.JAMMED:
                self._add_report(instance, report, px4.has_ellipsoidal_height(message))
            previous = epoch
        if year := year_of(float(data["time_utc_usec"].max()) / 1e6):
            self._facts["magnetometer.year"] = round(year, 1)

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

        return offset("EKF2_IMU_POS_"), offset("EKF2_GPS_POS_", f"SENS_GPS{receiver}_OFF")


def _messages(data: dict[str, Any]) -> Iterator[SimpleNamespace]:
    """A topic's columns as objects like px4_msgs', in which `q[0]` to `q[3]` are one `q`."""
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
