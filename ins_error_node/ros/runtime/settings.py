"""The declared parameters as ROS parameters: described, checked, changed and kept true."""

from __future__ import annotations

import array
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from ins_error_node.common.declaration import Declaration
from ins_error_node.common.errors import InputError
from ins_error_node.parameters import DECLARATIONS, Parameters
from ins_error_node.parameters.dumps import GIVEN, dumped, is_unset, undumped
from ins_error_node.parameters.files import RCLPYS_OWN
from ins_error_node.parameters.node_files import load_for_node, unread_warning

CHANGEABLE_WHILE_RUNNING = (
    "map.origin",
    "map.yaw",
    "output.rate",
    "output.min_rate",
    "output.planar",
    "tf.mode",
    "tf.time_ahead",
    "tf.wait_for_heading",
    "diagnostics.max_position_sd",
)
_SHOWN = {
    **DECLARATIONS,
    GIVEN: Declaration(GIVEN, str, "", "Those that are no mere defaults; keep it in a dump."),
}


class Settings:
    """Needs a node that has declared its overrides automatically: that shows misspelt names."""

    def __init__(self, node: Node, files: Sequence[Path]) -> None:
        self._node, self._name = node, node.get_fully_qualified_name()
        self.unread = [line for file in files if (line := unread_warning(file, self._name))]
        overrides = _ours(list(node.get_parameters_by_prefix("").values()))
        try:
            self.parameters = Parameters(undumped(overrides))  # the user's
        except InputError:
            load_for_node(files, self._name)  # names the line, if the fault is in a file
            raise
        self.on_change: Callable[[Parameters], None] | None = None  # set while the filter runs
        self._in_use, self._is_showing = self.parameters, False
        for name in overrides:
            node.undeclare_parameter(name)
        self._declare(dumped(self.parameters))
        node.add_on_set_parameters_callback(self._change)

    def show(self, found: Mapping[str, Any]) -> None:
        """Make `ros2 param get` tell the user's values, and what the node has added to them."""
        self._in_use = self.parameters.updated(found)
        stale = {
            name: value
            for name, value in dumped(self._in_use).items()
            if repr(_for_ros(value)) != repr(_plain(self._node.get_parameter_or(name).value))
        }
        unset = {name: value for name, value in stale.items() if value is None}
        self._is_showing = True
        try:
            for name in filter(self._node.has_parameter, unset):  # setting None would delete it
                self._node.undeclare_parameter(name)
            self._declare(unset)
            changes = [Parameter(n, value=_for_ros(v)) for n, v in stale.items() if v is not None]
            self._node.set_parameters(changes)
        finally:
            self._is_showing = False

    def _declare(self, values: Mapping[str, Any]) -> None:
        declared = [(n, _for_ros(value), _descriptor(_SHOWN[n])) for n, value in values.items()]
        self._node.declare_parameters("", declared, ignore_override=True)

    def _change(self, changes: list[Parameter]) -> SetParametersResult:
        if self._is_showing:
            return SetParametersResult(successful=True)
        values = {  # `ros2 param load` sends back all of a dump
            name: value
            for name, value in _ours(changes).items()
            if name != GIVEN and not (is_unset(name, value) and self._in_use[name] is None)
        }
        try:
            values = Parameters(values).given
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        if self.on_change is not None:
            values = {n: value for n, value in values.items() if value != self._in_use[n]}
            for name in set(values).difference(CHANGEABLE_WHILE_RUNNING):
                return SetParametersResult(successful=False, reason=self._refusal(name))
        self.parameters = self.parameters.updated(values)
        if self.on_change is not None:
            self.on_change(self.parameters)
        return SetParametersResult(successful=True)

    def _refusal(self, name: str) -> str:
        return (
            f"'{name}' cannot change under a running filter; set it at start, or between "
            f"`ros2 lifecycle set {self._name} cleanup` (after `deactivate`) and `configure`"
        )


def _ours(parameters: list[Parameter]) -> Mapping[str, Any]:
    ours = (each for each in parameters if not each.name.startswith(RCLPYS_OWN))
    return {each.name: _plain(each.value) for each in ours}


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, array.array) else value


def _for_ros(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _descriptor(declaration: Declaration) -> ParameterDescriptor:
    """Dynamically typed, so that 50 will do for 50.0; the declaration checks the type itself."""
    unit = f" [{declaration.unit}]" if declaration.unit else ""
    descriptor = ParameterDescriptor(
        description=declaration.description + unit,
        additional_constraints=" | ".join(declaration.choices),
        dynamic_typing=True,
    )
    low, high = declaration.ranges[0]
    if declaration.limits and declaration.kind is float:
        span = FloatingPointRange(from_value=float(low), to_value=float(high))
        descriptor.floating_point_range = [span]
    elif declaration.limits and declaration.kind is int:
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    return descriptor
