"""The judge's verdict, from which the diagnostics and a run's summary are made."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from ins_error_node.aids.gnss_position import GnssPosition
from ins_error_node.aids.heading import AbsoluteHeading
from ins_error_node.aids.magnetometer import Magnetometer
from ins_error_node.aids.receiver_noise import LEVEL
from ins_error_node.aids.standstill import Standstill
from ins_error_node.geodesy.rotations import wrapped
from ins_error_node.judge import wording
from ins_error_node.judge.case import PROOF
from ins_error_node.judge.record import Finding, Record
from ins_error_node.judge.recovery import Solution

PROVING = 5.0  # s after a recovery, in which a lasting fault would show again
CURRENT = 30.0  # s for which a finding is news, and longer while its aid is excluded
TURNED_SENSOR = 3.0  # degrees: more than a careful mounting leaves
MOSTLY_REJECTED = 0.3
FEWEST_TO_JUDGE = 25


class Verdict(NamedTuple):
    trusted: bool
    findings: dict[str, str]  # of the whole run, by subject
    current: tuple[str, ...]  # the subjects that still matter


def verdict_of(record: Record, solution: Solution, realignments: int, now: float) -> Verdict:
    findings = {**dict(_from_counts(solution, record, now)), **record.findings}
    if realignments:
        findings["realigned"] = Finding(wording.realigned(realignments), record.realigned)
    return Verdict(
        is_trusted(record, solution, now),
        {subject: finding.text for subject, finding in findings.items()},
        tuple(
            subject
            for subject, finding in findings.items()
            if now - finding.time < CURRENT or subject in record.excluded
        ),
    )


def doubted_aids(record: Record, solution: Solution) -> set[str]:
    """Those that were ever excluded for a fault, or are named in a finding."""
    excluded = {name for name, exclusion in record.exclusions.items() if exclusion.length}
    return excluded | {*record.findings, *dict(_from_counts(solution, record, math.nan))}


def is_trusted(record: Record, solution: Solution, now: float) -> bool:
    position = next(aid for aid in solution.aids if isinstance(aid, GnssPosition))
    run = position.rejections.get(LEVEL.start)
    # One rejected fix is an outlier; a second of them is a disagreement.
    is_contradicted = run is not None and run.until - run.since >= PROOF
    is_proving = now - max(record.lost_velocity, record.realigned) < PROVING
    return not (is_contradicted or is_proving or record.relapses > 1)


def _from_counts(solution: Solution, record: Record, now: float) -> Iterator[tuple[str, Finding]]:
    """What needs no recovery, but is a flaw of the set-up."""
    for aid in solution.aids:
        if isinstance(aid, AbsoluteHeading):
            error = math.degrees(wrapped(solution.filter.scalar(aid.offset_block)))
            if abs(error) > TURNED_SENSOR:
                yield aid.offset_block, Finding(wording.turned_heading_sensor(error), now)
        if isinstance(aid, Magnetometer) and aid.departure is not None:
            text = wording.unlike_the_earths(*aid.departure[1:])
            yield "magnetic_field", Finding(text, aid.departure.time)
        rejected, tried = aid.status.rejected, aid.status.fused + aid.status.rejected
        # An excluded aid's measurements count as rejected, and the judge has said why.
        is_excused = isinstance(aid, Standstill) or (
            aid.name in record.exclusions and record.findings
        )
        if tried >= FEWEST_TO_JUDGE and rejected > MOSTLY_REJECTED * tried and not is_excused:
            yield aid.name, Finding(wording.mostly_rejected(aid.name, rejected, tried), now)
