"""What the judge has found and suspects, and whom it has excluded."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from ins_error_node.numerics.arrays import Vector

FIRST_EXCLUSION = 15.0  # s: longer than a skid, and short beside a tunnel
LONGEST_EXCLUSION = 600.0  # s: every exclusion has a way out
FORGIVEN = 120.0  # s of good conduct after which an aid starts with a clean record


class Finding(NamedTuple):
    text: str  # what was seen, what was done, and the mend
    time: float  # when it was last so


class Exclusion(NamedTuple):
    until: float = -math.inf
    length: float = 0.0
    awaits_heading: bool = False  # it ends early, once motion alone has found the heading


class Record:
    """Checkpoints copy it shallowly, so it replaces its members and never changes one."""

    def __init__(self, stored: Mapping[str, Vector]) -> None:
        self.stored = stored  # an earlier run's values by block, less those that proved wrong
        self.findings: dict[str, Finding] = {}  # by the aid, learned block or damage concerned
        self.exclusions: dict[str, Exclusion] = {}  # by aid, past ones included
        self.excluded: frozenset[str] = frozenset()  # now
        self.suspected: dict[str, float] = {}  # since when each piece of evidence has stood
        self.fix_fused = -math.inf
        self.lost_velocity = self.realigned = -math.inf
        self.relapses = 0  # how many losses of velocity have followed closely on one another

    def find(self, subject: str, text: str, time: float) -> None:
        self.findings = {**self.findings, subject: Finding(text, time)}

    def suspect(self, subject: str, is_evident: bool, time: float) -> float:
        """For how long the evidence has stood without a break; negative if it does not."""
        if is_evident and subject not in self.suspected:
            self.suspected = {**self.suspected, subject: time}
        elif not is_evident and subject in self.suspected:
            self.suspected = {
                key: since for key, since in self.suspected.items() if key != subject
            }
        return time - self.suspected.get(subject, math.inf)

    def exclude(self, name: str, time: float, least: float = FIRST_EXCLUSION) -> None:
        """Start an exclusion, twice as long as one that ended lately; or start it afresh."""
        until, length, _ = self.exclusions.get(name, Exclusion())
        if name not in self.excluded:
            length = min(2 * length, LONGEST_EXCLUSION) if time - until < FORGIVEN else 0.0
        length = max(length, least)
        self._set(name, Exclusion(time + length, length))

    def pause(self, name: str, until: float, awaits_heading: bool = False) -> None:
        """Exclude, without holding it against the aid."""
        earlier, length, _ = self.exclusions.get(name, Exclusion())
        if name not in self.excluded or earlier < until:
            self._set(name, Exclusion(until, length, awaits_heading))

    def readmit(self, time: float, has_heading: bool, dissenters: list[str]) -> list[str]:
        """End the exclusions that are over, and return those aids' names. Dissenters wait."""
        exclusions = ((name, self.exclusions[name]) for name in sorted(self.excluded))
        ended = [
            name
            for name, exclusion in exclusions
            if time >= exclusion.until + LONGEST_EXCLUSION * (name in dissenters)
            or (has_heading and exclusion.awaits_heading)
        ]
        self.excluded = self.excluded.difference(ended)
        return ended

    def _set(self, name: str, exclusion: Exclusion) -> None:
        self.exclusions = {**self.exclusions, name: exclusion}
        self.excluded = self.excluded | {name}
