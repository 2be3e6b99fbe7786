"""The launch arguments that several files have."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ament_index_python.packages import get_package_share_directory

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import DECLARATIONS
from ins_error_node.parameters.files import NODE_NAME
from ins_error_node.recordings.output import check_output

_LOG_LEVELS = ("debug", "info", "warn", "error", "fatal")


class Argument(NamedTuple):
    """One that is left empty has the value None, and sets nothing."""

    default: str | None  # None if it is required
    description: str
    read: Callable[[str], Any] = str
    parameter: str = ""  # of the node, which it sets over all files
    # Launch hands a parent's arguments down, and parents often mean something else by this name.
    is_ambiguous: bool = False


def setting(parameter: str, description: str, is_ambiguous: bool = False) -> Argument:
    """An argument that sets one of the node's parameters."""
    declared = DECLARATIONS[parameter]
    read = boolean if declared.kind is bool else declared.validated
    return Argument("", description, read, parameter, is_ambiguous)


def config(name: str) -> Path:
    return Path(get_package_share_directory(NODE_NAME)) / "config" / name


def boolean(text: str) -> bool:
    if text.lower() not in ("true", "false", "1", "0"):
        raise InputError("it is neither true nor false; give one of them")
    return text.lower() in ("true", "1")


def _file(text: str) -> Path:
    if not (path := Path(text).expanduser().resolve()).is_file():  # launch_ros would only warn
        raise InputError("it is not a file; check the path")
    return path


def _presets(text: str) -> list[Path]:
    presets = {path.stem: path for path in sorted(config("drivers").glob("*.yaml"))}
    drivers = list(filter(None, map(str.strip, text.split(","))))
    if unknown := [driver for driver in drivers if driver not in presets]:
        raise InputError(f"{unknown[0]} has no preset; choose from {', '.join(presets)}")
    return [presets[driver] for driver in drivers]


def _new_bag(text: str) -> Path:
    path = Path(text).expanduser()
    check_output(path, (), force=True)
    if path.exists() and (os.listdir(path) if path.is_dir() else path.stat().st_size):
        raise InputError("it exists already; choose another name, or delete it")
    return path


def _log_level(text: str) -> str:
    if text.rpartition(":=")[2].lower() not in _LOG_LEVELS:
        raise InputError(f"it is no log level; choose from {', '.join(_LOG_LEVELS)}")
    return text


def _node_name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*", text, re.ASCII):
        raise InputError("it is no node's name; use letters, digits and '_'")
    return text


# fmt: off
COMMON = {
    "params_file": Argument("", "A parameter file; it overrules the presets.", _file),
    "model": setting("model", "The error model; `ins-error models` lists them.", True),
    "vehicle": setting("vehicle", "generic, car, differential, multirotor or fixed_wing.", True),
    "autostart": setting("autostart", "false leaves the node unconfigured."),
    "use_sim_time": Argument("", "Take the time from /clock.", boolean, "use_sim_time"),
    "node_name": Argument(NODE_NAME, "The node's name.", _node_name),
    "namespace": Argument("", "The node's namespace."),
    "namespaced_tf": Argument("false", "Use tf and tf_static in that namespace.", boolean),
    "respawn": Argument("false", "Start the node again if it dies.", boolean),
    "log_level": Argument("", f"One of {', '.join(_LOG_LEVELS)}.", _log_level, is_ambiguous=True),
    "rviz": Argument("false", "Start RViz, and broadcast the frames that it needs.", boolean,
                     is_ambiguous=True),
}
SENSORS = {
    "driver": Argument("", "Presets from config/drivers, with commas between them: ublox,xsens.",
                       _presets, is_ambiguous=True),
    "imu_topic": setting("topics.imu", "The IMU's topic."),
    "fix_topic": setting("topics.fix", "The GNSS fix's topic."),
    "velocity_topic": setting("topics.velocity", "The GNSS velocity's topic."),
}
PLAYBACK = {
    "use_sim_time": COMMON["use_sim_time"]._replace(default="true"),
    "rate": Argument("1.0",
                     "Times real time; with our own player, 0 is as fast as the node answers."),
    "record": Argument("", "A new bag for the node's outputs.", _new_bag),
}
# fmt: on
