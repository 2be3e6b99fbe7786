"""The hypotheses in play: many while heading is unknown, then one.

Each is a whole filter. The fixes' likelihood weighs them, which assumes nothing about how heading
relates to course.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import Epoch
from ins_error_node.arrays import Matrix, Vector
from ins_error_node.compiled import kernel
from ins_error_node.copying import shallow_copy
from ins_error_node.estimation.alignment import around_the_compass
from ins_error_node.estimation.hypothesis import Hypothesis
from ins_error_node.geodesy.earth import offset_from
from ins_error_node.geodesy.rotations import inverse, multiply, to_rotation_vector
from ins_error_node.geodesy.vectors import subtract
from ins_error_node.models.base import COMMON_SIZE, YAW
from ins_error_node.samples import Fix
from ins_error_node.strapdown.state import unpack

EVIDENCE_SHARE = 0.5  # real errors are correlated in ways that make likelihoods too sure
AFTERGLOW = 3.0  # s for which fixes still show the effect of an acceleration
HOPELESS = 10.0  # log-likelihood behind the leader: one chance in twenty thousand
CLEAR_LEAD = 1.0  # log-likelihood by which a new leader must win, lest the output flicker
KNOWN_YAW_SD = math.radians(15)
LOST_YAW_SD = math.radians(40)  # the linear model then misstates a force by a third
FINE_ALIGNMENT = 60.0  # s with a known heading before a reduced model takes over
_COMMON = np.s_[:COMMON_SIZE, :COMMON_SIZE]


class Bank:
    def __init__(self, hypotheses: list[Hypothesis], epoch: Epoch) -> None:
        self._put_in_play(hypotheses)
        self.started = self._unaligned_at = epoch.time
        self._has_hypotheses = hypotheses[0].filter.setup.parameters["alignment.hypotheses"] > 1
        for hypothesis in hypotheses:
            hypothesis.correct(epoch)
        self._leave_footprints(epoch.time)

    def copy(self) -> Bank:
        twin = shallow_copy(self)
        twin._put_in_play([hypothesis.copy() for hypothesis in self.hypotheses])
        return twin

    @property
    def heading_known(self) -> bool:
        return len(self.hypotheses) == 1 and self.leader.yaw_sd < KNOWN_YAW_SD

    def step(self, epoch: Epoch, imu: Matrix, vibration: Vector) -> Matrix:
        """Step every hypothesis; returns the states that the leader coasted through."""
        track = self.leader.step(epoch, imu, vibration)
        if len(self.hypotheses) > 1:
            for rival in self.hypotheses[1:]:
                rival.step(epoch, imu, vibration)
            self._unaligned_at = epoch.time
            self._weigh(epoch.time)
            self.leader.forget_events(epoch.time)
        else:
            self._tend(epoch)
        self._leave_footprints(epoch.time)
        return track

    def covariance(self) -> Matrix:
        """That of the leader's common error, with the chance that another hypothesis is right."""
        if len(self.hypotheses) == 1:
            return self.leader.filter.common_covariance[_COMMON].copy()
        weights = np.exp([each.log_weight - self.leader.log_weight for each in self.hypotheses])
        weights /= weights.sum()
        state = self.leader.filter.state
        apart = np.array([_difference(state, each.filter.state) for each in self.hypotheses])
        own = np.array([each.filter.common_covariance[_COMMON] for each in self.hypotheses])
        return weights.dot(own.swapaxes(0, 1)) + (apart.T * weights) @ apart

    def _put_in_play(self, hypotheses: list[Hypothesis]) -> None:
        self.hypotheses, self.leader = hypotheses, hypotheses[0]

    def _weigh(self, time: float) -> None:
        # At rest all headings fit alike, and noise alone would pick a winner.
        shown = max(each.filter.cues.heading_shown for each in self.hypotheses)
        if time - shown > AFTERGLOW and self.leader.filter.setup.guards_heading:
            return
        for each in self.hypotheses:
            each.log_weight += EVIDENCE_SHARE * each.filter.evidence
        leader = self.leader
        ranked = sorted(
            self.hypotheses, key=lambda each: -each.log_weight - CLEAR_LEAD * (each is leader)
        )
        survivors: list[Hypothesis] = []
        for each in ranked:
            twin = next((kept for kept in survivors if _same_heading(kept, each)), None)
            if twin is not None:
                twin.log_weight = float(np.logaddexp(twin.log_weight, each.log_weight))
            elif each.log_weight > ranked[0].log_weight - HOPELESS:
                survivors.append(each)
        self._put_in_play(survivors)

    def _tend(self, epoch: Epoch) -> None:
        """Look after the only hypothesis."""
        leader = self.leader
        filter, setup = leader.filter, leader.filter.setup
        if leader.yaw_sd > LOST_YAW_SD and self._has_hypotheses and Fix in epoch.measurements:
            self._put_in_play(around_the_compass(leader, epoch.time))
        elif filter.model is not setup.model and epoch.time - self._unaligned_at > FINE_ALIGNMENT:
            filter.restate(setup.model, filter.state, filter.common_covariance)
            leader.footprint = None
            leader.forget_events(epoch.time)
        else:
            leader.tune(epoch.time)

    def _leave_footprints(self, time: float) -> None:
        if self.leader.filter.setup.keeps_history:
            for hypothesis in self.hypotheses:
                hypothesis.leave_footprint(time)


@kernel
def _difference(computed: Vector, true: Vector) -> Vector:
    """The common error of one hypothesis's state, if the other's were the truth."""
    place, velocity, q_nb = unpack(computed)
    true_place, true_velocity, true_q_nb = unpack(true)
    phi = to_rotation_vector(multiply(true_q_nb, inverse(q_nb)))
    return np.array(offset_from(true_place, place) + subtract(velocity, true_velocity) + phi)


def _same_heading(kept: Hypothesis, other: Hypothesis) -> bool:
    return abs(_difference(kept.filter.state, other.filter.state)[YAW]) < kept.yaw_sd
