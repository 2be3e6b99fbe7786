"""The filter's account of itself."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

from ins_error_node.aids.base import PATIENCE, Aid
from ins_error_node.aids.gnss_position import GnssPosition
from ins_error_node.aids.status import WAITING, AidStatus
from ins_error_node.estimation.learned import learned_by
from ins_error_node.estimation.results import Status
from ins_error_node.estimation.setup import Setup
from ins_error_node.estimation.timeline import Stage
from ins_error_node.geodesy.rotations import wrapped
from ins_error_node.strapdown.state import PLACE

POLAR_LATITUDE = math.radians(89.0)  # nearer the pole, north turns too fast for a level frame
GOOD_GYRO_BIAS = 1e-4  # rad/s: reduced models neglect terms that a worse gyro makes large
PROVING = 5.0  # s after a recovery, in which a lasting fault would show again
SILENCE = 5.0  # s without a measurement, after which an aid is waiting again
WRONG_HEADING = 3.0  # degrees: more than a careful mounting leaves
MOSTLY_REJECTED = 0.3
FEWEST_TO_JUDGE = 25


def status_of(
    setup: Setup, stage: Stage, now: float, dropped: Counter[str], restarts: int
) -> Status:
    counts = {reason: count for reason, count in dropped.items() if count > 0}
    warnings = tuple(_warnings(setup, stage, restarts))
    if stage.bank is None:
        idle = {aid.name: AidStatus() for aid in setup.aids}
        return Status(
            "waiting", False, math.inf, idle, {}, counts, stage.realignments, restarts, warnings
        )

    leader = stage.bank.leader
    cues = leader.filter.cues
    for aid in leader.aids:
        if isinstance(aid, GnssPosition) and aid.frozen:
            counts["fixes that repeat the one before while moving"] = aid.frozen
    aids = {aid.name: _current(aid, now) for aid in leader.aids}
    # One rejected fix is an outlier; a second of them is a disagreement.
    position = next(aid for aid in leader.aids if isinstance(aid, GnssPosition))
    contradicted = position.out_of_patience(position.status.time, PATIENCE / 3)
    return Status(
        "navigating" if stage.bank.heading_known else "aligning",
        not (
            contradicted
            or cues.diverged
            or now - max(cues.velocity_lost, cues.realigned) < PROVING
        ),
        now - cues.fix_fused,
        aids,
        learned_by(leader),
        counts,
        stage.realignments,
        restarts,
        warnings,
    )


def _current(aid: Aid, now: float) -> AidStatus:
    return aid.status._replace(state=WAITING) if now - aid.status.time > SILENCE else aid.status


def _warnings(setup: Setup, stage: Stage, restarts: int) -> Iterator[str]:
    parameters = setup.parameters
    if setup.model.reduced and parameters["imu.gyro_bias_sd"] > GOOD_GYRO_BIAS:
        yield (
            f"model '{parameters['model']}' is meant for tactical or navigation IMUs, not for a "
            f"{parameters['imu.grade']} one; choose a full model, or set imu.grade"
        )
    if stage.bank is None and (stage.realignments or restarts):
        cause = (
            "left the physical world"
            if stage.realignments
            else "was reset, or the IMU's clock jumped"
        )
        yield f"the solution {cause}; there is none until the next fix"
    elif stage.realignments:
        yield (
            f"the solution diverged and was aligned again ({stage.realignments} times); "
            "`ins-error check` on a recording finds wrong axes, units and clocks"
        )
    if stage.bank is None:
        return
    leader = stage.bank.leader
    if abs(leader.filter.state[PLACE]) > POLAR_LATITUDE and not setup.model.earth_fixed:
        yield f"model '{parameters['model']}' fails at the pole, which is near; choose ecef"
    if parameters["heading.enabled"]:
        error = math.degrees(wrapped(leader.filter.scalar("heading_offset")))
        if abs(error) > WRONG_HEADING:
            yield f"the heading sensor is {error:+.0f}° off the motion; add that to heading.offset"
    for aid in leader.aids:
        tried = aid.status.fused + aid.status.rejected
        if tried >= FEWEST_TO_JUDGE and aid.status.rejected > MOSTLY_REJECTED * tried:
            yield (
                f"{aid.status.rejected} of {tried} {aid.name} measurements were rejected; "
                "check that sensor's axes, units and clock, and the `vehicle` parameter"
            )
