"""The sections of parameter files that are for robot_localization's nodes."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from ins_error_node.common.declaration import shown
from ins_error_node.common.errors import InputError
from ins_error_node.parameters.files import SECTION
from ins_error_node.parameters.robot_localization import SOURCE, counterpart
from ins_error_node.parameters.yaml_entries import read_entries, scalar

SIMULATED = "use_sim_time"
_NAVSATS_OWN = re.compile(
    r"delay|yaw_offset|magnetic_\w+|zero_altitude|(wait_for_)?datum|broadcast_\w+"
    r"|publish_filtered_gps|use_odometry_yaw|use_local_cartesian"
)
_NAME = re.compile(r"~?/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)  # as ROS allows a topic's
_FRAME = re.compile(r"[^\s$]+")


@dataclass(eq=False)
class Section:
    """One node's settings. Reading a value refuses a bad one, with its place."""

    path: Path
    node: str
    settings: dict[str, yaml.Node] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.settings

    @property
    def title(self) -> str:
        return f"{self.path}: {self.node}" if self.node else str(self.path)

    @property
    def has_sources(self) -> bool:
        return any(map(SOURCE.fullmatch, self.settings))

    @property
    def is_navsat(self) -> bool:
        is_named = "navsat" in self.node or any(map(_NAVSATS_OWN.fullmatch, self.settings))
        return is_named and not self.has_sources

    @property
    def is_global(self) -> bool:
        """Whether it is a filter in `map`, and not in `odom`."""
        odom = self.frame("odom_frame", "odom")
        return self.frame("world_frame", odom) != odom

    @property
    def has_datum(self) -> bool:
        return self.flag("wait_for_datum") and "datum" in self

    def words(self, name: str) -> list[str]:
        """A value's text, or that of a list's elements."""
        node = self.settings[name]
        parts = node.value if isinstance(node, yaml.SequenceNode) else [node]
        return [scalar(part) or "" for part in parts]

    def flag(self, name: str, default: bool = False) -> bool:
        return self.flags(name, 1)[0] if name in self else default

    def flags(self, name: str, count: int) -> list[bool]:
        if name not in self:
            return [False] * count
        values = [yaml.SafeLoader.bool_values.get(word.lower()) for word in self.words(name)]
        if len(values) != count or None in values:
            several = f"{count} times true or false, with commas, in brackets"
            raise self.refusal(name, "true or false" if count == 1 else several)
        return list(map(bool, values))

    def number(self, name: str) -> float:
        return self.numbers(name, 1)[0] if name in self else 0.0

    def numbers(self, name: str, count: int) -> list[float]:
        words = self.words(name)
        if name == "datum" and len(words) == count + 2:  # ROS 1's ends with two frames
            words = words[:count]
        try:
            values = list(map(float, words))
        except ValueError:
            values = []
        if len(values) != count or not all(map(math.isfinite, values)):
            several = f"{count} numbers, with commas, in brackets"
            raise self.refusal(name, "a number, with a decimal point" if count == 1 else several)
        return values

    def topic(self, name: str) -> str:
        return self._text(name, _NAME, "a topic's name")

    def frame(self, name: str, default: str) -> str:
        return self._text(name, _FRAME, "a frame's name").lstrip("/") if name in self else default

    def refusal(self, name: str, wanted: str) -> InputError:
        words = self.words(name)
        value = shown(words[0]) if len(words) == 1 else f"these {len(words)} values"
        if any("$(" in word for word in words):
            wanted += ", in place of the launch substitution"
        line = self.settings[name].start_mark.line + 1
        return InputError(
            f"{self.path}, line {line}: {shown(name)} cannot be {value}; give {wanted}"
        )

    def _text(self, name: str, form: re.Pattern[str], wanted: str) -> str:
        text = scalar(self.settings[name])
        if text is None or not form.fullmatch(text):
            raise self.refusal(name, wanted)
        return text


def read_sections(files: Iterable[Path]) -> tuple[list[Section], list[Section]]:
    """robot_localization's sections, and those of other nodes."""
    theirs: list[Section] = []
    others: list[Section] = []
    for path in dict.fromkeys(files):
        sections = _sections_of(path)
        named = [each for each in sections if _is_theirs(each) and not each.node.endswith("*")]
        for section in sections:
            if named and section.node.endswith("*"):
                _share(section, named)
            else:
                (theirs if _is_theirs(section) else others).append(section)
        if not any(each.path == path for each in theirs):
            raise InputError(
                f"{path}: has no settings of robot_localization; "
                "give the files of its ekf_node, ukf_node and navsat_transform_node"
            )
    return theirs, others


def _share(wildcard: Section, sections: list[Section]) -> None:
    """Each node takes from `/**` the settings that it knows, unless it has its own."""
    for section, is_navsat in [(each, each.is_navsat) for each in sections]:
        for name, value in wildcard.settings.items():
            knows = counterpart(name) and bool(_NAVSATS_OWN.fullmatch(name)) == is_navsat
            if knows or name == SIMULATED:
                section.settings.setdefault(name, value)


def _sections_of(path: Path) -> list[Section]:
    """ROS 1's files have no `ros__parameters`, and often no node's name."""
    sections: dict[str, Section] = {}
    for keys, value in read_entries(path):
        end = keys.index(SECTION) if SECTION in keys else len(keys) - 1
        node, name = "/".join(keys[:end]), ".".join(keys[end + (SECTION in keys) :])
        if not name:
            continue
        settings = sections.setdefault(node, Section(path, node)).settings
        if name in settings:
            first, line = (each.start_mark.line + 1 for each in (settings[name], value))
            raise InputError(
                f"{path}, line {line}: {shown(name)} is also on line {first}; keep one"
            )
        settings[name] = value
    return list(sections.values())


def _is_theirs(section: Section) -> bool:
    """Other nodes have a `frequency` or an `odom_frame` too, but among names of their own."""
    known = [counterpart(name) is not None for name in section.settings if name != SIMULATED]
    return section.has_sources or 2 * sum(known) > len(known)
