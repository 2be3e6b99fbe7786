"""The arguments of one launch, read with regard to a parent launch file."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Callable, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.launch_description import LaunchDescription
from launch.logging import get_logger

from ins_error_node.common.errors import InputError
from ins_error_node.parameters.files import NODE_NAME
from ins_error_node.ros.launching.arguments import Argument

_TF_TOPICS = ("tf", "tf_static")


class Request:
    """Index it by an argument's name. Raises InputError, before any process has started."""

    def __init__(
        self, declared: Mapping[str, Argument], configured: Mapping[str, Any], is_included: bool
    ) -> None:
        self.is_included = is_included
        self._arguments = {
            name: self._read(name, argument, configured.get(name, argument.default))
            for name, argument in declared.items()
        }
        self.values = {  # the parameters that arguments set
            argument.parameter: self[name]
            for name, argument in declared.items()
            if argument.parameter and self[name] is not None
        }
        self.namespace = _joined(configured.get("ros_namespace") or "", self["namespace"] or "")
        self.node_name = self["node_name"] or NODE_NAME
        self.remappings = [(f"/{name}", name) for name in _TF_TOPICS if self["namespaced_tf"]]
        self.parents_remappings = list(configured.get("ros_remaps") or ())

    def __getitem__(self, name: str) -> Any:
        """None for an argument that is empty, or that this file does not have."""
        return self._arguments.get(name)

    def absolute(self, name: str) -> str:
        """The full name of a topic or of the node."""
        remapped = dict(reversed(self.parents_remappings + self.remappings)).get(name, name)
        return str(PurePosixPath(self.namespace, remapped))

    def _read(self, name: str, argument: Argument, text: str) -> Any:
        try:
            return argument.read(text) if text else None
        except InputError as error:
            if not (self.is_included and argument.is_ambiguous):
                raise InputError(f"{name}:={text}: {error}") from None
            line = f"{name}:={text} is taken to be the parent's own, and is not used ({error})"
            get_logger(NODE_NAME).warning(line)
            return None


def description(declared: Mapping[str, Argument], actions: Callable[[Request], list[Any]]) -> Any:
    """A launch description whose actions are made from the arguments' values."""

    def make(context: Any) -> list[Any]:
        configured = context.launch_configurations
        request = Request(declared, configured, _is_included(context))
        # Launch cannot end its processes if it is killed itself, but Linux can.
        if not configured.get("launch-prefix") and shutil.which("setpriv"):
            configured["launch-prefix"] = "setpriv --pdeathsig TERM"
        return actions(request)

    arguments = [
        DeclareLaunchArgument(name, default_value=each.default, description=each.description)
        for name, each in declared.items()
    ]
    # In a scope, so that our defaults do not become those of the files included after us.
    return LaunchDescription([GroupAction([*arguments, OpaqueFunction(function=make)])])


def _is_included(context: Any) -> bool:
    """Launch includes even the file that `ros2 launch` names, so only the command can tell."""
    file = Path(context.get_locals_as_dict().get("current_launch_file_path", ""))
    by_package = NODE_NAME in sys.argv and file.name in sys.argv
    by_path = any(
        Path(word).name == file.name and Path(word).resolve() == file.resolve()
        for word in sys.argv
    )
    return not (by_package or by_path)


def _joined(pushed: str, own: str) -> str:
    """A parent that has pushed its `namespace` also hands it down: that is not a second one."""
    if f"/{own.strip('/')}/" in f"/{pushed.strip('/')}/":
        own = ""
    return str(PurePosixPath("/", pushed, own))
