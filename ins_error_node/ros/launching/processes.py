"""What the launch files share: their common arguments, the node, RViz, and the player."""

from __future__ import annotations

import importlib.util
import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnProcessExit
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from ins_error_node.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.parameters.files import NODE_NAME

Arguments = Mapping[str, str]
Declared = Mapping[str, tuple[str | None, str]]  # name: default (None if required), description

COMMON: Declared = {
    "params_file": ("", "A parameter file; it overrules the presets."),
    "model": ("", "The error model; `ins-error models` lists them."),
    "vehicle": ("", "generic, car, differential, multirotor or fixed_wing."),
    "namespace": ("", "The node's namespace."),
    "rviz": ("false", "Start RViz, and broadcast the frames that it needs."),
}
SENSORS: Declared = {
    "driver": ("", "Presets from config/drivers, with commas between them: ublox,xsens."),
    "imu_topic": ("", "The IMU's topic."),
    "fix_topic": ("", "The GNSS fix's topic."),
    "velocity_topic": ("", "The GNSS velocity's topic."),
}
PLAYBACK: Declared = {
    "rate": ("1.0", "Times real time; with our own player, 0 is as fast as the node answers."),
    "record": ("", "A new bag for the node's outputs."),
}
_PARAMETER_OF = {
    "model": "model",
    "vehicle": "vehicle",
    **{f"{sensor}_topic": f"topics.{sensor}" for sensor in ("imu", "fix", "velocity")},
}


def description(declared: Declared, actions: Callable[[Arguments], list[Any]]) -> Any:
    """A launch description whose actions are made from the arguments' values."""

    def make(context: Any) -> list[Any]:
        return actions({name: context.launch_configurations[name] for name in declared})

    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in declared.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=make)])


def is_true(arguments: Arguments, name: str) -> bool:
    word = arguments[name].lower()
    if word not in ("true", "false", "1", "0"):
        raise InputError(f"{name}:={arguments[name]} is neither true nor false; give one of them")
    return word in ("true", "1")


def has_rosbags() -> bool:
    return importlib.util.find_spec("rosbags") is not None


def config(name: str) -> Path:
    return Path(get_package_share_directory(NODE_NAME)) / "config" / name


def parameter_files(arguments: Arguments, presets: Iterable[str] = ()) -> list[Path]:
    """Later ones win: RViz's, the drivers', the launch file's own, and the user's."""
    drivers = {path.stem: path for path in sorted(config("drivers").glob("*.yaml"))}
    files = [config("rviz.yaml")] if is_true(arguments, "rviz") else []
    for driver in filter(None, map(str.strip, arguments.get("driver", "").split(","))):
        if driver not in drivers:
            raise InputError(f"driver:={driver} has no preset; choose from {', '.join(drivers)}")
        files.append(drivers[driver])
    files += map(config, presets)
    if arguments["params_file"]:
        files.append(Path(arguments["params_file"]).expanduser().resolve())
        if not files[-1].is_file():  # launch_ros would only warn
            raise InputError(f"params_file:={files[-1]} is not a file; check the path")
    return files


def overrides(arguments: Arguments) -> dict[str, Any]:
    """The parameters that launch arguments set."""
    return Parameters(
        {to: arguments[n] for n, to in _PARAMETER_OF.items() if arguments.get(n)}
    ).given


def filter_and_view(
    arguments: Arguments,
    files: Sequence[Path],
    values: Mapping[str, Any],
    remappings: Sequence[tuple[str, str]] = (),
) -> list[Any]:
    """The node, with `values` overruling `files`, and RViz if it is asked for."""
    # Even an empty one lets launch_ros address `values` to this node, over the files' sections.
    namespace = arguments["namespace"]
    # As a module, because pip and colcon put the executable in different places.
    node = Node(
        executable=sys.executable,
        arguments=["-m", f"{NODE_NAME}.ros"],
        exec_name=NODE_NAME,
        name=NODE_NAME,
        namespace=namespace,
        parameters=[*map(str, files), *filter(None, [dict(values)])],
        remappings=list(remappings),
        output="screen",
    )
    if not is_true(arguments, "rviz"):
        return [node]
    view = ["-d", str(config("ins_error_node.rviz"))]
    sim_time = {"use_sim_time": values.get("use_sim_time", False)}
    options = {"namespace": namespace, "arguments": view, "parameters": [sim_time]}
    return [node, Node(package="rviz2", executable="rviz2", **options)]


def player(
    arguments: Arguments, bag: str, files: Sequence[Path], values: Mapping[str, Any]
) -> ExecuteProcess:
    """`ins-error play`, with the node's parameters."""
    words = ["play", bag, "--clock", f"--rate={arguments['rate']}"]
    words += [f"--{name}={arguments[name]}" for name in ("namespace", "record") if arguments[name]]
    words += [f"--config={file}" for file in files]
    words += [f"--set={name}={json.dumps(value)}" for name, value in values.items()]
    command = [sys.executable, "-m", NODE_NAME, *words]
    return ExecuteProcess(cmd=command, name="play", output="screen")


def ending_together(*processes: Any) -> list[Any]:
    """These processes, of which the first to end ends the launch."""

    def end(event: Any, context: Any) -> list[Any]:
        if context.is_shutdown:
            return []
        if event.returncode != 0:  # only an exception makes `ros2 launch` itself fail
            raise RuntimeError(f"{event.process_name} failed; its message is above")
        return [Shutdown(reason=f"{event.process_name} has ended")]

    handlers = [OnProcessExit(target_action=process, on_exit=end) for process in processes]
    return [*map(RegisterEventHandler, handlers), *processes]
