"""Dead reckoning can dispute the fixes, but not disprove them: the solution may have been wrong
all along. So they are excluded only while it is the better guess, and the covariance covers both.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.base import OUTAGE
from ins_error_node.aids.faults import Shape
from ins_error_node.judge.solutions import Solution
from ins_error_node.judge.suspects import Severity, Suspect
from ins_error_node.models.base import COMMON_SIZE, DR
from ins_error_node.numerics.arrays import Vector

LARGEST_DRIFT = 0.5  # m/s by which dead reckoning may err beyond its covariance
LONGEST_COAST = 45.0  # s: reflections and passing spoofers last less
EARNED = 0.5  # of the time for which the fixes had agreed with it: the most that it may coast
RIVAL = 0.5  # of a step that was followed: the sigma that is left for its having been false


def discrepancy(suspect: Suspect, leader: Solution, now: float) -> Vector | None:
    """The common error by the culprit's latest sample, if that is one of absolute position."""
    if (source := suspect.source(leader)) is None or now - source.status.time > OUTAGE:
        return None
    offset, columns = np.zeros(COMMON_SIZE), suspect.fault.columns(leader.filter.layout)
    offset[columns] = np.array(source.status.innovation)[columns]
    return offset


def longest_coast(suspect: Suspect, agreed_since: float) -> float:
    """In seconds from the onset."""
    is_resisted = suspect.fault.excludes and suspect.severity is Severity.NOTABLE
    return min(LONGEST_COAST, EARNED * (suspect.onset - agreed_since)) if is_resisted else 0.0


def is_better_guess(suspect: Suspect, leader: Solution, now: float) -> bool:
    """Whether dead reckoning cannot have drifted as far as the fault has gone."""
    drifted = LARGEST_DRIFT * (now - suspect.onset)
    if suspect.fault.shape is Shape.STEP:
        variances = leader.filter.common_covariance.diagonal()[DR : DR + 2]
        drifted = max(drifted, math.sqrt(variances.sum()))
    return drifted < suspect.extent(now)


class Followed(NamedTuple):
    """The steps that the solution has followed. One that is taken back cancels."""

    onset: float = -math.inf  # of the latest
    offset: Vector = np.zeros(COMMON_SIZE)

    def after(self, onset: float, offset: Vector) -> Followed:
        return Followed(onset, offset + self.offset * (onset - self.onset < 2 * LONGEST_COAST))

    def doubt(self, now: float) -> Vector | None:
        return RIVAL * self.offset if now - self.onset < LONGEST_COAST else None
