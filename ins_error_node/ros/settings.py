"""The declared parameters as ROS parameters: described, checked, and changed at run time."""

from __future__ import annotations

import array
from collections.abc import Callable, Mapping
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from ins_error_node.declaration import Declaration
from ins_error_node.errors import InputError
from ins_error_node.parameters import DECLARATIONS, Parameters
from ins_error_node.parameters.files import RCLPYS_OWN

CHANGEABLE_WHILE_RUNNING = (
    "map.origin",
    "output.rate",
    "output.planar",
    "tf.mode",
    "tf.time_ahead",
    "diagnostics.max_position_sd",
)


class Settings:
    """Needs a node that has declared its overrides automatically: that shows misspelt names."""

    def __init__(self, node: Node) -> None:
        given = _ours(list(node.get_parameters_by_prefix("").values()))
        self.parameters = Parameters(given)
        self.on_change: Callable[[Parameters], None] | None = None  # set while the filter runs
        self._name = node.get_fully_qualified_name()
        for name in given:
            node.undeclare_parameter(name)
        declared = [
            (name, _for_ros(self.parameters[name]), _descriptor(declaration))
            for name, declaration in DECLARATIONS.items()
        ]
        node.declare_parameters("", declared, ignore_override=True)
        node.add_on_set_parameters_callback(self._change)

    def _change(self, changes: list[Parameter]) -> SetParametersResult:
        values = _ours(changes)
        try:
            changed = self.parameters.updated(values)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        if self.on_change is not None:
            different = [name for name in values if changed[name] != self.parameters[name]]
            for name in set(different).difference(CHANGEABLE_WHILE_RUNNING):
                return SetParametersResult(successful=False, reason=self._refusal(name))
            changed = self.parameters.updated({name: changed[name] for name in different})
            self.on_change(changed)
        self.parameters = changed
        return SetParametersResult(successful=True)

    def _refusal(self, name: str) -> str:
        return (
            f"'{name}' cannot change under a running filter; set it at start, or between "
            f"`ros2 lifecycle set {self._name} cleanup` (after `deactivate`) and `configure`"
        )


def _ours(parameters: list[Parameter]) -> Mapping[str, Any]:
    return {
        each.name: list(each.value) if isinstance(each.value, array.array) else each.value
        for each in parameters
        if not each.name.startswith(RCLPYS_OWN)
    }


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
