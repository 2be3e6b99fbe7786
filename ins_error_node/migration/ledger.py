"""The parameters that a migration has chosen, and what became of each setting."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ins_error_node.common.errors import InputError
from ins_error_node.migration.sections import Section
from ins_error_node.parameters import declaration_of, robot_localization
from ins_error_node.parameters.files import as_yaml

CARRIED, NOT_NEEDED, NOT_POSSIBLE = FATES = "carried over", "not needed", "not possible"
_OFF = ("false", "0", "0.0", "")


class Outcome(NamedTuple):
    fate: str
    reason: str


class Ledger:
    def __init__(
        self, sections: list[Section], others: list[Section], given: Mapping[str, Any]
    ) -> None:
        self.sections, self.others, self.given = sections, others, given
        self.navsats = [each for each in sections if each.is_navsat]
        rest = [each for each in sections if not each.is_navsat]
        filters = [each for each in rest if each.has_sources or "world_frame" in each]
        # Where they differ, the first has its way.
        self.filters = sorted(filters, key=lambda each: not each.is_global)
        self.values: dict[str, Any] = dict(given)
        self.is_simulated = False
        self.has_positions = False  # absolute ones, from some source
        self.has_yaw = False  # an Imu's, which a filter fused as absolute
        self.advice: list[str] = []  # what the files cannot tell
        self._outcomes: dict[tuple[Section, str], Outcome] = {}

    def choose(self, values: Mapping[str, Any], remark: str = "") -> Outcome:
        """Set these parameters of ours: all of them, or none."""
        try:
            values = {name: declaration_of(name).validated(v) for name, v in values.items()}
        except InputError as error:
            return Outcome(NOT_POSSIBLE, str(error))
        for name, value in values.items():
            if self.values.get(name, value) != value:
                taken = f"`{name}` is {as_yaml(self.values[name])}"
                if name in self.given:
                    return Outcome(NOT_NEEDED, f"{taken}, by --set")
                return Outcome(NOT_POSSIBLE, f"one node replaces them all, and its {taken}")
        self.values.update(values)
        chosen = ", ".join(f"{name}: {as_yaml(value)}" for name, value in values.items())
        return Outcome(CARRIED, f"{chosen}; {remark}" if remark else chosen)

    def settle(self, section: Section, names: str, outcome: Outcome) -> None:
        """`names` have spaces between them. A setting keeps the first outcome that it gets."""
        for name in names.split():
            self._outcomes.setdefault((section, name), outcome)

    def outcomes(self, section: Section) -> Iterator[tuple[str, Outcome]]:
        for name in section.settings:
            yield name, self._outcomes.get((section, name)) or _by_name(section, name)


def _by_name(section: Section, name: str) -> Outcome:
    tables, known = robot_localization, robot_localization.generic(name)
    if known in tables.NOT_NEEDED:
        return Outcome(NOT_NEEDED, tables.NOT_NEEDED[known])
    if known in tables.NOT_POSSIBLE:
        if all(word.lower() in _OFF for word in section.words(name)):
            return Outcome(NOT_NEEDED, "it is off")
        return Outcome(NOT_POSSIBLE, tables.NOT_POSSIBLE[known])
    if known in tables.RENAMED:
        return Outcome(NOT_NEEDED, "it had no effect in this section")
    names = [*tables.RENAMED, *tables.NOT_NEEDED, *tables.NOT_POSSIBLE]
    nearest = difflib.get_close_matches(name[:100], names, n=1, cutoff=0.8)
    hint = f"; did you mean '{nearest[0]}'?" if nearest else ""
    return Outcome(NOT_POSSIBLE, f"it is not known as a setting of robot_localization{hint}")
