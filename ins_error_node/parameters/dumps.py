"""What a file from `ros2 param dump` needs, to mean the same as the parameters it came from.

A dump has every name, but a default is not the same as a given value: TF overrules only the first.
So the node shows which names were given, in one more parameter, and a dump carries that along.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ins_error_node.parameters import DECLARATIONS, Parameters
from ins_error_node.parameters.grades import GRADES

GIVEN = "given_parameters"
_NULLS = ("null", "Null", "NULL", "~", "None")  # ROS has no such type, and passes them on as text


def dumped(parameters: Parameters) -> dict[str, Any]:
    return {**parameters, GIVEN: " ".join(sorted(parameters.given))}


def undumped(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values that count as given: of a dump, the listed and the edited ones."""
    kept = {n: v for n, v in values.items() if not (n == GIVEN or v is None or is_unset(n, v))}
    if GIVEN not in values:
        return kept
    listed = str(values[GIVEN]).split()
    checked = Parameters(kept).given
    return {n: v for n, v in checked.items() if n in listed or v not in _defaults(n)}


def is_unset(name: str, value: Any) -> bool:
    """Whether this is how a dump spells an optional parameter that has no value."""
    optional = name in DECLARATIONS and DECLARATIONS[name].default is None
    return optional and isinstance(value, str) and value in _NULLS


def _defaults(name: str) -> list[Any]:
    """Any grade's figure is one, so that editing `imu.grade` in a dump has its effect."""
    return [grade.get(name, DECLARATIONS[name].default) for grade in GRADES.values()]
