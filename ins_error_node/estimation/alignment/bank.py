"""A Gaussian-sum filter bank: many hypotheses while heading is unknown, then one.

Each is a whole filter. The fixes' likelihood weighs them, which assumes nothing about how heading
relates to course. While the vehicle is parked, the leader steps for all.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import GATE, NIS_LIMIT, Epoch
from ins_error_node.common.copying import shallow_copy
from ins_error_node.common.slices import Sliced
from ins_error_node.compiled import kernel
from ins_error_node.estimation.alignment.hypothesis import Hypothesis
from ins_error_node.estimation.alignment.initial_state import around_the_compass
from ins_error_node.estimation.alignment.parked import ParkedRivals, turned, turns_between
from ins_error_node.estimation.ekf.cloned_pose import reference_now
from ins_error_node.estimation.imu.damage import ImuCondition
from ins_error_node.geodesy.earth import offset_from
from ins_error_node.geodesy.rotations import inverse, multiply, to_rotation_vector
from ins_error_node.geodesy.vectors import subtract
from ins_error_node.judge.judge import Judge
from ins_error_node.judge.monitor import Coasted
from ins_error_node.models.base import COMMON_SIZE, YAW
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown.state import unpack

# A hypothesis's own likelihood and the monitor's count half each, since both rest on the same
# fixes. The first knows the other aids too; the second holds however wrong a heading is.
# With a sensor of speed the evidence is the path, which the monitor lacks, and counts in full.
EVIDENCE_SHARE = 0.5
OBSERVABILITY_HOLD = 3.0  # s for which fixes still show the effect of an acceleration
HOPELESS = 10.0  # log-likelihood behind the leader: one chance in twenty thousand
CLEAR_LEAD = 1.0  # log-likelihood by which a new leader must win, lest the output flicker
KNOWN_YAW_SD = math.radians(15)
LOST_YAW_SD = math.radians(40)  # the linear model then misstates a force by a third
FINE_ALIGNMENT = 60.0  # s with a known heading before a reduced model takes over


class Bank:
    def __init__(self, hypotheses: list[Hypothesis], epoch: Epoch) -> None:
        self._put_in_play(hypotheses)
        self._parked: ParkedRivals | None = None
        self.started = self._unaligned_at = epoch.time
        self._has_hypotheses = hypotheses[0].filter.setup.parameters["alignment.hypotheses"] > 1
        for hypothesis in hypotheses:
            hypothesis.correct(epoch)
        self._finish_step(epoch.time)

    def copy(self) -> Bank:
        twin = shallow_copy(self)
        copies = [hypothesis.copy() for hypothesis in self.stepping]
        twin._put_in_play(copies + self.hypotheses[len(copies) :])
        return twin

    @property
    def stepping(self) -> list[Hypothesis]:
        """The hypotheses that are up to date, the leader first."""
        return self.hypotheses[:1] if self._parked else self.hypotheses

    def settled_for(self, now: float) -> float:
        """Seconds in which no hypotheses have competed. Parked ones have nothing to settle."""
        if self._parked:
            return math.inf
        return now - self._unaligned_at if self.heading_known else 0.0

    @property
    def heading_known(self) -> bool:
        return self.yaw_sd < KNOWN_YAW_SD

    @property
    def yaw_sd(self) -> float:
        """Over all hypotheses."""
        return math.sqrt(self.covariance.item(YAW, YAW))

    @property
    def weights(self) -> Vector:
        """Each hypothesis's probability."""
        weights = np.exp([each.log_weight - self.leader.log_weight for each in self.hypotheses])
        return weights / weights.sum()

    def step(
        self, epoch: Epoch, imu: Matrix, condition: ImuCondition, judge: Judge
    ) -> Sliced[Matrix]:
        """Step every hypothesis and test for faults. Returns the leader's coasted states."""
        epoch = judge.admit(epoch._replace(yaw_sd=self.yaw_sd, at_rest=self.leader.is_standing))
        if (coasted := self._step_parked(epoch, imu, condition)) is None:
            coasted = self.leader.step(epoch, imu, condition)
            for rival in self.hypotheses[1:]:
                yield
                rival.step(epoch, imu, condition, self.leader.filter.guard)
        was_reset = yield from judge.review(epoch, coasted, self.stepping)
        if len(self.hypotheses) > 1:
            self._unaligned_at = epoch.time
            self._adapt_noise(epoch.time)
            self._weigh(epoch.time, judge)
        elif not was_reset:  # the aids get a step to act on it
            self._tend(epoch)
        self._finish_step(epoch.time)
        return coasted.track

    def _step_parked(self, epoch: Epoch, imu: Matrix, condition: ImuCondition) -> Coasted | None:
        """The leader's step, if it serves for all. Else the rivals are rebuilt to make it too."""
        if self._parked is None:
            return None
        trial, rivals = self.leader.copy(), self.hypotheses[1:]
        coasted = trial.step(epoch, imu, condition)
        if trial.is_standing and trial.showed_heading <= epoch.time - epoch.dt:
            self._put_in_play([trial, *rivals])
            return coasted
        rebuilt = [turned(self.leader, angle) for angle in self._parked.turns]
        for new, old in zip(rebuilt, rivals, strict=True):
            new.evidence, new.log_weight = old.evidence, old.log_weight
            new.log_prior = old.log_prior
        self._put_in_play([self.leader, *rebuilt])
        self._parked = None
        return None

    def _park(self) -> None:
        """Not for the smoother, which may follow any of them back; nor where each has its own
        idea of a pose's frame."""
        leader, *rivals = self.hypotheses
        may_park = leader.filter.setup.checkpoints is None and not leader.localizers
        if may_park and leader.is_standing and (turns := turns_between(leader, rivals)):
            self._parked = ParkedRivals(turns, self._spread())

    def _mixture(self) -> Matrix:
        """The mean square of the leader's common error, with the chance that a rival is right."""
        if len(self.stepping) == 1:
            own = self.leader.filter.mean_square_error(COMMON_SIZE)
            return own + self._parked.spread if self._parked else own
        each_own = [each.filter.mean_square_error(COMMON_SIZE) for each in self.hypotheses]
        return self.weights.dot(np.swapaxes(each_own, 0, 1)) + self._spread()

    def _spread(self) -> Matrix:
        state = self.leader.filter.state
        apart = np.array([_difference(state, each.filter.state) for each in self.hypotheses])
        return (apart.T * self.weights) @ apart

    def _put_in_play(self, hypotheses: list[Hypothesis]) -> None:
        self.hypotheses, self.leader = hypotheses, hypotheses[0]

    def _weigh(self, time: float, judge: Judge) -> None:
        if self._parked:
            return
        # At rest all headings fit alike, and noise alone would pick a winner.
        shown = max(each.showed_heading for each in self.hypotheses)
        if time - shown > OBSERVABILITY_HOLD and self.leader.filter.setup.guards_heading:
            self._park()
            return
        share = 1.0 if self.leader.has_speed(time) else EVIDENCE_SHARE
        for each, at_rest in zip(self.hypotheses, self._gyrocompass(), strict=True):
            each.evidence += share * (each.filter.evidence + at_rest)
            each.log_weight = each.evidence + EVIDENCE_SHARE * judge.monitor.opinion_of(
                each.filter.state
            )
        leader = self.leader
        ranked = sorted(
            self.hypotheses, key=lambda each: -each.log_weight - CLEAR_LEAD * (each is leader)
        )
        # Once all agree, their differences are within one filter's linear reach.
        reach = KNOWN_YAW_SD * self.heading_known
        survivors: list[Hypothesis] = []
        for each in ranked:
            twin = next((kept for kept in survivors if _is_near(kept, each, reach)), None)
            if twin is not None:
                _merge(twin, each)
            elif each.log_weight - each.log_prior > ranked[0].log_weight - HOPELESS:
                survivors.append(each)
        self._put_in_play(survivors)

    def _gyrocompass(self) -> list[float]:
        """Each heading's log-likelihood by the Earth's rate.

        It is fair only if all took the vehicle for parked, and it is no turn if one heading fits.
        """
        misfits = [each.north_misfit for each in self.hypotheses]
        is_fair = not any(map(math.isnan, misfits)) and min(misfits) <= NIS_LIMIT[3]
        return [-0.5 * min(misfit, GATE[3]) if is_fair else 0.0 for misfit in misfits]

    def _tend(self, epoch: Epoch) -> None:
        """Look after the only hypothesis."""
        leader = self.leader
        filter, setup = leader.filter, leader.filter.setup
        if leader.yaw_sd > LOST_YAW_SD and self._has_hypotheses and epoch.fixes:
            self._put_in_play(around_the_compass(leader, epoch.time, pivot=setup.lever_arm))
        elif filter.model is not setup.model and epoch.time - self._unaligned_at > FINE_ALIGNMENT:
            filter.restate(
                setup.model, filter.state, filter.mean_square_error(filter.layout.width)
            )
            leader.checkpoint = None
            leader.forget_events(epoch.time)
        else:
            self._adapt_noise(epoch.time)

    def _adapt_noise(self, time: float) -> None:
        """The leader learns for all, so that their likelihoods still compare."""
        if self.leader.adapt_noise(time):
            adaptation = self.leader.filter.adaptation
            if len(self.hypotheses) > 1:  # another leader's biases are not these, moved
                adaptation = adaptation._replace(wander=None)
            for hypothesis in self.stepping:
                hypothesis.filter.adaptation = adaptation
                hypothesis.forget_noise(time)

    def _finish_step(self, time: float) -> None:
        if self.leader.filter.setup.tracks_odom and not all(map(_has_reference, self.stepping)):
            for hypothesis in self.stepping:
                hypothesis.reference = reference_now(hypothesis.filter, time)
        self.covariance = self._mixture()
        if (log := self.leader.filter.setup.checkpoints) is not None:
            for hypothesis in self.hypotheses:
                hypothesis.save_checkpoint(log, time)


@kernel
def _difference(computed: Vector, true: Vector) -> Vector:
    """The common error of one hypothesis's state, if the other's were the truth."""
    place, velocity, q_nb = unpack(computed)
    true_place, true_velocity, true_q_nb = unpack(true)
    phi = to_rotation_vector(multiply(true_q_nb, inverse(q_nb)))
    return np.array(offset_from(true_place, place) + subtract(velocity, true_velocity) + phi)


def _has_reference(hypothesis: Hypothesis) -> bool:
    reference = hypothesis.reference
    return reference is not None and reference.resets == hypothesis.filter.resets


def _is_near(kept: Hypothesis, other: Hypothesis, reach: float) -> bool:
    return abs(_difference(kept.filter.state, other.filter.state)[YAW]) < max(kept.yaw_sd, reach)


def _merge(kept: Hypothesis, other: Hypothesis) -> None:
    """Let `kept` stand for both: it keeps its state, and allows for the other's being right."""
    total = float(np.logaddexp(kept.log_weight, other.log_weight))
    ours, theirs = kept.filter, other.filter
    apart = np.concatenate([_difference(ours.state, theirs.state), ours.values - theirs.values])
    ours.augment(math.exp(0.5 * (other.log_weight - total)) * apart[:, None])
    ours.count_reset()
    kept.evidence += total - kept.log_weight
    kept.log_weight = total
