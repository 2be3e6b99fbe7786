"""A YAML file as a flat list of entries, however it was saved and within fixed limits."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import yaml

from ins_error_node.common.errors import InputError
from ins_error_node.common.text_encoding import encoding_of

MAX_FILE_BYTES = 256 * 1024
MAX_NESTING = 20
MAX_ENTRIES = 20_000  # with aliases expanded

Entry = tuple[tuple[str, ...], yaml.Node]  # the keys that lead to a value, and the value


def read_entries(path: Path) -> list[Entry]:
    root = compose(_text_of(path), str(path))
    if root is None:
        return []
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}: not a parameter file; it needs lines such as 'vehicle: car'")
    return _flatten(root, path)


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


def compose(text: str, place: str) -> yaml.Node | None:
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
            merged = [pair for pair in value.value if scalar(pair[0]) not in own]
            yield keys, yaml.MappingNode(value.tag, merged)
        else:
            yield (*keys, key.value), value


def scalar(node: yaml.Node) -> str | None:
    return node.value if isinstance(node, yaml.ScalarNode) else None
