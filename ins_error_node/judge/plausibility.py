"""Learned values against their priors.

A fault that a state absorbs leaves no trace in the innovations. An IMU of the wrong grade, a
mounting of 50°, a negative drag and a stored value that no longer holds show only here.
"""

from __future__ import annotations

import numpy as np

from ins_error_node.aids.base import Aid
from ins_error_node.aids.faults import EPISODE_GAP, Finding
from ins_error_node.judge.record import MISFIT, Record
from ins_error_node.judge.solutions import Solution, Solutions, forget
from ins_error_node.models.base import COMMON_SIZE
from ins_error_node.numerics.arrays import Vector

IMPLAUSIBLE = 4.0  # sigmas of the prior
SURELY_NEGATIVE = 2.0  # sigmas of the estimate
STORED_DRIFT = 0.25  # sigmas of the prior by which wear and load may move a stored value


def check_learned(solutions: Solutions, record: Record, now: float) -> bool:
    """Name each value out of bounds, and exclude who learned it. True if the heading is void."""
    leader = solutions[0]
    layout, values = leader.filter.layout, leader.filter.values
    sigmas = np.abs(values - layout.start) / layout.watched_sd
    is_negative = layout.is_positive & (values < -SURELY_NEGATIVE * _sd(leader))
    breaches = {layout.owners[k]: k for k in np.flatnonzero((sigmas > IMPLAUSIBLE) | is_negative)}
    # The heading has turned with the mounting's yaw, and the biases have followed it.
    is_turned = any(block.name == "mounting" and block.sd[2] > 0 for block in breaches)
    is_turned = is_turned and any(aid.corrects for aid in _learners("mounting", leader))
    if is_turned and record.blame_compass(leader):
        return True
    for block, k in breaches.items():
        how = "negative" if is_negative[k] else f"{sigmas[k]:.0f} sigmas from what was expected"
        if learners := _learners(block.name, leader):
            how += f", so {' and '.join(aid.name for aid in learners)} was left out"
            forget(solutions, block.name)
        for aid in learners:
            record.pause(aid, now, MISFIT, block.name)
            record.doubted |= {aid.name}
        record.find(
            block.name, Finding(f"the learned {block.title} was {how}", block.mend, now, now)
        )
    return is_turned


def check_stored(solutions: Solutions, record: Record, now: float) -> None:
    """Drop each stored value that the estimate has left, or under which an aid has failed."""
    leader, layout = solutions[0], solutions[0].filter.layout
    # Passing slip says nothing against them.
    lasting = (e for e in record.exclusions.values() if max(e.length, now - e.since) > EPISODE_GAP)
    failed = {name for exclusion in lasting for name in exclusion.suspect.aids}
    for name, stored in record.stored.items():
        span = layout.span[name]
        allowed = np.maximum(IMPLAUSIBLE * _sd(leader)[span], STORED_DRIFT * layout.sd[span])
        has_left = np.abs(leader.filter.value(name) - stored) > allowed
        if has_failed := any(aid.name in failed for aid in _learners(name, leader)):
            forget(solutions, name)
        if has_failed or has_left[stored != layout.start[span]].any():
            record.stored = {key: each for key, each in record.stored.items() if key != name}
            what = f"the {layout.blocks[name].title} in `state.file` does not fit the motion"
            record.find(
                f"stored_{name}",
                Finding(what, "it was dropped, and is being learned anew", now, now),
            )


def _learners(block: str, leader: Solution) -> list[Aid]:
    """Those that can be done without, which the IMU and the receiver cannot."""
    return [a for a in leader.aids if not a.is_receiver and block in (b.name for b in a.blocks())]


def _sd(leader: Solution) -> Vector:
    return np.sqrt(np.abs(leader.filter.common_covariance.diagonal()[COMMON_SIZE:]))
