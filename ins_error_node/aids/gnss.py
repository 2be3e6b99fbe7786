"""What GNSS position and velocity share: the antenna, the clock and the gate."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from ins_error_node.aids.base import (
    GATE,
    NIS_LIMIT,
    Aid,
    Epoch,
    Evidence,
    Filter,
    LevelResidual,
    Observation,
)
from ins_error_node.aids.faults import Fault, Shape
from ins_error_node.aids.receiver_noise import LEVEL, VERTICAL, ReceiverNoise
from ins_error_node.aids.scatter import scatter_after_all
from ins_error_node.aids.status import REJECTING
from ins_error_node.aids.stuck import Repeats
from ins_error_node.common.copying import shallow_copy
from ins_error_node.compiled import kernel
from ins_error_node.geodesy.axes import swap_body
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.geodesy.vectors import length, triple
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.parameters import Parameters

TIME, MEASURED, SD = 0, 1, 4  # the columns of a step's samples
TIME_OFFSET_SD = 0.2  # s: drivers that stamp on arrival are up to half a second late
TIME_OFFSET_WALK = 2e-4  # s/√s: a host's latency changes with its load
CLOCK_DRIFT_SD = 1e-4  # two uncorrected crystals
LONGEST_OFFSET = 1.0  # s: the furthest that a measurement is moved from its stamp
# Unless the lever arm is to be estimated, the antenna may sway, or be a little off where it was
# said to be. That matters for as long as a turn lasts, and the filter learns how much there is.
ANTENNA_PLAY_SD, ANTENNA_PLAY_TIME = 0.01, 2.0  # m, s

# Multipath makes the receiver's own error jump. In gentle motion the IMU is the better witness,
# and a surprise is put down to that.
GENTLE = 0.5 * STANDARD_GRAVITY
MULTIPATH_SHARE = 0.05  # of the Gauss-Markov error: what it would gain anyway in a second or two
ALIKE = 2.0  # stated variances within this factor: the plain mean is then within 12 % of the best
HELD_BELOW = 0.05  # m/s: a receiver may hold its output at such a speed
FROZEN_MEND = "that counts as an outage; check its driver and its cable"

# Position and velocity walk away together. Against the IMU alone, it is taken for the IMU's fault.
SPOOFED = Fault(
    "gnss_position",
    Shape.DRIFT,
    ("level_position",),
    odds=0.03,
    sd=30.0,
    least=1.0,
    notable=10.0,  # m in all: in a street, a receiver wanders by less
    unit=" m/s",
    what="the fixes walked away from the dead reckoning",
    mend="suspect spoofing, or a strong reflection",
)


class GnssAid(Aid):
    """The receiver's slowly changing error is a state.

    A step's samples are gated one by one, and fused as their mean. If one surprises, each is fused
    alone: its three axes at once, or the level ones and the vertical apart if they surprise too.
    """

    error_block: ClassVar[str]
    level_error: ClassVar[str]  # another block that adds to its level residual
    correlation_time: ClassVar[float]
    keeps_variance: ClassVar[bool]  # see Block
    least_sd: ClassVar[float]
    is_velocity: ClassVar[bool]
    is_receiver = True

    def __init__(self, parameters: Parameters, default_sd: float) -> None:
        super().__init__(parameters)
        self.lever_arm = np.array(swap_body(parameters["gnss.lever_arm"]))
        self.default_sd = default_sd
        self.noise = ReceiverNoise(default_sd, self.least_sd, parameters["gnss.adapt_noise"])
        self._repeats = Repeats()

    def copy(self) -> GnssAid:
        twin = shallow_copy(self)
        twin.noise = shallow_copy(self.noise)
        return twin

    def blocks(self) -> list[Block]:
        timed = float(self.parameters["estimate.time_offset"])
        lever_arm = Block("lever_arm", (0.0,) * 3)
        if not self.parameters["estimate.lever_arm"]:
            play = (ANTENNA_PLAY_SD if self.noise.adapts else 0.0,) * 3
            lever_arm = Block.wandering("lever_arm", play, ANTENNA_PLAY_TIME, (0.1, 1e3))
        offset_sd, offset_walk = (timed * TIME_OFFSET_SD,), timed * TIME_OFFSET_WALK
        offset = Block("time_offset", offset_sd, offset_walk, scale_range=(1.0, 1e3), held=True)
        error = Block(self.error_block, (0.0,) * 3, scale_range=(1e-2, 1e2), level_pair=True)
        return [
            offset._replace(mend="set `gnss.time_offset`, which `ins-error check` finds"),
            Block("clock_drift", (timed * CLOCK_DRIFT_SD,), rate_of="time_offset"),
            lever_arm,
            error._replace(keeps_variance=self.keeps_variance),
        ]

    def renew_error(self, filter: Filter, part: slice, variance: float) -> None:
        filter.renew(self.error_block, part, variance)

    def set_correlated_error(self, filter: Filter, part: slice, variance: float) -> None:
        filter.set_process(self.error_block, part, variance, self.correlation_time)

    def white_variances(self, filter: Filter, time: float, sd: Triple) -> Vector:
        """The white part of the stated east-north-up sigmas. The error block gets the rest."""
        noise = self.noise
        noise.note(sd)
        if noise.is_review_due(time):
            for part, variance, is_new in noise.review(time):
                if is_new:
                    self.renew_error(filter, part, variance)
                self.set_correlated_error(filter, part, variance)
        return noise.white()

    @abstractmethod
    def observe(self, filter: Filter, epoch: Epoch, samples: Matrix, white: Vector) -> Observation:
        """Three rows of z and H for each sample, and the R of one. A NaN has no vertical."""

    def learned_error(self, filter: Filter) -> complex:
        """What the estimates of the receiver's errors add to the level residual."""
        return level_of(filter, self.error_block) + level_of(filter, self.level_error)

    def fuse(self, filter: Filter, epoch: Epoch, samples: Matrix) -> None:
        """A sample is a row: its instant on the IMU's clock, three values, and their sigmas."""
        evidence = Evidence.LIKELIHOOD  # of the first try alone: not every hypothesis needs more
        if len(samples) > 1 and not self.excluded and _are_alike(samples):
            each = self._observe(filter, epoch, samples)
            z, H = _mean(each.residual, each.jacobian)
            variances = filter.variance_of(H)
            # Else their differences show more than their mean, as a tilt after a gap.
            if (variances[3:] < each.variance).all():
                mean = Observation(z, H[:3], each.variance / len(samples))
                if self._fuse_mean(filter, samples, each, mean, variances[:3] + each.variance):
                    return
                evidence = Evidence.NONE
        for k in range(len(samples)):
            self._fuse_one(filter, epoch, samples[k : k + 1], evidence)

    def _observe(self, filter: Filter, epoch: Epoch, samples: Matrix) -> Observation:
        white = self.white_variances(filter, samples.item(-1, TIME), triple(samples[-1], SD))
        return self.observe(filter, epoch, samples, white)

    def _fuse_mean(
        self, filter: Filter, samples: Matrix, each: Observation, mean: Observation, S: Vector
    ) -> bool:
        """z̄ and H̄ with R / n, unless it or a sample, whose S this is, is beyond the limit."""
        z, before, count = mean.residual, filter.common_error(), len(samples)
        worst = _worst_nis(*each[:2], before, S)
        whole = mean.rows(LEVEL) if math.isnan(z.item(2)) else mean
        size = len(whole.residual)
        limit = NIS_LIMIT[size] if worst <= NIS_LIMIT[size] else -1.0
        if filter.fuse(whole, limit, Evidence.LIKELIHOOD, self.name) > limit:
            return False
        self.record(samples.item(-1, TIME), _innovation(z), worst / GATE[size], True, count)
        self._learn(filter, samples, each, mean, before)
        return True

    def _fuse_one(self, filter: Filter, epoch: Epoch, sample: Matrix, evidence: Evidence) -> None:
        time, observation = sample.item(0, TIME), self._observe(filter, epoch, sample)
        innovation, level = _innovation(observation.residual), observation.rows(LEVEL)
        if self.excluded:
            self.record(time, innovation, filter.nis(level) / GATE[2], False)
            return
        before, has_vertical = filter.common_error(), not math.isnan(observation.residual.item(2))
        whole = observation if has_vertical else level
        size = len(whole.residual)
        nis = filter.fuse(whole, NIS_LIMIT[size], evidence, self.name)
        ratio = nis / GATE[size]
        if nis > NIS_LIMIT[size]:
            # The record follows the level axes: they are what users mean by a rejected fix.
            ratio = self._fuse_part(filter, time, observation, LEVEL)
            if has_vertical:
                self._fuse_part(filter, time, observation, VERTICAL)
        self.record(time, innovation, ratio, ratio <= 1.0)
        self._learn(filter, sample, observation, observation, before)

    def _learn(
        self, filter: Filter, samples: Matrix, each: Observation, mean: Observation, before: Vector
    ) -> None:
        """Hand the mean to the monitor, and learn the white noise from the samples."""
        noise, times = self.noise, samples[:, TIME].copy()
        north, east, _ = mean.residual.tolist()
        white = mean.variance.item(0)
        stated = noise.stated.item(0) - (each.variance.item(0) - white)
        time, level = sum(times.tolist()) / len(times), complex(north, east)
        noises = white, stated, self.correlation_time
        self.residuals += (
            LevelResidual(
                time,
                level - self.learned_error(filter),
                *noises,
                self.lever_arm,
                self.is_velocity,
                is_fused=self.status.state != REJECTING,
            ),
        )
        if noise.adapts:
            estimates = before, filter.common_error()
            noise.scatter = scatter_after_all(
                noise.scatter, times, *each[:2], *estimates, noise.stated
            )

    def _fuse_part(self, filter: Filter, time: float, whole: Observation, part: slice) -> float:
        """Returns the test ratio."""
        observation = whole.rows(part)
        size = len(observation.residual)
        nis = filter.fuse(observation, NIS_LIMIT[size], Evidence.NONE, self.name)
        if nis > NIS_LIMIT[size]:
            # A receiver that has been better than it states is still free to be that bad.
            variance = np.maximum(observation.variance, self.noise.stated[part])
            observation = observation._replace(variance=variance)
            if self.status.state != REJECTING and length(filter.acceleration_at(time)) < GENTLE:
                jump = MULTIPATH_SHARE * self.noise.renewed[part is VERTICAL]
                filter.drive(self.error_block, part, jump)
            nis = filter.fuse(observation, GATE[size], Evidence.NONE, self.name)
        return nis / GATE[size]


def _innovation(residual: Vector) -> Triple:
    north, east, down = residual.tolist()
    return north, east, 0.0 if math.isnan(down) else down


@kernel
def _are_alike(samples: Matrix) -> bool:
    """Whether they lack the same figures as the last, and state about the same sigmas."""
    last = samples[-1]
    ratios = (samples[:, SD:] / last[SD:]) ** 2
    is_other = (ratios > ALIKE).any() or (ratios < 1.0 / ALIKE).any()
    return not (is_other or (np.isnan(samples) != np.isnan(last)).any())


@kernel
def _mean(residuals: Vector, jacobians: Matrix) -> tuple[Vector, Matrix]:
    """z̄; and H̄, followed by how far the last sample's H is from it."""
    count = len(residuals) // 3
    weights = np.full(count, 1.0 / count)
    H = np.dot(weights, jacobians.reshape(count, -1)).reshape(3, -1)
    return np.dot(weights, residuals.reshape(count, 3)), np.concatenate((H, jacobians[-3:] - H))


@kernel
def _worst_nis(residuals: Vector, jacobians: Matrix, error: Vector, variances: Vector) -> float:
    """Among the samples, by the diagonal of S."""
    squares = (residuals - np.dot(jacobians, error)).reshape(-1, 3) ** 2
    return float(np.dot(np.where(np.isnan(squares), 0.0, squares), 1.0 / variances).max())


def level_of(filter: Filter, block: str) -> complex:
    """The first two states of a block, as north + i east."""
    first = filter.layout.span[block].start
    return complex(filter.values.item(first), filter.values.item(first + 1))


def clamped_offset(seconds: float) -> float:
    return seconds if abs(seconds) < LONGEST_OFFSET else math.copysign(LONGEST_OFFSET, seconds)
