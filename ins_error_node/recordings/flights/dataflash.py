"""ArduPilot's .bin. Old logs number their sensors in the messages' names, new ones in a field."""

from __future__ import annotations

import math
import re
from typing import Any

from ins_error_node.geodesy.axes import swap_body
from ins_error_node.geodesy.magnetic import year_of
from ins_error_node.numerics.arrays import Triple
from ins_error_node.recordings.flights.log import FlightLog
from ins_error_node.sensors.px4 import FIX_TYPES, GAUSS
from ins_error_node.sensors.receivers.report import FixType, Report, over_ground, parser_library

Fields = dict[str, Any]

_NUMBERED = {
    "IMU": ("IMU", "IMU2", "IMU3"),
    "GPS": ("GPS", "GPS2"),
    "GPA": ("GPA", "GPA2"),
    "BARO": ("BARO", "BAR2", "BAR3"),
    "MAG": ("MAG", "MAG2", "MAG3"),
    "ARSP": ("ARSP", "ASP2"),
}
_KINDS = {name: (kind, k) for kind, names in _NUMBERED.items() for k, name in enumerate(names)}
_OTHERS = ("PARM", "MSG", "POS", "ATT")
_GPS_EPOCH, _WEEK = 315_964_800, 604_800  # s
_HELICOPTERS, _BOAT = (6, 11, 13), 2  # of FRAME_CLASS
_THROTTLE_LEFT = 73  # a servo's function, which a rover has if it steers by its wheels' speeds
_BLEND = 2  # the receiver that ArduPilot makes of two, whose antenna has no fixed place
_YAW_FROM_GPS = (2, 3)  # of EK3_SRC1_YAW and its like
_LARGEST_ACCURACY = 655.0  # what the field holds, which stands for "unknown"


class DataFlashFile(FlightLog):
    autopilot = "ArduPilot"
    more_imu_samples = "add 'Fast IMU' or 'Fast attitude' to LOG_BITMASK"

    def _read(self) -> None:
        self._logged: dict[str, float] = {}
        self._firmware = ""
        self._waiting: dict[int, Fields] = {}  # each receiver's GPS message, until its GPA comes
        self._azimuths: dict[int, float] = {}  # each receiver's latest heading
        parser_library("pymavlink", "an ArduPilot log")
        from pymavlink.DFReader import DFReader_binary

        reader, names = DFReader_binary(str(self.path), zero_time_base=True), {*_KINDS, *_OTHERS}
        try:
            while message := reader.recv_match(type=names):
                self._take(message.get_type(), message.to_dict())
        finally:
            reader.close()
            for instance in list(self._waiting):
                self._take_fix(instance, {})
            self._facts["vehicle"] = self._vehicle()

    def _take(self, name: str, fields: Fields) -> None:
        kind, instance = _KINDS.get(name, (name, 0))
        instance, time = fields.get("I", instance), _time_of(fields)
        if kind == "IMU":
            self._add("imu", instance, (time, *_vector(fields, "Gyr"), *_vector(fields, "Acc")))
        elif kind == "GPS":
            self._take_fix(instance, {})
            self._waiting[instance] = fields
        elif kind == "GPA":
            self._take_fix(instance, fields)
        elif kind == "BARO":
            self._add("barometer", instance, (time, fields["Press"], math.nan))
        elif kind == "MAG" and fields.get("Health", 1):
            tesla = [1e-3 * GAUSS * each for each in _vector(fields, "Mag")]
            self._add("magnetometer", instance, (time, *tesla))
        elif kind == "ARSP":
            self._take_airspeed(instance, fields)
        elif kind == "POS":
            self._places.append((time, fields["Lat"], fields["Lng"]))
        elif kind == "ATT":
            yaw = math.remainder(90 - fields["Yaw"], 360)
            self._attitudes.append((time, fields["Roll"], -fields["Pitch"], yaw))
        elif kind == "PARM":
            self._logged[fields["Name"]] = fields["Value"]
        elif kind == "MSG" and not self._firmware:
            found = re.search("Copter|Plane|Rover", str(fields["Message"]))
            self._firmware = found[0] if found else ""

    def _take_airspeed(self, instance: int, fields: Fields) -> None:
        if fields.get("U", 1) and fields.get("H", fields.get("Health", 1)):
            self._add("airspeed", instance, (_time_of(fields), fields["Airspeed"], math.nan))
            self._in_use["airspeed", instance] += fields.get("Pri") == instance
        else:
            self._given_up["airspeed"] += 1

    def _take_heading(self, instance: int, fix: Fields, accuracy: Fields) -> None:
        """`Yaw` is the vehicle's. It is zero without one, and repeats itself until the next."""
        azimuth = fix.get("Yaw", 0.0)
        if azimuth and azimuth != self._azimuths.get(instance):
            yaw, sd = math.remainder(90 - azimuth, 360), accuracy.get("YAcc") or math.nan
            self._add("heading", instance, (_time_of(fix), yaw, sd))
        self._azimuths[instance] = azimuth

    def _take_fix(self, instance: int, accuracy: Fields) -> None:
        if (fix := self._waiting.pop(instance, None)) is None:
            return
        level, up, speed = (
            figure if 0 < (figure := accuracy.get(name, 0)) < _LARGEST_ACCURACY else math.nan
            for name in ("HAcc", "VAcc", "SAcc")
        )
        # `Alt` is above the sea. `Und` is that less the height above the ellipsoid.
        height = accuracy.get("AEl", fix["Alt"] - accuracy.get("Und", 0.0))
        is_ellipsoidal = math.isfinite(height) and height not in (fix["Alt"], 0)
        climb = -fix.get("VZ", math.nan) if accuracy.get("VV", 1) else math.nan
        report = Report(
            _time_of(fix),
            FIX_TYPES.get(fix["Status"], FixType.NONE),
            (fix["Lat"], fix["Lng"], height if is_ellipsoidal else fix["Alt"]),
            (level, level, up),
            over_ground(fix["Spd"], fix["GCrs"], climb),
            (speed, speed, speed),
            fix["HDop"],
        )
        self._add_report(instance, report, is_ellipsoidal)
        if not report.is_void and instance != _BLEND:
            self._in_use["fix", instance] += fix.get("U", 0)
            self._take_heading(instance, fix, accuracy)
        if year := year_of(_GPS_EPOCH + _WEEK * (fix.get("GWk") or fix.get("Week") or 0)):
            self._facts["magnetometer.year"] = round(year, 1)

    def _vehicle(self) -> str:
        frame = self._logged.get("FRAME_CLASS")
        if self._firmware == "Rover":
            if frame == _BOAT:
                return "boat"
            if self._logged.get("FRAME_TYPE"):  # each is a kind of omni wheels
                return "omnidirectional"
            functions = [v for name, v in self._logged.items() if name.endswith("_FUNCTION")]
            return "differential" if _THROTTLE_LEFT in functions else "car"
        is_helicopter = frame in _HELICOPTERS or "H_SWASH_TYPE" in self._logged
        if self._firmware == "Copter" and not is_helicopter:
            return "multirotor"
        return "fixed_wing" if self._firmware == "Plane" else "generic"

    def _fuses_heading(self) -> bool:
        sources = [v for name, v in self._logged.items() if re.fullmatch(r"EK3_SRC\d_YAW", name)]
        return not sources or any(source in _YAW_FROM_GPS for source in sources)

    def _offsets(self, imu: int, receiver: int) -> tuple[Triple, Triple]:
        def offset(*names: str) -> Triple:
            name = next((name for name in names if f"{name}_X" in self._logged), "")
            x, y, z = (self._logged.get(f"{name}_{axis}", 0.0) for axis in "XYZ")
            return x, y, z

        number = receiver + 1
        return offset(f"INS_POS{imu + 1}"), offset(f"GPS{number}_POS", f"GPS_POS{number}")


def _time_of(fields: Fields) -> float:
    """Since the boot. In an old GPS message `TimeMS` is the time of the week, and `T` this one."""
    if "TimeUS" in fields:
        return fields["TimeUS"] / 1e6
    return fields.get("T" if "Week" in fields else "TimeMS", math.nan) / 1e3


def _vector(fields: Fields, name: str) -> tuple[float, float, float]:
    return swap_body((fields[f"{name}X"], fields[f"{name}Y"], fields[f"{name}Z"]))
