"""The rule for learned values that no healthy set-up would have."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ins_error_node.aids.base import Aid, Filter
from ins_error_node.aids.gnss import GnssAid
from ins_error_node.judge import wording
from ins_error_node.judge.case import WRONG_HEADING, Case
from ins_error_node.models.base import COMMON_SIZE
from ins_error_node.models.layout import Layout

IMPLAUSIBLE = 4.0  # sigmas of the prior
NEVER_NEGATIVE = ("drag",)  # air cannot push a vehicle on
MISFIT = 120.0  # s without an aid that has learned such a value
SURELY_NEGATIVE = 2.0  # sigmas of the estimate
STORED_DRIFT = 0.25  # sigmas of the prior by which wear and load may move a stored value


class Plausibility:
    """The bounds of the blocks that `wording.MEANINGS` names, and the aids that learn each."""

    def __init__(self, layout: Layout, aids: Sequence[Aid]) -> None:
        self._names = [name for name, block in layout.blocks.items() for _ in block.sd]
        watched = np.isin(self._names, list(wording.MEANINGS)) & (layout.sd > 0)
        self._bound = np.where(watched, IMPLAUSIBLE * layout.sd, np.inf)
        self._positive = [name for name in NEVER_NEGATIVE if name in layout.blocks]
        # There is no doing without the IMU or the receiver, so their blocks are only named.
        self._blocks = {
            aid.name: {block.name for block in aid.blocks()}
            for aid in aids
            if not isinstance(aid, GnssAid)
        }

    def check(self, case: Case) -> None:
        for block, how in self._breaches(case.filter).items():
            learners = [aid for aid in case.aids if block in self._blocks.get(aid.name, ())]
            case.find(block, wording.implausible(block, how, [aid.name for aid in learners]))
            for aid in learners:
                case.exclude(aid, MISFIT)
            if learners:
                case.orders.forget(block)
                # The heading has turned with the mounting, and the biases have followed it.
                case.orders.realigns |= block == "mounting"

    def check_stored(self, case: Case) -> None:
        """Drop a stored value that the estimate has left, or under which an aid has failed."""
        filter, record = case.filter, case.record
        failed = (self._blocks.get(name, ()) for name in record.excluded & set(record.findings))
        misfits = {block for blocks in failed for block in blocks}
        for block, stored in record.stored.items():
            span = filter.layout.span[block]
            sd = np.sqrt(np.abs(filter.common_covariance.diagonal()[COMMON_SIZE:][span]))
            allowed = np.maximum(IMPLAUSIBLE * sd, STORED_DRIFT * filter.layout.sd[span])
            was_shown = stored != filter.layout.start[span]
            has_left = (np.abs(filter.value(block) - stored) > allowed)[was_shown].any()
            if block in misfits or (has_left and case.yaw_sd < WRONG_HEADING):
                record.stored = {
                    name: each for name, each in record.stored.items() if name != block
                }
                case.find(f"stored_{block}", wording.stored_was_wrong(block))
            if block in misfits:
                case.orders.forget(block)

    def _breaches(self, filter: Filter) -> dict[str, str]:
        """The blocks that are out of bounds, each with how it is."""
        layout, found = filter.layout, {}
        excess = np.abs(filter.values - layout.start) / self._bound
        if excess.max() > 1.0:
            for state in np.flatnonzero(excess > 1.0):
                sigmas = IMPLAUSIBLE * excess[state]
                found[self._names[state]] = f"{sigmas:.0f} sigmas from what was expected"
        for name in self._positive:
            sd = filter.common_covariance[layout.column[name], layout.column[name]] ** 0.5
            if filter.scalar(name) < -SURELY_NEGATIVE * sd:
                found[name] = "negative, which is not physical"
        return found
