"""What the judge has found, and the one life cycle of every aid.

active --> suspect --in two tests--> excluded --after a while--> on probation --agrees--> active
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from ins_error_node.aids.base import OUTAGE, Aid
from ins_error_node.aids.faults import Finding, with_finding
from ins_error_node.common.durations import has_lasted
from ins_error_node.judge.solutions import Solution
from ins_error_node.judge.suspects import Severity, Suspect
from ins_error_node.numerics.arrays import Vector
from ins_error_node.strapdown.state import speed_of

FIRST_EXCLUSION = 2.0  # s; twice as long after each relapse
MISFIT = 120.0  # s for a fault of the set-up, and of good conduct before a relapse is forgotten
LONGEST_EXCLUSION = 600.0  # s: every exclusion has a way out
AGREEMENT, PROBATION = 1 / 6, 1.0  # of the gate, which is about 2.5 sigmas, and for so many s
UNDER_WAY = 0.15  # m/s: a robot's slowest cruise


class Exclusion(NamedTuple):
    suspect: Suspect
    since: float
    length: float  # s before probation
    until: float  # at the latest
    # Agreement must mean something. At rest, or without a heading, any sensor of speed agrees.
    needs_motion: bool = False
    needs_heading: bool = False
    reason: str = ""  # the finding that explains it, if that is not the suspect's
    disagreed: float = -math.inf  # when last

    def after(self, leader: Solution, now: float, is_waiting: bool) -> Exclusion:
        statuses = (aid.status for aid in leader.aids if aid.name in self.suspect.aids)
        if ratios := [each.test_ratio for each in statuses if now - each.time < OUTAGE]:
            is_waiting |= max(ratios) > AGREEMENT or (self.needs_motion and not is_moving(leader))
        return (
            self._replace(disagreed=now) if is_waiting or now - self.since < self.length else self
        )

    def is_served(self, now: float) -> bool:
        return has_lasted(now - self.disagreed, PROBATION)


def is_moving(leader: Solution) -> bool:
    return speed_of(leader.filter.state) > UNDER_WAY


class Record:
    """Checkpoints copy it shallowly, so it replaces its members and never changes one."""

    def __init__(self, stored: Mapping[str, Vector]) -> None:
        self.stored = stored  # an earlier run's values by block, less those that proved wrong
        self.findings: dict[str, Finding] = {}  # by culprit, as are the next two
        self.exclusions: dict[str, Exclusion] = {}  # in force
        self._served: dict[str, tuple[float, float]] = {}  # the last one's end and length
        # Aids: excluded now, excluded ever, blamed ever, and compasses that misled the heading.
        self.excluded = self.ever_excluded = self.doubted = self.turned = frozenset[str]()

    def find(self, culprit: str, finding: Finding) -> None:
        self.findings = with_finding(self.findings, culprit, finding)

    def exclude(self, suspect: Suspect, now: float, least: float = 0.0) -> Exclusion:
        culprit, least = suspect.fault.culprit, max(least, MISFIT * suspect.fault.is_standing)
        ended, length = self._served.get(culprit, (-math.inf, 0.0))
        length = max(least, 2 * length if now - ended < MISFIT else FIRST_EXCLUSION)
        if earlier := self.exclusions.get(culprit):
            suspect = suspect._replace(aids=suspect.aids | earlier.suspect.aids)
        return self.put(Exclusion(suspect, now, length, now + LONGEST_EXCLUSION))

    def pause(self, aid: Aid, now: float, least: float = 0.0, reason: str = "") -> None:
        """Exclude an aid on other evidence than the test's, and without a warning of its own."""
        if aid.name not in self.excluded:
            suspect = Suspect(aid.faults()[0], frozenset([aid.name]), now, severity=Severity.MINOR)
            self.put(self.exclude(suspect, now, least)._replace(reason=reason))

    def put(self, exclusion: Exclusion) -> Exclusion:
        self._enforce({**self.exclusions, exclusion.suspect.fault.culprit: exclusion})
        return exclusion

    def readmit(self, culprit: str, now: float) -> None:
        self._served = {**self._served, culprit: (now, self.exclusions[culprit].length)}
        self._enforce({key: each for key, each in self.exclusions.items() if key != culprit})

    def blame_compass(self, leader: Solution) -> Aid | None:
        """Of all that agreed with a wrong heading, a compass is the likeliest cause, once.
        The next alignment leaves its offset open."""
        for aid in leader.aids:
            if aid.heading_offset and aid.status.fused and aid.name not in self.turned:
                self.turned, self.doubted = self.turned | {aid.name}, self.doubted | {aid.name}
                return aid
        return None

    def _enforce(self, exclusions: dict[str, Exclusion]) -> None:
        self.exclusions = exclusions
        self.excluded = frozenset().union(*(each.suspect.aids for each in exclusions.values()))
        self.ever_excluded |= self.excluded
