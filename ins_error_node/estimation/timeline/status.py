"""The filter's account of itself."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

from ins_error_node.aids.base import Aid
from ins_error_node.aids.gnss_position import GnssPosition
from ins_error_node.aids.status import WAITING, AidStatus
from ins_error_node.estimation.ekf.setup import Setup
from ins_error_node.estimation.output.calibration import shown_by
from ins_error_node.estimation.output.learned import by_parameter, learned_by
from ins_error_node.estimation.output.results import Status
from ins_error_node.estimation.timeline.snapshot import Snapshot
from ins_error_node.judge.verdict import doubted_aids, verdict_of
from ins_error_node.strapdown.state import PLACE

POLAR_LATITUDE = math.radians(89.0)  # nearer the pole, north turns too fast for a level frame
GOOD_GYRO_BIAS = 1e-4  # rad/s: reduced models neglect terms that a worse gyro makes large
SILENCE = 5.0  # s without a measurement, after which an aid is waiting again


def status_of(
    setup: Setup,
    snapshot: Snapshot,
    now: float,
    dropped: Counter[str],
    restarts: int,
    of_inputs: tuple[tuple[str, ...], tuple[str, ...]] = ((), ()),
) -> Status:
    """`of_inputs` has the screening's warnings: all of them, and the current ones."""
    counts = {reason: count for reason, count in dropped.items() if count > 0}
    notes, news = ((*each, *_notes(setup, snapshot, restarts)) for each in of_inputs)
    for aid in snapshot.bank.leader.aids if snapshot.bank else ():
        if isinstance(aid, GnssPosition) and aid.frozen:
            counts["fixes that repeat the one before while moving"] = aid.frozen
    idle = {aid.name: AidStatus() for aid in setup.aids}
    history = counts, snapshot.realignments, restarts
    bank, judge = snapshot.in_play()
    if bank is None:
        return Status("waiting", False, math.inf, idle, {}, *history, notes, news)

    leader, posterior = bank.leader, snapshot.posterior
    trusted, findings, current = verdict_of(judge, leader.aids, now)
    return Status(
        "waiting"
        if posterior is None
        else "navigating"
        if posterior.heading_known
        else "aligning",
        trusted and posterior is not None,
        now - judge.fix_fused if posterior else math.inf,
        idle | {aid.name: _current(aid, now) for aid in leader.aids},
        learned_by(leader),
        *history,
        (*notes, *findings),
        (*news, *current),
        tuple(sorted(judge.record.excluded)),
        *by_parameter(shown_by(bank, doubted_aids(judge, leader.aids)), setup.parameters),
        posterior is not None and leader.filter.setup.is_nominal,
    )


def _current(aid: Aid, now: float) -> AidStatus:
    return aid.status._replace(state=WAITING) if now - aid.status.time > SILENCE else aid.status


def _notes(setup: Setup, snapshot: Snapshot, restarts: int) -> Iterator[str]:
    """Warnings that concern the model or the start, and no sensor."""
    parameters = setup.parameters
    if setup.model.reduced and parameters["imu.gyro_bias_sd"] > GOOD_GYRO_BIAS:
        yield (
            f"model '{parameters['model']}' is meant for tactical or navigation IMUs, not for a "
            f"{parameters['imu.grade']} one; choose a full model, or set imu.grade"
        )
    if snapshot.bank is None and (snapshot.realignments or restarts):
        cause = (
            "left the physical world"
            if snapshot.realignments
            else "was reset, or the IMU's clock jumped"
        )
        yield f"the solution {cause}; there is none until the next fix"
    is_polar = snapshot.bank and abs(snapshot.bank.leader.filter.state[PLACE]) > POLAR_LATITUDE
    if is_polar and not setup.model.earth_fixed:
        yield f"model '{parameters['model']}' fails at the pole, which is near; choose ecef"
