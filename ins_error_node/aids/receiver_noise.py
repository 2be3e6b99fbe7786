"""A receiver's stated variance, split into white noise and a Gauss-Markov error."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.scatter import COUNT, USUAL, WHITE, new_scatter
from ins_error_node.common.durations import STAMP_JITTER
from ins_error_node.numerics.arrays import Triple, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.gnss import Fix

LEVEL, VERTICAL = slice(0, 2), slice(2, 3)
VERTICAL_DILUTION = 2.0  # the satellites are all on one side of the receiver

FIRST_VERDICT = 10  # samples; until then a stated error counts as both white and correlated
MOSTLY_WHITE = 0.5  # a measured share above this is white noise, within the estimate's scatter
UNSMOOTHED = 0.02  # and above this share of the default, where the receiver states nothing
NEW_SOLUTION = 25.0  # a stated variance that leaps this much, as from RTK fixed to float
RENEWAL = (
    4.0  # a Gauss-Markov error whose variance has changed this much is no longer the same error
)
REVIEW = 1.0 + STAMP_JITTER  # s between looks at smaller changes


class GaussMarkovError(NamedTuple):
    part: slice  # LEVEL or VERTICAL
    variance: float
    is_new: bool  # it has become another error, of which nothing is known


def level_sd(fix: Fix, parameters: Parameters) -> float:
    """On each axis, as it states, or else as usual."""
    east, north, _ = fix.sd
    is_stated = east > 0 and north > 0
    return math.hypot(east, north) / math.sqrt(2) if is_stated else parameters["gnss.position_sd"]


class ReceiverNoise:
    """Of position or of velocity. Like an aid, it replaces its members and never changes one."""

    def __init__(self, default_sd: float, least_sd: float, adapts: bool) -> None:
        self._default, self._least, self.adapts = default_sd**2, least_sd**2, adapts
        self.stated = np.zeros(3)  # variances: north, east, down
        self.scatter = new_scatter(3)
        self.renewed = (
            0.0,
            0.0,
        )  # the Gauss-Markov error's level and vertical variance when it began
        self._sd: tuple[float, ...] = ()
        self._is_stated = False
        self._rounding = 0.0  # a level variance that the receiver knows nothing of
        self._reviewed = (-math.inf, 0.0)  # when, and at what stated level variance

    def note_rounding(self, variance: float) -> None:
        if variance != self._rounding:
            self._rounding, self._sd = variance, ()

    def note(self, sd: Triple) -> None:
        """Take the stated east-north-up sigmas."""
        if sd == self._sd:
            return
        east, north, up = self._sd = sd
        self._is_stated = east > 0 and north > 0
        level = 0.5 * (east * east + north * north) if self._is_stated else self._default
        vertical = up * up if up > 0 else VERTICAL_DILUTION**2 * self._default
        level, vertical = max(level + self._rounding, self._least), max(vertical, self._least)
        self.stated = np.array((level, level, vertical))

    def white(self) -> Vector:
        """The variances of the part that is new with each sample."""
        if not self.adapts:
            return self.stated
        level, _, vertical = self.stated.tolist()
        level = max(self._least, self._rounding, level * self.scatter.item(0, WHITE))
        return np.array((level, level, max(self._least, vertical * self.scatter.item(2, WHITE))))

    def is_review_due(self, time: float) -> bool:
        then, level = self._reviewed
        return self.adapts and (time - then > REVIEW or not 0.5 < level / self.stated.item(0) < 2)

    def review(self, time: float) -> list[GaussMarkovError]:
        """The Gauss-Markov errors get what the white noise leaves of the stated variance."""
        level = self.stated.item(0)
        if not level / NEW_SOLUTION < self._reviewed[1] < level * NEW_SOLUTION:
            self.scatter = new_scatter(3)
        self._reviewed = (time, level)
        mostly_white = MOSTLY_WHITE if self._is_stated else UNSMOOTHED
        errors, renewed = [], list(self.renewed)
        for k, part in enumerate((LEVEL, VERTICAL)):
            variance, figures = self.stated.item(part.start), self.scatter[part.start].tolist()
            if figures[COUNT] >= FIRST_VERDICT:
                variance *= max(0.0, 1.0 - (figures[USUAL] / mostly_white) ** 2)
            if variance or renewed[k]:
                is_new = not renewed[k] / RENEWAL <= variance <= renewed[k] * RENEWAL
                renewed[k] = variance if is_new else renewed[k]
                errors.append(GaussMarkovError(part, variance, is_new))
        self.renewed = (renewed[0], renewed[1])
        return errors
