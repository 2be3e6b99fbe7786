"""Writes docs/parameters.md from the declarations: `make parameters`."""

from __future__ import annotations

import math
import sys
from pathlib import Path

from ins_error_node.common.declaration import Declaration
from ins_error_node.parameters import DECLARATIONS
from ins_error_node.parameters.files import as_yaml
from ins_error_node.parameters.grades import GRADES

_INTRODUCTION = """\
# Parameters

<!-- Generated from the declarations by `make parameters`. -->

The node, `--config FILE.yaml` and `--set NAME=VALUE` share these names. None is required.

```yaml
/**:
  ros__parameters:
    vehicle: car
    imu.mounting: [180.0, 0.0, 0.0]
    gnss.lever_arm: [0.0, 0.0, 0.4]
```

[Files](files.md#parameter-files) has the file format's details."""
_GRADED = next(iter(GRADES.values()))


def page() -> str:
    groups: dict[str, list[Declaration]] = {}
    for name, declaration in DECLARATIONS.items():
        prefix, dot, _ = name.partition(".")
        groups.setdefault(f"`{prefix}`" if dot else "General", []).append(declaration)
    parts = [_INTRODUCTION]
    for title, declarations in groups.items():
        rows = [[f"`{d.name}`", _default(d), _accepted(d), d.description] for d in declarations]
        parts += [f"## {title}", _table(["name", "default", "values", "meaning"], rows)]
    figures = [
        [f"`{name}`", *(f"{grade[name]:g}" for grade in GRADES.values())] for name in _GRADED
    ]
    parts += ["## Grades", _table(["set by `imu.grade`", *GRADES], figures)]
    return "\n\n".join(parts) + "\n"


def _default(declaration: Declaration) -> str:
    value = declaration.default
    if value is None:
        return "[by grade](#grades)" if declaration.name in _GRADED else "not set"
    return f"`{as_yaml(value)}`"


def _accepted(declaration: Declaration) -> str:
    if declaration.choices:
        return ", ".join(f"`{choice}`" for choice in declaration.choices)
    if declaration.kind in (bool, str):
        return "`true`, `false`" if declaration.kind is bool else "text"
    spans = [f"{low:g} to {high:g}" for low, high in declaration.ranges if math.isfinite(low)]
    text = ", ".join(spans) if len(set(spans)) > 1 else next(iter(spans), "any")
    return f"{'three numbers: ' * (declaration.kind is tuple)}{text} {declaration.unit}".strip()


def _table(headings: list[str], rows: list[list[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(page(), encoding="utf-8")
