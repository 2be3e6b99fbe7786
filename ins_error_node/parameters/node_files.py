"""Parameter files as ROS applies them: each section goes to the nodes that its name matches."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import DECLARATIONS, Parameters
from ins_error_node.parameters.dumps import undumped
from ins_error_node.parameters.files import (
    SECTION,
    is_not_rclpys,
    read_sections,
    section_values,
    typed_value,
)
from ins_error_node.parameters.yaml_entries import Entry, scalar

_EVERY_NODE = "/**"
_SECTIONS_LISTED = 4


def load_for_node(files: Iterable[Path], node: str) -> Parameters:
    """What the node of this full name gets from the files."""
    values: dict[str, Any] = {}
    for path in files:
        for owner, section in read_sections(path).items():
            if _matches(owner, node):
                values.update(section_values(section, path))
    return Parameters(undumped(values))


def unread_warning(path: Path, node: str) -> str | None:
    """Where the file has nothing for this node, or seems to call it by a wrong name."""
    try:
        sections = read_sections(path)
    except InputError:  # beyond our limits, yet ROS has read it
        return None
    read = [owner for owner in sections if _matches(owner, node)]
    unread = [owner for owner in sections if owner not in read]
    if any(owner and not owner.endswith("*") for owner in read):
        return None  # the others are for other robots
    if read:
        unread = [owner for owner in unread if _looks_like_ours(sections[owner])]
    if not unread:
        return None
    found = ", ".join(f"'{owner}'" for owner in unread[:_SECTIONS_LISTED])
    found += " and more" * (len(unread) > _SECTIONS_LISTED)
    return (
        f"{path}: the parameters under {found} are NOT USED, because this node is '{node}'; "
        f"name their section '{node}' or '{_EVERY_NODE}'"
    )


def strict_text(path: Path) -> str | None:
    """The same file in a form that rcl's parser takes; None if nothing is in it."""
    sections: dict[str, dict[str, Any]] = {}
    for owner, section in read_sections(path).items():
        values = sections.setdefault(owner or _EVERY_NODE, {SECTION: {}})[SECTION]
        values.update({".".join(entry[0]): _strict_value(entry) for entry in section})
    return json.dumps(sections, ensure_ascii=False, indent=2) if sections else None


def _matches(owner: str | None, node: str) -> bool:
    parts = (owner or _EVERY_NODE).removeprefix("/").split("/")
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    pattern = "".join(wildcards.get(part, "/" + re.escape(part)) for part in parts)
    return re.fullmatch(pattern, node) is not None


def _looks_like_ours(section: list[Entry]) -> bool:
    known = [".".join(keys) in DECLARATIONS for keys, _ in filter(is_not_rclpys, section)]
    return 2 * sum(known) > len(known)


def _strict_value(entry: Entry) -> Any:
    keys, node = entry
    if not is_not_rclpys(entry):
        text = scalar(node) or ""
        return (
            int(text) if text.isdecimal() else yaml.SafeLoader.bool_values.get(text.lower(), text)
        )
    try:
        return typed_value(".".join(keys), node)
    except InputError:  # it may be another node's; if not, the node refuses this stand-in
        return [False]
