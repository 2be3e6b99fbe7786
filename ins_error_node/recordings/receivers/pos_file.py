"""RTKLIB's solution file, by the RTKLIB 2.4.2 Manual, appendix B.1."""

from __future__ import annotations

import calendar
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ins_error_node.common.declaration import shown
from ins_error_node.common.errors import InputError
from ins_error_node.geodesy.globe import east_north_up, to_geodetic
from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.recordings.csv.line_runs import line_runs
from ins_error_node.recordings.receivers.log import ReceiverLog
from ins_error_node.sensors.receivers.gps_time import GPS_START, WEEK, utc_of_gps
from ins_error_node.sensors.receivers.report import FixType, Report
from ins_error_node.sensors.sensor import UNKNOWN

_TITLE = re.compile(r"%\s*(GPST|UTC|JST)\b.*?(latitude\(deg|latitude\(d|x-ecef|e-baseline)")
_FORMS = {"latitude(deg": "degrees", "latitude(d": "dms", "x-ecef": "ecef", "e-baseline": "enu"}
_DATE = re.compile(r"\s*(\d{4})[/-](\d\d?)[/-](\d\d?)[\sT,;]+(\d\d?):(\d\d):(\d\d(?:\.\d*)?)")
_SEPARATOR = re.compile(r"[\s,;|\"]+")
_TYPES = {
    1: FixType.FIXED,
    **dict.fromkeys((2, 6), FixType.FLOAT),  # 6 is precise point positioning
    **dict.fromkeys((3, 4), FixType.DIFFERENTIAL),
    5: FixType.SINGLE,
}
_JAPAN = 9 * 3600  # s ahead of UTC
# After the coordinates: quality, satellites, six terms of covariance, age and ratio; and then
# perhaps the velocity, with six terms of its own.
_QUALITY, _COVARIANCE, _VELOCITY, _VELOCITY_COVARIANCE = (
    0,
    slice(2, 8),
    slice(10, 13),
    slice(13, 19),
)
_EARTH_RADII = (6.3e6, 7.4e6)  # m: from the poles to low orbit


class PosFile(ReceiverLog):
    without_fixes = "has no solution; give the .pos file of RTKPOST, RTKNAVI or rnx2rtkp"

    def _reports(self) -> Iterator[Report]:
        self._clock = self._form = ""
        self._base: MapFrame | None = None
        self._base_line, self._width = "", 0
        rises, latest = 0, math.nan
        for first, text, _ in line_runs(self.path):
            lines = text.split("\n")
            for number, line in enumerate(lines, start=first):
                if line.lstrip("\ufeff \t").startswith(("%", "#")):
                    self._read_header(line)
                elif _SEPARATOR.sub("", line):
                    is_last = number == first + len(lines) - 1  # and so without a line end
                    if report := self._row(f"{self.path}, line {number}", line, is_last):
                        rises += (report.time > latest) - (report.time < latest)
                        latest = report.time
                        yield report
        if rises < 0:
            raise InputError(f"{self.path}: runs backwards; process it as forward or combined")

    def _read_header(self, line: str) -> None:
        if title := _TITLE.search(line):
            self._clock, self._form = title[1], _FORMS[title[2]]
        elif re.match(r"%\s*ref pos", line):
            self._base, self._base_line = None, line.partition(":")[2]
        elif "height=Tokyo" in line:
            raise InputError(f"{self.path}: is in the Tokyo datum; have RTKLIB write WGS84")
        elif "/geodetic" in line:
            self.notes.append(f"{self.path}: its heights are above sea level, not the ellipsoid")

    def _row(self, place: str, line: str, is_last: bool) -> Report | None:
        try:
            time, values = _time_and_values(line)
            if not self._form:
                self._assume_defaults(values)
            report = self._report(time, values)
            if is_last and len(values) < self._width:
                raise ValueError
        except InputError:
            raise
        except (ValueError, IndexError, OverflowError):
            if not is_last:
                raise InputError(
                    f"{place}: {shown(line.strip())} is not a time, three coordinates and a "
                    "quality, as RTKLIB writes them; mend or delete it"
                ) from None
            self.warn(f"{place}: is cut off here; the rows before it are used")
            return None
        self._width = len(values)
        return report

    def _assume_defaults(self, values: Sequence[float]) -> None:
        """Of a file without its header, only the size of the numbers tells the form."""
        is_ecef = _EARTH_RADII[0] < math.hypot(*values[:3]) < _EARTH_RADII[1]
        if not is_ecef and (values[0].is_integer() or abs(values[0]) > 90):
            raise InputError(f"{self.path}: has no header to name its coordinates; output one")
        self._clock, self._form = "GPST", "ecef" if is_ecef else "degrees"
        self.notes.append(
            f"{self.path}: has no header, so it is taken to hold GPS time and "
            + ("Earth-fixed coordinates" if is_ecef else "latitude, longitude and height")
        )

    def _report(self, time: float, values: list[float]) -> Report:
        time = (
            utc_of_gps(time) if self._clock == "GPST" else time - _JAPAN * (self._clock == "JST")
        )
        count = 7 if self._form == "dms" else 3
        coordinates, rest = values[:count], values[count:]
        kind = _TYPES.get(int(rest[_QUALITY]), FixType.NONE)
        position, turn = self._place(coordinates)
        moves = len(rest) >= _VELOCITY_COVARIANCE.stop and any(rest[_VELOCITY.start :])
        velocity = tuple((turn @ rest[_VELOCITY]).tolist()) if moves else UNKNOWN
        sd, velocity_sd = (_sigmas(rest[k], turn) for k in (_COVARIANCE, _VELOCITY_COVARIANCE))
        return Report(time, kind, position, sd, velocity, velocity_sd)

    def _place(self, coordinates: Sequence[float]) -> tuple[Triple, Matrix]:
        """The position, and what takes the file's axes into east-north-up."""
        if self._form == "ecef":
            latitude, longitude, height = to_geodetic(np.array([coordinates]))
            place = math.degrees(latitude[0]), math.degrees(longitude[0]), float(height[0])
            return place, east_north_up(latitude, longitude)[0].T
        if self._form == "enu":
            east, north, up = coordinates
            return self._base_frame().place_of((east, north, up)), np.eye(3)
        return _geodetic(coordinates), np.eye(3)[[1, 0, 2]]

    def _base_frame(self) -> MapFrame:
        if self._base is None:
            numbers = _numbers(self._base_line)
            if len(numbers) not in (3, 7):
                raise InputError(
                    f"{self.path}: holds baselines, but no '% ref pos' says from where; "
                    "have RTKLIB write latitude, longitude and height"
                )
            self._base = MapFrame(_geodetic(numbers))
        return self._base


def _numbers(text: str) -> list[float]:
    numbers = [float(cell) for cell in _SEPARATOR.split(text) if cell]
    if not all(abs(number) < 1e12 for number in numbers):
        raise ValueError
    return numbers


def _time_and_values(line: str) -> tuple[float, list[float]]:
    """From a date and a time, or from a week and its seconds; still on the file's clock."""
    if date := _DATE.match(line.replace('"', " ")):
        whole = calendar.timegm((*map(int, date.groups()[:5]), 0))
        return whole + float(date[6]), _numbers(line[date.end() :])
    week, seconds, *values = _numbers(line)
    if not (week.is_integer() and 0 <= seconds <= WEEK):
        raise ValueError
    return GPS_START + week * WEEK + seconds, values


def _geodetic(numbers: Sequence[float]) -> Triple:
    """From degrees, or from degrees, minutes and seconds, of which the first may be -0."""
    if len(numbers) == 3:
        return numbers[0], numbers[1], numbers[2]
    latitude, longitude = (
        math.copysign(abs(degrees) + minutes / 60 + seconds / 3600, degrees)
        for degrees, minutes, seconds in (numbers[:3], numbers[3:6])
    )
    return latitude, longitude, numbers[6]


def _sigmas(roots: Sequence[float], turn: Matrix) -> Triple:
    """From the signed roots of the variances and of the xy, yz and zx covariances."""
    if len(roots) < 6 or not roots[0] > 0:
        return UNKNOWN
    xx, yy, zz, xy, yz, zx = (root * abs(root) for root in roots)
    covariance = np.array([[xx, xy, zx], [xy, yy, yz], [zx, yz, zz]])
    variances: Vector = np.diag(turn @ covariance @ turn.T)
    east, north, up = np.sqrt(np.abs(variances)).tolist()
    return east, north, up
