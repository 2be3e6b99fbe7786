"""Identification: which declared faults explain the innovations, and which of them matter."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.base import Aid
from ins_error_node.aids.faults import Fault, Shape
from ins_error_node.common.slices import Sliced
from ins_error_node.judge.glr import Explanation, FaultTest
from ins_error_node.judge.imu_faults import IMU_FAULTS
from ins_error_node.judge.monitor import DECISIVE, Monitor
from ins_error_node.judge.solutions import Solution, heading_offsets
from ins_error_node.models.base import YAW
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.numerics.kalman import Update
from ins_error_node.strapdown.state import speed_of

GENTLE, FAST = 1.5, 30.0  # m/s², m/s: beyond them, lags and smoothing err in proportion
BEYOND_STATED = 4.0  # sigmas: a position that errs by less is within its rights,
FAR_BEYOND = 20.0  # and one that errs by more is notable, however precise it is


class Severity(IntEnum):
    HARMLESS = 0  # healthy sensors do as much; it is covered, and mended only against a lock-out
    MINOR = 1  # it is mended without a word
    NOTABLE = 2


class Suspect(NamedTuple):
    fault: Fault
    aids: frozenset[str]  # that are at fault
    onset: float
    size: float = 0.0
    error: Vector = np.zeros(0)  # that it has left in the common error and the blocks
    log_odds: float = DECISIVE
    is_significant: bool = True
    severity: Severity = Severity.NOTABLE

    def extent(self, now: float) -> float:
        """What a drift has come to."""
        return self.size * (now - self.onset if self.fault.shape is Shape.DRIFT else 1.0)

    def source(self, leader: Solution) -> Aid | None:
        """The culprit, if that is a source of absolute position."""
        return next(
            (aid for aid in leader.aids if aid.is_absolute and aid.name in self.aids), None
        )


def identify(leader: Solution, monitor: Monitor, since: float) -> Sliced[list[Suspect]]:
    """By the steps from `since` on. The likeliest comes first."""
    filter, steps = leader.filter, [step for step in leader.history if step.start >= since]
    heard = {event.aid for step in steps for event in step.events if type(event) is Update}
    if not (aids := [aid for aid in leader.aids if aid.name in heard]):
        return []
    declared: dict[Fault, tuple[str, ...]] = dict.fromkeys(IMU_FAULTS, ())
    for aid in aids:
        declared |= {fault: (*declared.get(fault, ()), aid.name) for fault in aid.faults()}
    has_fixes = any(aid.is_absolute for aid in aids)
    is_unbroken = since < leader.history[0].start  # else it cannot show what was there all along
    seen = {
        fault: fault.seen_by or names
        for fault, names in declared.items()
        if (has_fixes or not fault.needs_fixes) and (is_unbroken or not fault.is_standing)
    }
    test = FaultTest(steps, seen, filter.layout, filter.model.from_common)
    found = yield from test.explanations(filter.model.to_common(filter.state))
    suspects = (_suspect(each, declared[each.fault], leader, monitor) for each in found)
    return sorted(suspects, key=lambda each: -each.log_odds)


def rivals(suspects: Sequence[Suspect]) -> Matrix:
    """The spread of the hypotheses about the likeliest: a column √p_j (e_j - e_0) for each."""
    weights = np.exp([each.log_odds - suspects[0].log_odds for each in suspects])
    apart = np.array([each.error - suspects[0].error for each in suspects])
    return apart.T * np.sqrt(weights / weights.sum())


def _suspect(
    found: Explanation, aids: Sequence[str], leader: Solution, monitor: Monitor
) -> Suspect:
    fault, margin, log_odds, onset, size, error = found
    if fault.states == ("yaw",):  # the monitor remembers whether motion has confirmed the heading
        log_odds -= min(DECISIVE, monitor.evidence_against(error[YAW]))
    if fault.shape is Shape.ROTATION:  # the aids that see it are right, and any compass is not
        aids, error = (), error + size * heading_offsets(leader)
    suspect = Suspect(
        fault, frozenset(aids), onset, size, error, log_odds, min(margin, log_odds) > 0
    )
    return suspect._replace(severity=_severity(suspect, leader))


def _severity(suspect: Suspect, leader: Solution) -> Severity:
    """Real innovations are not white, so a significant fault may be a mere lag."""
    fault, now = suspect.fault, leader.history[-1].end
    speed = speed_of(leader.filter.state)
    hardest = max(step.acceleration for step in leader.history if step.end > suspect.onset)
    agility = 1.0 if fault.is_standing else max(1.0, hardest / GENTLE, speed / FAST)
    if fault.states[0].endswith("_bias"):  # scale errors and the airflow pass for biases as well
        agility **= 2
    size = suspect.size / agility
    if (source := suspect.source(leader)) is None:
        if size > fault.least:
            return Severity.NOTABLE if size > fault.notable else Severity.MINOR
        return Severity.HARMLESS
    if len(suspect.aids) > 1 and size < fault.least:  # position and velocity lag together
        return Severity.HARMLESS
    stated = source.stated_sd()[fault.columns(leader.filter.layout)[0]]
    least = agility * fault.least + BEYOND_STATED * stated
    if suspect.extent(now) > max(least, min(fault.notable, FAR_BEYOND * stated)):
        return Severity.NOTABLE
    return Severity.MINOR if fault.shape is Shape.STEP else Severity.HARMLESS  # a drift may grow
