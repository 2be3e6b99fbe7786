"""One step as the judge's rules see it, and the rulings that several of them make."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ins_error_node.aids.base import PATIENCE, Aid, Filter
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.gnss_position import GnssPosition
from ins_error_node.aids.standstill import Standstill
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.judge import wording
from ins_error_node.judge.monitor import Monitor
from ins_error_node.judge.record import FIRST_EXCLUSION, Record
from ins_error_node.judge.recovery import Recovery

PROOF = 0.999  # s for which evidence must stand: longer than a bump or one bad fix
FRESH = 1.5  # s for which a fix still speaks; a 1 Hz receiver has then missed one
RELAPSE = 20.0  # s: a velocity that is lost again this soon was lost for the same reason
WRONG_HEADING = math.radians(20)  # a smaller error is within the linear model's reach


class Case(NamedTuple):
    now: float
    dt: float
    yaw_sd: float  # over all hypotheses
    filter: Filter  # the leader's, as are the aids
    aids: Sequence[Aid]
    position: GnssPosition
    monitor: Monitor
    record: Record
    orders: Recovery

    def find(self, subject: str, text: str) -> None:
        self.record.find(subject, text, self.now)

    def is_proved(self, subject: str, is_evident: bool, seconds: float = PROOF) -> bool:
        return self.record.suspect(subject, is_evident, self.now) >= seconds

    def exclude(self, aid: Aid, seconds: float = FIRST_EXCLUSION) -> None:
        if not aid.excluded:
            self.orders.count(aid.name)
            if isinstance(aid, Constraint):
                self.orders.forget(aid.error_block)
        self.record.exclude(aid.name, self.now, seconds)

    def refute_standstill(self, standstill: Standstill) -> None:
        """Undo the spell. A cruise or a slow turn can pass for rest, which is nobody's fault."""
        if not standstill.excluded:
            self.orders.allow_undoing(standstill.taught(self.filter, self.now))
        self.exclude(standstill)

    def refute_heading(self, angle: float) -> None:
        self.orders.realigns = True
        self.find("wrong_heading", wording.wrong_heading(angle))

    def lose_velocity(self, error: float) -> None:
        """Note that the solution's velocity was off by `error`.

        Once may be the receiver's fault. A relapse points to the attitude, and another to a
        solution that is past mending.
        """
        record = self.record
        since, record.lost_velocity = self.now - record.lost_velocity, self.now
        if since < PATIENCE:  # position and velocity are reset within moments of each other
            return
        record.relapses = record.relapses + 1 if since < RELAPSE else 0
        if record.relapses:
            self.orders.widen_tilt(error / (STANDARD_GRAVITY * since), axes=3)
        self.orders.realigns |= record.relapses > 1
