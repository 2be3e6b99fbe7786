"""ROS parameter files and `--set NAME=VALUE`, read and written."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from ins_error_node.atomic import replacing
from ins_error_node.declaration import shown
from ins_error_node.encoding import encoding_of
from ins_error_node.errors import InputError
from ins_error_node.parameters import DECLARATIONS, Parameters, declaration_of

MAX_FILE_BYTES = 256 * 1024
MAX_NESTING = 20
MAX_ENTRIES = 20_000  # with aliases expanded
NODE_NAME = "ins_error_node"
_SECTION = "ros__parameters"
RCLPYS_OWN = ("use_sim_time", "qos_overrides", "start_type_description_service")
_PLAIN_TAGS = {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "timestamp", "seq")
}

Entry = tuple[tuple[str, ...], yaml.Node]  # the keys that lead to a value, and the value


def load_parameters(
    config: Path | str | Iterable[Path | str] | None = None, sets: Iterable[str] = ()
) -> Parameters:
    """The parameters of these files and then these assignments; later ones win."""
    values: dict[str, Any] = {}
    for path in [config] if isinstance(config, Path | str) else config or ():
        values.update(_read_file(Path(path)))
    for assignment in sets:
        values.update([_read_assignment(assignment)])
    return Parameters(values)


def write_parameters(path: Path | str, values: Mapping[str, Any]) -> None:
    """Write a file that both `--config` and the node read. Of `Parameters`, what was given."""
    given = Parameters(values).given
    lines = ["/**:", f"  {_SECTION}:" if given else f"  {_SECTION}: {{}}"]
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
    return name, _value(name, _compose(text, f"--set {name}"))


def _read_file(path: Path) -> dict[str, Any]:
    root = _compose(_text_of(path), str(path))
    if root is None:
        return {}
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}: not a parameter file; it needs lines such as 'vehicle: car'")
    values: dict[str, Any] = {}
    for section in _our_sections(_flatten(root, path), path):
        lines: dict[str, int] = {}
        for keys, node in section:
            name, line = ".".join(keys), node.start_mark.line + 1
            try:
                if lines.setdefault(name, line) != line:
                    raise InputError(f"{shown(name)} is also on line {lines[name]}; keep one")
                values[name] = _value(name, node)
            except InputError as error:
                raise InputError(f"{path}, line {line}: {error}") from None
    return values


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give a readable parameter file") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: larger than {MAX_FILE_BYTES // 1024} KiB; give a file of parameters only"
        )
    text = data.decode(encoding_of(data), errors="replace").rstrip("\x1a")
    if not re.search(r"^\t* +[^\s#]", text, re.MULTILINE):  # tabs alone leave no doubt
        text = text.expandtabs(2)
    # Text pasted from a web page has no-break spaces and typeset minus signs.
    return text.replace("\u00a0", " ").replace("\u2212", "-")


def _compose(text: str, place: str) -> yaml.Node | None:
    """The YAML's tree of text. No object is ever constructed from it."""
    try:
        depth = 0
        for event in yaml.parse(text, yaml.SafeLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_NESTING:
                raise InputError(f"{place}: nested deeper than {MAX_NESTING} levels; flatten it")
        return yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        tabs = "'\\t'" in str(error.problem)
        mend = "use spaces, not tabs" if tabs else "check the indentation, brackets and quotes"
        cause = " ".join(filter(None, (error.context, error.problem)))
        raise InputError(f"{place}{line}: not valid YAML ({cause}); {mend}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, OverflowError):
        raise InputError(
            f"{place}: holds characters that are not text; save it as UTF-8"
        ) from None


def _flatten(root: yaml.MappingNode, path: Path) -> list[Entry]:
    entries: list[Entry] = []
    pending: list[Entry] = [((), root)]
    for _ in range(MAX_ENTRIES):
        if not pending:
            return entries
        keys, node = pending.pop()
        if not isinstance(node, yaml.MappingNode):
            entries.append((keys, node))
        elif len(keys) > MAX_NESTING or len(pending) > MAX_ENTRIES:
            break
        else:
            pending.extend(reversed(list(_children(keys, node, path))))
    raise InputError(f"{path}: too many entries, or an alias inside itself; write the values out")


def _children(keys: tuple[str, ...], node: yaml.MappingNode, path: Path) -> Iterator[Entry]:
    own = {key.value for key, _ in node.value if isinstance(key, yaml.ScalarNode)}
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode):
            line = key.start_mark.line + 1
            raise InputError(f"{path}, line {line}: a name must be text; remove its brackets")
        if key.value == "<<" and isinstance(value, yaml.MappingNode):
            merged = [pair for pair in value.value if _scalar(pair[0]) not in own]
            yield keys, yaml.MappingNode(value.tag, merged)
        else:
            yield (*keys, key.value), value


def _scalar(node: yaml.Node) -> str | None:
    return node.value if isinstance(node, yaml.ScalarNode) else None


def _our_sections(entries: list[Entry], path: Path) -> list[list[Entry]]:
    """The entries meant for this node, by section. A file without sections is one."""
    sections: dict[str | None, list[Entry]] = {}
    for keys, node in entries:
        start = keys.index(_SECTION) + 1 if _SECTION in keys else 0
        if len(keys) > start and keys[start].split(".")[0] not in RCLPYS_OWN:
            owner = "/".join(keys[: start - 1]) if start else None
            sections.setdefault(owner, []).append((keys[start:], node))
    named = [owner for owner in sections if owner and not owner.endswith("*")]
    ours = [owner for owner in named if owner.split("/")[-1] == NODE_NAME]
    if len(named) > 1 and len(ours) != 1:
        raise InputError(
            f"{path}: has sections for the nodes {shown(named)}; "
            f"name exactly one of them '{NODE_NAME}', or give it a file of its own"
        )
    foreign = set(named) - set(ours or named)
    return [section for owner, section in sections.items() if owner not in foreign]


def _value(name: str, node: yaml.Node | None) -> Any:
    """The declaration types the text, so that 010 is not octal and a frame `no` not false."""
    declaration = declaration_of(name)
    if node is None or node.tag.endswith(":null"):
        raise InputError(f"parameter '{name}' has no value; give one, or leave the name out")
    parts = node.value if isinstance(node, yaml.SequenceNode) else []
    if any(part.tag not in _PLAIN_TAGS for part in (node, *parts)):
        raise InputError(f"parameter '{name}' has a tag, a gap or a mapping; give a plain value")
    if isinstance(node, yaml.SequenceNode):
        return declaration.validated([_scalar(part) for part in parts])
    if declaration.kind is bool:
        word = node.value.lower()
        return declaration.validated(yaml.SafeLoader.bool_values.get(word, node.value))
    return declaration.validated(node.value.lower() if declaration.choices else node.value)
