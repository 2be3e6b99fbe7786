"""Everything that the filter has at one instant, and which solution is in play after a step.

none  --first IMU sample-->  placeless  --first fix-->  a bank  --divergence-->  a new bank
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.base import DOUBT, GATE, Epoch
from ins_error_node.aids.gnss import GnssAid, clamped_offset
from ins_error_node.arrays import Matrix
from ins_error_node.estimation.alignment import Known, first_hypotheses
from ins_error_node.estimation.bank import Bank
from ins_error_node.estimation.imu_damage import ImuCondition
from ins_error_node.estimation.local import placeless
from ins_error_node.estimation.local.placeless import Placeless
from ins_error_node.estimation.local.reckoning import Reckoning, reckoning_of
from ins_error_node.estimation.outlook import Outlook, outlook_of
from ins_error_node.estimation.sanity import needs_realignment, sane_step
from ins_error_node.estimation.setup import Setup
from ins_error_node.judge.judge import Judge
from ins_error_node.samples import Fix

# A stored position, until a fix confirms it: one time in a hundred it was carried 50 m away.
UNCONFIRMED = np.array([5.0, 5.0, 0, 0, 0, 0, 0, 0, 0]) ** 2


class Stage(NamedTuple):
    """Everything, just after the step at `time`."""

    time: float
    gnss_until: float  # GNSS stamps up to here have been used
    wait: float  # s after its stamp that a fix is due: not before its estimated instant
    bank: Bank | None  # None until there is a position
    outlook: Outlook | None
    known: Known
    condition: ImuCondition
    judge: Judge
    realignments: int = 0
    placeless: Placeless | None = None  # until there is a position, or a heading
    reckoning: Reckoning | None = None  # of either bank, if `odom` is wanted
    placeless_track: Matrix | None = None  # of the step, even if it was that filter's last

    def used_until(self, of_gnss: bool) -> float:
        return self.gnss_until if of_gnss else self.time


def stepped(
    setup: Setup, stage: Stage, epoch: Epoch, rows: Matrix, gnss_until: float, keep: bool
) -> tuple[Stage, Matrix | None]:
    """The stage after the IMU `rows`, and the bank's states on the way. `keep` spares `stage`."""
    time, known, realignments = epoch.time, stage.known, stage.realignments
    judge, first = stage.judge.copy() if keep else stage.judge, len(epoch.imu) - len(rows)
    condition = stage.condition.after(epoch.imu, first, setup.noise_floor, setup.imu_axes)
    has_fix, handover = Fix in epoch.measurements, None
    unplaced, unplaced_track = None, None
    if stage.placeless is not None:
        unplaced, unplaced_track = stage.placeless.after(epoch, rows, condition, keep)

    bank = track = None
    if stage.bank is not None:
        bank = stage.bank.copy() if keep else stage.bank
        is_unconfirmed = known.parked is not None and not has_fix
        epoch = epoch._replace(yaw_sd=bank.yaw_sd, is_unplaced=is_unconfirmed)
        epoch = judge.admit(epoch, bank.leader.filter)
        track = sane_step(bank, epoch, rows, condition, judge)
        if known.parked is not None and has_fix and _is_surprised(bank):
            bank, known = None, Known(handover=known.handover)
            judge.note_carried(time)
        elif track is None or needs_realignment(bank, epoch):
            bank, known, realignments = None, Known(), realignments + 1
            judge.note_realignment(time)
        elif known.parked is not None and has_fix:
            known = Known()
    else:
        known = known.after(rows)

    if bank is None and (Fix in epoch.measurements or known.place is not None):
        if unplaced is not None and stage.bank is None:
            handover = placeless.handover_of(unplaced.bank, time)
            judge.record.findings = {**judge.record.findings, **unplaced.judge.record.findings}
        start = known._replace(handover=handover or known.handover)
        bank = _first_bank(setup, start, epoch, judge, stage.bank)
        unplaced = unplaced if handover else None
    elif bank is None and unplaced is None:
        unplaced = placeless.start(setup, known, epoch)

    doubt = UNCONFIRMED if known.parked else judge.doubt
    outlook = outlook_of(bank, doubt, time) if bank else None
    reckoning = _reckoning(bank, outlook, unplaced, time) if setup.tracks_odom else None
    if bank is not None and not (reckoning and reckoning.is_placeless):
        unplaced = None
    wait = max(0.0, -clamped_offset(outlook.time_offset)) if outlook else 0.0
    rest = known, condition, judge, realignments, unplaced, reckoning, unplaced_track
    return Stage(time, gnss_until, wait, bank, outlook, *rest), track


def _first_bank(
    setup: Setup, known: Known, epoch: Epoch, judge: Judge, diverged: Bank | None
) -> Bank:
    epoch = judge.admit(epoch._replace(yaw_sd=math.pi, is_unplaced=False), None)
    hypotheses = first_hypotheses(setup, known, epoch)
    if diverged is not None:
        for hypothesis in hypotheses:
            hypothesis.succeed(diverged.leader)
    if Fix in epoch.measurements:
        judge.record.fix_fused = epoch.time
    return Bank(hypotheses, epoch)


def _reckoning(
    bank: Bank | None, outlook: Outlook | None, unplaced: Placeless | None, time: float
) -> Reckoning | None:
    """The placeless filter's, for as long as that knows more of the motion than the bank."""
    if unplaced is not None and not (outlook and outlook.heading_known):
        reckoning = reckoning_of(unplaced.bank, outlook_of(unplaced.bank, None, time), True)
        if bank is None or reckoning.knows_velocity:
            return reckoning
    return reckoning_of(bank, outlook, False) if bank and outlook else None


def _is_surprised(bank: Bank) -> bool:
    receiver = (aid for aid in bank.leader.aids if isinstance(aid, GnssAid))
    return any(aid.status.test_ratio > DOUBT[3] / GATE[3] for aid in receiver)
