"""ROS parameter files and `--set NAME=VALUE`, read and written."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from ins_error_node.common.atomic_write import replacing
from ins_error_node.common.declaration import shown
from ins_error_node.common.errors import InputError
from ins_error_node.parameters import DECLARATIONS, Parameters, declaration_of
from ins_error_node.parameters.dumps import GIVEN, is_unset, undumped
from ins_error_node.parameters.yaml_entries import Entry, compose, read_entries, scalar

NODE_NAME = "ins_error_node"
SECTION = "ros__parameters"
RCLPYS_OWN = ("use_sim_time", "qos_overrides", "start_type_description_service")
_PLAIN_TAGS = {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "timestamp", "seq")
}

Sections = dict[str | None, list[Entry]]  # by the node that each is for; None is outside any


def load_parameters(
    config: Path | str | Iterable[Path | str] | None = None, sets: Iterable[str] = ()
) -> Parameters:
    """The parameters of these files and then these assignments; later ones win."""
    values: dict[str, Any] = {}
    for path in map(Path, [config] if isinstance(config, Path | str) else config or ()):
        for section in _our_sections(read_sections(path), path):
            values.update(section_values(section, path))
    return Parameters(undumped({**undumped(values), **dict(map(_read_assignment, sets))}))


def write_parameters(
    path: Path | str, values: Mapping[str, Any], use_sim_time: bool = False
) -> None:
    """Write a file that both `--config` and the node read. Of `Parameters`, what was given."""
    given = Parameters(values).given
    lines = ["/**:", f"  {SECTION}:" if given or use_sim_time else f"  {SECTION}: {{}}"]
    lines += ["    use_sim_time: true"] * use_sim_time
    lines += [f"    {name}: {as_yaml(given[name])}" for name in DECLARATIONS if name in given]
    with replacing(Path(path)) as draft:
        draft.write_text("\n".join(lines) + "\n", encoding="utf-8")


def as_yaml(value: Any) -> str:
    """A parameter's value as it stands in a file, on one line."""
    in_brackets = yaml.safe_dump([value], default_flow_style=True, width=float("inf"))
    return in_brackets.strip()[1:-1]


def _read_assignment(assignment: str) -> tuple[str, Any]:
    name, equals, text = (part.strip() for part in assignment.partition("="))
    if not equals:
        raise InputError(f"--set {shown(assignment)} has no value; write --set NAME=VALUE")
    name = name.removesuffix(":")  # ROS's own NAME:=VALUE
    return name, typed_value(name, compose(text, f"--set {name}"))


def read_sections(path: Path) -> Sections:
    sections: Sections = {}
    for keys, node in read_entries(path):
        start = keys.index(SECTION) + 1 if SECTION in keys else 0
        if len(keys) > start:
            owner = "/".join(keys[: start - 1]) if start else None
            sections.setdefault(owner, []).append((keys[start:], node))
    return sections


def section_values(section: list[Entry], path: Path) -> dict[str, Any]:
    """Its values, but for rclpy's own parameters."""
    values: dict[str, Any] = {}
    lines: dict[str, int] = {}
    for keys, node in filter(is_not_rclpys, section):
        name, line = ".".join(keys), node.start_mark.line + 1
        try:
            if lines.setdefault(name, line) != line:
                raise InputError(f"{shown(name)} is also on line {lines[name]}; keep one")
            values[name] = typed_value(name, node)
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    return values


def is_not_rclpys(entry: Entry) -> bool:
    return entry[0][0].split(".")[0] not in RCLPYS_OWN


def _our_sections(every: Sections, path: Path) -> list[list[Entry]]:
    """The tools know no node's name, so a file's only named section is taken to be theirs."""
    sections = {owner: each for owner, each in every.items() if any(map(is_not_rclpys, each))}
    named = [owner for owner in sections if owner and not owner.endswith("*")]
    ours = [owner for owner in named if owner.split("/")[-1] == NODE_NAME]
    if len(named) > 1 and len(ours) != 1:
        raise InputError(
            f"{path}: has sections for the nodes {shown(named)}; "
            f"name exactly one of them '{NODE_NAME}', or give it a file of its own"
        )
    foreign = set(named) - set(ours or named)
    return [section for owner, section in sections.items() if owner not in foreign]


def typed_value(name: str, node: yaml.Node | None) -> Any:
    """The declaration types the text, so that 010 is not octal and a frame `no` not false."""
    text = None if node is None else scalar(node)
    if name == GIVEN:
        return text or ""
    if is_unset(name, text):
        return None
    declaration = declaration_of(name)
    if node is None or node.tag.endswith(":null"):
        raise InputError(f"parameter '{name}' has no value; give one, or leave the name out")
    parts = node.value if isinstance(node, yaml.SequenceNode) else []
    if any(part.tag not in _PLAIN_TAGS for part in (node, *parts)):
        raise InputError(f"parameter '{name}' has a tag, a gap or a mapping; give a plain value")
    if isinstance(node, yaml.SequenceNode):
        return declaration.validated([scalar(part) for part in parts])
    if declaration.kind is bool:
        word = node.value.lower()
        return declaration.validated(yaml.SafeLoader.bool_values.get(word, node.value))
    return declaration.validated(node.value.lower() if declaration.choices else node.value)
