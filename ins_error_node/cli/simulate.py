"""`ins-error simulate`: a seeded recording with its truth."""

from __future__ import annotations

import argparse
from typing import Any

from ins_error_node.cli import options

_XYZ = ("X", "Y", "Z")
# Each option is the field of `Settings` of its name, and has that field's default.
_NUMBERS = (
    ("duration", "SECONDS", "default 120"),
    ("origin", ("LAT", "LON", "ALT"), "where it starts"),
    ("heading", "DEGREES", "yaw at the start, 0 is east; drawn from the seed by default"),
    ("speed", "M/S", "top speed, or an aircraft's airspeed"),
    ("wind", ("EAST", "NORTH", "UP"), "the air's velocity in m/s; default 3 -2 0"),
    ("start-time", "SECONDS", "the first IMU stamp; default 0"),
    ("imu-rate", "HZ", "default 100"),
    ("vibration", "M/S2", "RMS on each axis; default 0"),
    ("mounting", ("ROLL", "PITCH", "YAW"), "of the IMU in the vehicle, in degrees"),
    ("imu-position", _XYZ, "from the rear axle or the centre of mass, in metres"),
    ("gnss-rate", "HZ", "default 5; 0 for no receiver"),
    ("position-sd", "M", "of a fix, on each axis; default 1"),
    ("velocity-sd", "M/S", "default 0.1"),
    ("correlation-time", "SECONDS", "of a fix's error; default 0"),
    ("lever-arm", _XYZ, "from the IMU to the antenna, in metres"),
    ("time-offset", "SECONDS", "a fix's stamp minus the IMU's"),
    ("velocity-lag", "SECONDS", "how much older a velocity is than its stamp"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_output(parser, "output", metavar="OUTPUT", help="a new CSV folder, or a .mcap bag")
    add = parser.add_argument
    add("--scenario", metavar="NAME", help="rest, car (default), multirotor, aircraft or straight")
    add("--grade", metavar="NAME", help="consumer (default), industrial, tactical or navigation")
    add("--seed", type=int, help="default 0")
    for name, metavar, text in _NUMBERS:
        shape: dict[str, Any] = {"nargs": len(metavar)} if isinstance(metavar, tuple) else {}
        add(f"--{name}", type=float, metavar=metavar, help=text, **shape)
    add(
        "--outage",
        dest="outages",
        type=float,
        nargs=2,
        action="append",
        metavar=("FROM", "UNTIL"),
        help="no GNSS between these seconds; may be repeated",
    )
    add(
        "--sensor",
        dest="sensors",
        action="append",
        metavar="NAME",
        help="add a barometer, wheel, magnetometer, heading or airspeed; may be repeated",
    )
    add("--no-velocity", action="store_true", help="the receiver gives positions only")
    add("--perfect", action="store_true", help="no sensor errors")


def main(arguments: argparse.Namespace) -> int:
    from dataclasses import fields

    import numpy as np

    from ins_error_node.recordings.output import PARAMETER_FILE
    from ins_error_node.recordings.streams.progress import progress_bar
    from ins_error_node.simulation import Settings, simulate_by_minute

    output = arguments.output
    options.check_new_recording(output)
    given = {field.name: getattr(arguments, field.name, None) for field in fields(Settings)}
    chosen: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if arguments.no_velocity:
        chosen["velocity_sd"] = None
    settings = Settings(**chosen)
    parts = []
    with progress_bar("simulating") as show:
        for part in simulate_by_minute(**chosen):
            parts.append(part)
            show((part.imu.time[-1] - settings.start_time) / settings.duration)
    stream = (item for part in parts for item in part.stream())
    truth = {name: np.concatenate([part.truth[name] for part in parts]) for name in parts[0].truth}
    facts = settings.facts() if settings.gnss_rate else {**settings.facts(), **parts[0].initial}
    if output.suffix == ".mcap":
        from ins_error_node.recordings.bags.writer import write_bag

        write_bag(output, stream, truth, facts)
        print(f"{output}: a bag of {settings.duration:g} s, scenario {settings.scenario}")
    else:
        from ins_error_node.recordings.csv.folder import write_folder

        write_folder(output, stream, truth, facts)
        print(f"{output}: a CSV folder of {settings.duration:g} s, scenario {settings.scenario}")
        print(f"--config {output / PARAMETER_FILE} tells a filter its true set-up")
    return 0
