"""Everything that the filter has at one instant, and which solution is in play after a step.

none  --first IMU sample-->  dead reckoning  --fix or pose-->  a bank  --divergence-->  a new bank
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.base import GATE, NIS_LIMIT, Epoch
from ins_error_node.aids.faults import Finding
from ins_error_node.aids.gnss import clamped_offset
from ins_error_node.common.slices import Sliced
from ins_error_node.estimation.alignment import by_poses, dead_reckoning
from ins_error_node.estimation.alignment.bank import Bank
from ins_error_node.estimation.alignment.dead_reckoning import DeadReckoner
from ins_error_node.estimation.alignment.divergence import needs_realignment, sane_step
from ins_error_node.estimation.alignment.initial_state import InitialConditions, first_hypotheses
from ins_error_node.estimation.ekf.setup import Setup
from ins_error_node.estimation.imu.damage import ImuCondition
from ins_error_node.estimation.output.posterior import Posterior, posterior_of
from ins_error_node.estimation.output.reckoning import Reckoning, reckoning_of
from ins_error_node.estimation.timeline.update_rate import update_interval
from ins_error_node.judge.judge import Judge
from ins_error_node.judge.solutions import heading_offsets, inflate
from ins_error_node.numerics.arrays import Matrix

# A stored position, until a fix confirms it: one time in a hundred it was carried 50 m away.
UNCONFIRMED = np.array([5.0, 5.0, 0, 0, 0, 0, 0, 0, 0]) ** 2
MOVED = (
    "the first fix shows that the vehicle was moved while the node was off",
    "the stored pose is not used, so drive for it to find its heading",
)


class Snapshot(NamedTuple):
    """Everything, just after the step at `time`."""

    time: float
    gnss_until: float  # GNSS stamps up to here have been used
    wait: float  # s after its stamp that a fix is due: not before its estimated instant
    bank: Bank | None  # None until there is a position
    posterior: Posterior | None
    known: InitialConditions
    condition: ImuCondition
    judge: Judge
    realignments: int = 0
    reckoner: DeadReckoner | None = None  # until there is a position, or while `odom` needs it
    reckoning: Reckoning | None = None  # of either bank, if `odom` is wanted
    reckoned_track: Matrix | None = None  # of the step, even if it was that filter's last
    interval: float = 0.0  # s for which GNSS measurements may gather

    def in_play(self) -> tuple[Bank | None, Judge]:
        """The bank and its judge, or the dead reckoner's until there is a position."""
        if self.bank is None and self.reckoner is not None:
            return self.reckoner.bank, self.reckoner.judge
        return self.bank, self.judge

    def used_until(self, of_gnss: bool) -> float:
        return self.gnss_until if of_gnss else self.time


def stepped(
    setup: Setup,
    snapshot: Snapshot,
    epoch: Epoch,
    rows: Matrix,
    condition: ImuCondition,
    gnss_until: float,
    keep: bool,
) -> Sliced[tuple[Snapshot, Matrix | None]]:
    """The snapshot after the IMU `rows`, and the bank's track. `keep` spares the one before."""
    time, known, realignments = epoch.time, snapshot.known, snapshot.realignments
    judge = snapshot.judge.copy() if keep else snapshot.judge
    judge.start = min(judge.start, time)
    reckoner, reckoned_track = None, None
    if snapshot.reckoner is not None:
        reckoner, reckoned_track = snapshot.reckoner.after(epoch, rows, condition, keep)
        yield

    bank = predecessor = track = None
    if snapshot.bank is not None:
        bank = predecessor = snapshot.bank.copy() if keep else snapshot.bank
        frames, is_nominal = known.frames, bank.leader.filter.setup.is_nominal
        has_place = bool(epoch.fixes) or by_poses.is_placed(bank, frames, epoch)
        epoch = epoch._replace(is_dead_reckoning=known.parked is not None and not has_place)
        seen = by_poses.without_north(epoch) if is_nominal else epoch
        track = yield from sane_step(bank, seen, rows, condition, judge)
        if known.parked is not None and has_place and _is_surprised(bank):
            bank, known = None, InitialConditions(handover=known.handover, frames=frames)
            judge.note_new_solution(time, Finding(*MOVED, time, time))
        elif track is None or (has_place and needs_realignment(bank, epoch, judge)):
            frames = by_poses.frames_to_keep(bank, frames, time)
            bank, known, realignments = None, InitialConditions(frames=frames), realignments + 1
            judge.note_new_solution(time)
        elif known.parked is not None:
            known = InitialConditions(frames=frames) if has_place else known
        elif setup.localizers:
            bank, known, epoch = by_poses.reviewed(bank, known, epoch, judge)
    else:
        known = known.after(rows)

    if bank is None:
        known = by_poses.starting(setup, known, epoch)
    if bank is None and (epoch.fixes or known.place or known.posed):
        start = known
        if reckoner is not None and snapshot.bank is None:
            start = known._replace(
                handover=dead_reckoning.handover_of(reckoner.bank, time) or known.handover
            )
            judge.record.findings = {**judge.record.findings, **reckoner.judge.record.findings}
        bank = _first_bank(setup, start, epoch, judge, predecessor)
    is_needed = setup.tracks_odom and (setup.measures_speed or snapshot.bank is None)
    if reckoner is None and (bank is None or is_needed):
        reckoner = dead_reckoning.start(
            setup, InitialConditions() if snapshot.bank else known, epoch
        )
    elif reckoner is not None and reckoner.judge.record.stored:
        reckoner.drop_all_but(judge.record.stored)

    doubt = UNCONFIRMED if known.parked else judge.doubt
    posterior = posterior_of(bank, doubt, time) if bank else None
    reckoning = _reckoning(setup, bank, posterior, reckoner, time) if setup.tracks_odom else None
    if bank is not None and not (
        reckoning and (reckoning.is_dead_reckoned or setup.measures_speed)
    ):
        reckoner = None
    wait = max(0.0, -clamped_offset(posterior.time_offset)) if posterior else 0.0
    interval = 0.0
    if bank and posterior and condition.damage is None:
        interval = update_interval(bank, posterior, judge, time)
    rest = known, condition, judge, realignments, reckoner, reckoning, reckoned_track, interval
    return Snapshot(time, gnss_until, wait, bank, posterior, *rest), track


def _first_bank(
    setup: Setup, known: InitialConditions, epoch: Epoch, judge: Judge, diverged: Bank | None
) -> Bank:
    epoch = judge.admit(epoch._replace(yaw_sd=math.pi, is_dead_reckoning=False))
    if known.is_nominal:
        setup, epoch = setup.in_nominal_frame, by_poses.without_north(epoch)
    hypotheses = first_hypotheses(setup, known, epoch)
    if diverged is not None:
        for hypothesis in hypotheses:
            hypothesis.succeed(diverged.leader)
        inflate(hypotheses, math.pi**2 * heading_offsets(diverged.leader, judge.record.turned))
    if epoch.fixes or known.posed:
        judge.fix_fused = epoch.time
    bank = Bank(hypotheses, epoch)
    if diverged is not None:  # which has counted this epoch's measurements already
        for hypothesis in hypotheses:
            hypothesis.count_as(diverged.leader)
    return bank


def _reckoning(
    setup: Setup,
    bank: Bank | None,
    posterior: Posterior | None,
    reckoner: DeadReckoner | None,
    time: float,
) -> Reckoning | None:
    """The dead reckoner's, which no fix can spoil. The bank's is for when that one has lost
    the velocity, or has no sensor of speed and the bank has its heading."""
    if reckoner and (setup.measures_speed or not (posterior and posterior.heading_known)):
        reckoning = reckoning_of(reckoner.bank, posterior_of(reckoner.bank, None, time), True)
        is_new = time - reckoner.bank.started < dead_reckoning.SETTLING
        if bank is None or reckoning.knows_velocity or is_new:
            return reckoning
    return reckoning_of(bank, posterior, False) if bank and posterior else None


def _is_surprised(bank: Bank) -> bool:
    receivers = (aid for aid in bank.leader.aids if aid.is_receiver)
    return any(aid.status.test_ratio > NIS_LIMIT[3] / GATE[3] for aid in receivers)
