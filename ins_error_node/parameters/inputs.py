"""The parameters that say where samples come from, in a bag and in the node alike."""

from ins_error_node.common.declaration import Declaration
from ins_error_node.sensors import SENSORS

# What each `columns.*` names in anyone's CSV file, or among a home-made message's fields.
_COLUMNS = {
    "time": "The time, as `millis in ms`; entries for several files have `;` between them",
    "gyro": "The three rates, as `wx, wy, wz in deg/s`",
    "accel": "The three accelerations",
    "gravity": "Gravity's three, where a phone has taken it off the accelerations",
    "position": "Latitude and longitude",
    "hemispheres": "The columns of N or S, and of E or W",
    "arc_minutes": "The minutes of both, where the position has whole degrees",
    "arc_seconds": "Their seconds",
    "altitude": "The height above the ellipsoid",
    "position_sd": "The sigmas east, north and up",
    "horizontal_sd": "One sigma for east and north",
    "vertical_sd": "The height's sigma, beside that one",
    "hdop": "The horizontal dilution of precision",
    "fix_type": "The fix's type, `in gga`, `in navsat` or `in dimensions`",
    "velocity": "East, north and perhaps up",
    "velocity_sd": "Their sigmas",
    "speed": "The speed over ground",
    "speed_sd": "Its sigma",
    "course": "The course over ground, clockwise from north",
    "magnetometer": "The magnetic field's three",
    "barometer": "The air pressure",
}

DECLARATIONS = (
    *(declaration for sensor in SENSORS.values() for declaration in sensor.declarations()),
    Declaration("frames.base", str, "base_link", "The vehicle's frame."),
    Declaration("log.imu", int, None, "Which IMU of a flight log to use, from 0.", "", (0, 9)),
    Declaration(
        "log.receiver",
        int,
        None,
        "Which of its receivers, or of those on ArduPilot's topic.",
        "",
        (0, 9),
    ),
    *(Declaration(f"columns.{name}", str, "", f"{text}.") for name, text in _COLUMNS.items()),
)
