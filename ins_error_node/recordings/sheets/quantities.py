"""What a column may hold: the headings that people give it, and the units that they use."""

from __future__ import annotations

import math
from typing import NamedTuple

from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.sensors.receivers.report import KNOT


class Unit(NamedTuple):
    size: float  # in the unit that samples have
    spellings: str = ""  # a pattern of letters and digits, where x is a sign lost to a code page


class Quantity(NamedTuple):
    """The parameter `columns.NAME` names its columns."""

    name: str
    patterns: tuple[str, ...]  # of a heading's letters and digits, best first; {} is the part
    units: dict[str, Unit]
    parts: tuple[str, ...] = ("",)  # one pattern for each column
    least: int = 0  # columns, if fewer than all will do


_SECOND = "(s|secs?|seconds?)"
_TIMES = {
    "s": Unit(1.0, f"{_SECOND}|ss|utc"),
    "ms": Unit(1e-3, "ms|msecs?|millis|millisec(ond)?s?"),
    "us": Unit(1e-6, "[ux]s|usecs?|micros|microsec(ond)?s?"),
    "ns": Unit(1e-9, "ns|nanos|nsecs?|nanosec(ond)?s?"),
    "100us": Unit(1e-4),
    "min": Unit(60.0, "minutes"),
    "h": Unit(3600.0, "hours"),
    "days": Unit(86400.0, "d|days?"),
    "week": Unit(604800.0),
    "hhmmss": Unit(1.0, "hhmmss+"),
    **dict.fromkeys(("hhmmsscc", "hhmmssmmm", "hms", "ymd", "dmy", "mdy"), Unit(1.0)),
}
_RATES = {
    "rad/s": Unit(1.0, f"rad(ians?)?((p|per)?{_SECOND}1?)?"),
    "deg/s": Unit(math.pi / 180, f"dps|(deg|degrees?|x)((p|per)?{_SECOND}1?)?"),
    "mrad/s": Unit(1e-3, "mradp?s"),
    "mdeg/s": Unit(math.pi / 180e3, "mdps|mdegp?s"),
}
_ACCELERATIONS = {
    "m/s2": Unit(1.0, f"m(p|per)?{_SECOND}[2sx]?"),
    "g": Unit(STANDARD_GRAVITY, "gs?"),
    "mg": Unit(STANDARD_GRAVITY / 1000, "mg"),
    "ft/s2": Unit(0.3048, "ftp?s[2sx]"),
}
_SIDE = "([nsew]|north|south|east|west)"
_DEGREES = {
    "deg": Unit(1.0, f"(decimal)?(deg|degrees?|x){_SIDE}?|dd|decimal"),
    "rad": Unit(180 / math.pi, "rad(ians)?"),
}
_PLACES = {
    "deg": Unit(1.0, f"{_DEGREES['deg'].spellings}|{_SIDE}"),
    "rad": _DEGREES["rad"],
    "1e-7deg": Unit(1e-7, "(deg)?1?e7(deg)?"),
    "1e-6deg": Unit(1e-6, "(deg)?1?e6(deg)?"),
    "ddmm": Unit(1.0, "d?ddmm+|nmea"),
}
_LENGTHS = {
    "m": Unit(1.0, "m|meters?|metres?"),
    "cm": Unit(0.01, "cm"),
    "mm": Unit(0.001, "mm"),
    "ft": Unit(0.3048, "ft|feet"),
}
_SPEEDS = {
    "m/s": Unit(1.0, f"m(p|per)?{_SECOND}1?"),
    "km/h": Unit(1 / 3.6, "kmp?hr?|kph"),
    "knots": Unit(KNOT, "kn|kts?|knots?"),
    "mph": Unit(0.44704, "mph"),
    "cm/s": Unit(0.01, "cmp?s"),
    "mm/s": Unit(0.001, "mmp?s"),
}
_FIELDS = {
    "T": Unit(1.0, "t|tesla"),
    "gauss": Unit(1e-4, "g|gauss"),
    "uT": Unit(1e-6, "[ux]t"),
    "mgauss": Unit(1e-7, "mg|mgauss"),
    "nT": Unit(1e-9, "nt"),
}
_PRESSURES = {"Pa": Unit(1.0, "pa"), "hPa": Unit(100.0, "hpa|mbar|mb"), "kPa": Unit(1e3, "kpa")}
_CODES = {"gga": Unit(1.0), "navsat": Unit(1.0), "dimensions": Unit(1.0)}

_XYZ = ("x", "y", "z")
_ENU = ("e|east", "n|north", "u|up|d|down")
_GYRO = (
    "(g|w|gyr|gyro|gyroscope|gyrorotation|angularvelocity|angvel|angularrate|rotationrate|omega)"
)
_ACCEL = "(a|acc|accl|accel|acceleration|accelerometer|accelerometeracceleration|gf|specificforce)"
_RAW = "(raw|uncal|uncalibrated)"
_SD = "(sd|std|sigma)"
_ACCURACY = "(acc|accuracy|error)"
_OF_WEEK = "i?tow|sow|timeofweek|secondsofweek"
_LAT_LON = ("lat|latitude", "lon|lng|long|longitude")
_HEMISPHERE = "(dir|direction|hem|hemi|hemisphere|ref|sign|ind|indicator|ns|ew|char|card)"


def _by_axis(stem: str) -> tuple[str, ...]:
    return f"{stem}{{}}|{{}}{stem}", f"{_RAW}{stem}{{}}|{stem}{_RAW}{{}}|{stem}{{}}{_RAW}"


# fmt: off
TIME = Quantity("time", (
    "(ros|header)?(time)?stamps?|(unix|epoch|posix)(time(stamp)?)?",
    "t|ts|(utc|logging|log|sys|system|date|rtc|local)?time(utc)?|utc|",  # or a unit, as `millis`
    f"(seconds?|time)?elapsed(time)?|timeboot|uptime|{_OF_WEEK}",
    "sampletime(fine)?|timeofday|timesince(start|boot)|clock|ticks|rtc|date",
), _TIMES)
ANY_TIME = Quantity("time", (".*time(stamp)?|timestamp.*",), _TIMES)
DATE = Quantity("date", ("(utc|rtc|local)?date(utc)?",), {})
HOUR_AND_MINUTE = Quantity("hour", ("(utc|rtc)?{}",), {}, ("hours?|hr|hh?", "minutes?|min|mm?"))
WEEK = Quantity("week", ("week(number)?|wn",), {})
TIME_OF_WEEK = Quantity("time of week", (_OF_WEEK,), _TIMES)
GYRO = Quantity("gyro", _by_axis(_GYRO), _RATES, _XYZ)
EULER_RATES = Quantity("gyro", ("{}rate",), _RATES, ("roll", "pitch", "yaw"))
# A phone's linear acceleration lacks gravity, and ROS's does not; the data tell which this is.
ACCEL = Quantity("accel", (
    f"total{_ACCEL}{{}}", *_by_axis(_ACCEL), f"(linear|lin|user|motionuser){_ACCEL}{{}}",
), _ACCELERATIONS, _XYZ)
GRAVITY = Quantity("gravity", ("(motion)?grav(ity)?{}",), _ACCELERATIONS, _XYZ)
POSITION = Quantity("position", ("{}",), _PLACES, _LAT_LON)
HEMISPHERES = Quantity("hemispheres", (f"{{}}{_HEMISPHERE}|{_HEMISPHERE}{{}}",), {}, _LAT_LON)
MINUTES = Quantity("arc_minutes", ("{}min(ute)?s?",), {}, _LAT_LON)
SECONDS = Quantity("arc_seconds", ("{}sec(ond)?s?",), {}, _LAT_LON)
ALTITUDE = Quantity("altitude", (
    "(altitude|alt|height)(wgs84|ellipsoid|hae)|ellipsoid(al)?(height|altitude)|hae",
    "alt|altitude", "height|h", "(h|alt|altitude|height)(msl|abovemeansealevel)|ele|elevation",
), _LENGTHS)
POSITION_SD = Quantity("position_sd", (f"{_SD}{{}}|{{}}{_SD}",), _LENGTHS, _ENU)
HORIZONTAL_SD = Quantity("horizontal_sd", (f"(h|horiz|horizontal){_ACCURACY}|eph", "accuracy"),
                         _LENGTHS)
# phyphox labels its metres as degrees.
VERTICAL_SD = Quantity("vertical_sd", (f"(v|vert|vertical|altitude){_ACCURACY}|epv",),
                       {**_LENGTHS, "m": Unit(1.0, f"{_LENGTHS['m'].spellings}|deg|x")})
HDOP = Quantity("hdop", ("hdop",), {})
FIX_TYPE = Quantity("fix_type", ("(fix)?quality|fixtype|fixmode", "fixstatus|statusstatus|fix"),
                    _CODES)
VELOCITY = Quantity("velocity", ("(v|vel|velocity){}|{}(vel|velocity)",), _SPEEDS, _ENU, least=2)
VELOCITY_SD = Quantity("velocity_sd", (f"{_SD}(v|vel){{}}",), _SPEEDS, _ENU, least=2)
SPEED = Quantity("speed", ("(ground|g)?speed|sog", "velocity"), _SPEEDS)
SPEED_SD = Quantity("speed_sd", (f"(s|speed|vel){_ACCURACY}",), _SPEEDS)
COURSE = Quantity("course", ("course|cog|courseoverground|track|bearing|direction",),
                  {**_DEGREES, "1e-5deg": Unit(1e-5)})
MAGNETOMETER = Quantity("magnetometer", _by_axis("(m|mag|magnetometer|magneticfield)"), _FIELDS,
                        _XYZ)
BAROMETER = Quantity("barometer", ("(air|baro|fluid)?pressure|barometerx?",), _PRESSURES)
# fmt: on

WITH_POSITION = (
    *(MINUTES, SECONDS, ALTITUDE, POSITION_SD, HORIZONTAL_SD, VERTICAL_SD, HDOP, FIX_TYPE),
    *(VELOCITY, VELOCITY_SD, SPEED, SPEED_SD, COURSE),
)
