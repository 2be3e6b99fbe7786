"""Every parameter, declared once, and the validated set of values."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping
from typing import Any

from ins_error_node.common.declaration import Declaration, shown
from ins_error_node.common.errors import InputError
from ins_error_node.parameters import inputs, navigation, node
from ins_error_node.parameters.grades import GRADES
from ins_error_node.parameters.robot_localization import counterpart

DECLARATIONS: dict[str, Declaration] = {
    declaration.name: declaration
    for group in (navigation, inputs, node)
    for declaration in group.DECLARATIONS
}


class Parameters(Mapping[str, Any]):
    """A complete, validated and unchanging set of parameters, by dotted name.

    `Parameters({"vehicle": "car"})["imu.gyro_noise"]` is the consumer grade's figure. An optional
    parameter that was not given is None.
    """

    def __init__(self, values: Mapping[str, Any] | None = None) -> None:
        chosen = values.given if isinstance(values, Parameters) else values or {}
        self.given: dict[str, Any] = {
            name: declaration_of(name).validated(value) for name, value in chosen.items()
        }
        self._values = {name: declared.default for name, declared in DECLARATIONS.items()}
        self._values.update(GRADES[self.given.get("imu.grade", self._values["imu.grade"])])
        self._values.update(self.given)

    def updated(self, values: Mapping[str, Any]) -> Parameters:
        """A copy in which `values` overrule what was given."""
        return Parameters({**self.given, **values})

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Parameters({self.given!r})"


def declaration_of(name: str) -> Declaration:
    """The declaration of `name`, or an error that suggests the nearest one."""
    if name in DECLARATIONS:
        return DECLARATIONS[name]
    if answer := counterpart(str(name)):
        raise InputError(
            f"parameter {shown(name)} is robot_localization's; {answer}. "
            "`ins-error migrate` converts its files"
        )
    nearest = difflib.get_close_matches(str(name)[:100], DECLARATIONS, n=1, cutoff=0.5)
    mend = f"did you mean '{nearest[0]}'?" if nearest else "docs/parameters.md lists the names"
    raise InputError(f"parameter {shown(name)} does not exist; {mend}")
