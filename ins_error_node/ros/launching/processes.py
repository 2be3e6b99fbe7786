"""The node, RViz and the player as launch actions, and how each one's end ends the launch."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import ExecuteProcess, RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessExit
from launch_ros.actions import Node

from ins_error_node.common.errors import BAD_INPUT, InputError
from ins_error_node.parameters import Parameters
from ins_error_node.parameters.files import NODE_NAME, RCLPYS_OWN
from ins_error_node.parameters.node_files import load_for_node
from ins_error_node.ros.launching.arguments import config
from ins_error_node.ros.launching.request import Request

RESPAWN_DELAY = 1.0  # s; keeps a node that dies at once from taking a core


def parameter_files(request: Request, presets: Iterable[str] = ()) -> list[Path]:
    """Later ones win: RViz's, the drivers', the launch file's own, and the user's."""
    view = [config("rviz.yaml")] if request["rviz"] else []
    users = [request["params_file"]] if request["params_file"] else []
    return [*view, *(request["driver"] or ()), *map(config, presets), *users]


def node_parameters(request: Request, files: Sequence[Path]) -> Parameters:
    """What the node will have, by ROS's rules for whom a file's sections are."""
    values = {name: value for name, value in request.values.items() if name not in RCLPYS_OWN}
    return load_for_node(files, request.absolute(request.node_name)).updated(values)


def live(request: Request, files: Sequence[Path]) -> list[Any]:
    """The node, and RViz if it is asked for. Stopping the node does not stop a parent."""
    node, view = _node(request, files, request.values), _view(request)
    return [_on_end(node, not request.is_included, request["respawn"]), node, *view]


def replay(
    request: Request,
    files: Sequence[Path],
    players: Sequence[ExecuteProcess],
    found: Mapping[str, Any] | None = None,
) -> list[Any]:
    """The same beside the players, with `found` parameters too. The first to end ends them all."""
    node = _node(request, files, {**(found or {}), **request.values})
    others = [*_view(request), *players]
    ends = [_on_end(node, respawns=request["respawn"]), *map(_on_end, others)]
    return [*ends, node, *others]


def player(request: Request, bag: str, files: Sequence[Path]) -> ExecuteProcess:
    """`ins-error play`, with the node's parameters and remappings."""
    given = node_parameters(request, files).given
    words = ["play", bag, "--clock", f"--rate={request['rate']}"]
    words += [f"--namespace={request.namespace}"]
    words += [f"--record={request['record']}"] if request["record"] else []
    words += [f"--set={name}={json.dumps(value)}" for name, value in given.items()]
    words += [f"--remap={a}:={b}" for a, b in request.parents_remappings + request.remappings]
    command = [sys.executable, "-m", NODE_NAME, *words]
    return ExecuteProcess(cmd=command, name="play", output="screen")


def _node(request: Request, files: Sequence[Path], values: Mapping[str, Any]) -> Node:
    # As a module, because pip and colcon put the executable in different places.
    return Node(
        executable=sys.executable,
        arguments=["-m", f"{NODE_NAME}.ros"],
        ros_arguments=["--log-level", request["log_level"]] if request["log_level"] else None,
        exec_name=request.node_name,
        name=request.node_name,
        namespace=request.namespace,
        parameters=[*map(str, files), *filter(None, [dict(values)])],
        remappings=request.remappings,
        respawn=bool(request["respawn"]),
        respawn_delay=RESPAWN_DELAY,
        output="screen",
    )


def _view(request: Request) -> list[Node]:
    if not request["rviz"]:
        return []
    try:
        get_package_prefix("rviz2")
    except PackageNotFoundError:
        raise InputError(
            "rviz:=true needs the package rviz2; install it, or leave that out"
        ) from None
    view = Node(
        package="rviz2",
        executable="rviz2",
        namespace=request.namespace,
        arguments=["-d", str(config("ins_error_node.rviz"))],
        parameters=[{"use_sim_time": request.values.get("use_sim_time", False)}],
        remappings=request.remappings,
    )
    return [view]


def _on_end(process: Any, ends_launch: bool = True, respawns: bool = False) -> Any:
    def end(event: Any, context: Any) -> list[Any]:
        # No number of restarts mends a bad parameter.
        if context.is_shutdown or (respawns and event.returncode != BAD_INPUT):
            return []
        if event.returncode != 0:  # only an exception makes `ros2 launch` itself fail
            raise RuntimeError(f"{event.process_name} failed; its message is above")
        return [Shutdown(reason=f"{event.process_name} has ended")] if ends_launch else []

    return RegisterEventHandler(OnProcessExit(target_action=process, on_exit=end))
