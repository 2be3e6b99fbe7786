"""The judge's verdict, from which the diagnostics and a run's summary are made."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ins_error_node.aids.base import Aid
from ins_error_node.aids.faults import EPISODE_GAP, Finding
from ins_error_node.judge.judge import Judge

PROVING = 5.0  # s after the solution was lost, in which a lasting fault would show again
MOSTLY_REJECTED = 0.3
FEWEST_TO_JUDGE = 25


class Verdict(NamedTuple):
    trusted: bool
    warnings: tuple[str, ...]  # of the whole run
    current: tuple[str, ...]  # those that still matter


def verdict_of(judge: Judge, aids: Sequence[Aid], now: float) -> Verdict:
    findings = _findings(judge, aids).values()
    return Verdict(
        is_trusted(judge, now),
        tuple(each.sentence(judge.start) for each in findings),
        tuple(each.sentence(judge.start) for each in findings if now - each.until < EPISODE_GAP),
    )


def is_trusted(judge: Judge, now: float) -> bool:
    is_proving = bool(judge.losses) and now - judge.losses[-1] < PROVING
    return not (judge.is_disputed or judge.needs_realignment or is_proving)


def doubted_aids(judge: Judge, aids: Sequence[Aid]) -> set[str]:
    """Those that were ever blamed for a fault, or are named in a finding."""
    return {*judge.record.doubted, *_findings(judge, aids)}


def _findings(judge: Judge, aids: Sequence[Aid]) -> dict[str, Finding]:
    """The judge's, and the aids' own, which are the more exact."""
    findings = dict(judge.record.findings)
    for aid in aids:
        findings |= aid.flaws
        rejected, tried = aid.status.rejected, aid.status.fused + aid.status.rejected
        if tried < FEWEST_TO_JUDGE or rejected <= MOSTLY_REJECTED * tried:
            continue
        usual = aid.faults()[0]
        if not (aid.flaws or aid.name in judge.record.ever_excluded or usual.grace == math.inf):
            what = f"{rejected} of {tried} {aid.name} measurements were rejected"
            findings[aid.name] = Finding(what, usual.mend, judge.start, aid.last_rejected)
    return findings
