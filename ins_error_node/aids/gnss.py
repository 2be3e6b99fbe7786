"""What GNSS position and velocity share: the antenna, the clock and the gate."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from ins_error_node.aids.base import DOUBT, GATE, PATIENCE, Aid, Filter, Observation
from ins_error_node.aids.receiver_noise import LEVEL, VERTICAL, ReceiverNoise
from ins_error_node.aids.scatter import WHITE, scatter_after
from ins_error_node.aids.status import REJECTING
from ins_error_node.arrays import Triple, Vector
from ins_error_node.copying import shallow_copy
from ins_error_node.geodesy.axes import swap_body
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.geodesy.vectors import length
from ins_error_node.models.base import PHI
from ins_error_node.models.layout import Block
from ins_error_node.parameters import Parameters

TIME_OFFSET_SD = 0.2  # s: drivers that stamp on arrival are up to half a second late
TIME_OFFSET_WALK = 2e-4  # s/√s: a host's latency changes with its load
CLOCK_DRIFT_SD = 1e-4  # two uncorrected crystals
LONGEST_OFFSET = 1.0  # s: the furthest that a measurement is moved from its stamp
# Unless the lever arm is to be estimated, the antenna may sway, or be a little off where it was
# said to be. That matters for as long as a turn lasts, and the filter learns how much there is.
ANTENNA_PLAY_SD, ANTENNA_PLAY_TIME = 0.01, 2.0  # m, s

# In gentle motion the IMU is the better witness, and a surprise is put down to multipath.
GENTLE = 0.5 * STANDARD_GRAVITY
MULTIPATH_SHARE = 0.05  # of the slow error: what it would gain anyway in a second or two

LASTING = 3.0  # s over which residuals are averaged to see whether they keep to one side
PULL = 2.0  # stated sigmas that such an average must reach
FEWEST_REJECTIONS = 2  # before giving way: an outlier at each end of an outage is no trend
RELAPSE = 20.0  # s: a velocity that is lost again this soon was lost for the same reason
LARGEST_TILT_DOUBT = 0.1  # rad: keeps a recovery within the linear model


class GnssAid(Aid):
    """The receiver's slowly changing error is a state.

    The three axes are fused at once, or the level ones and the vertical apart if they surprise.
    """

    shared = True
    error_block: ClassVar[str]
    correlation_time: ClassVar[float]
    keeps_variance: ClassVar[bool]  # see Block
    least_sd: ClassVar[float]

    def __init__(self, parameters: Parameters, default_sd: float) -> None:
        super().__init__(parameters)
        self.lever_arm = np.array(swap_body(parameters["gnss.lever_arm"]))
        self.noise = ReceiverNoise(default_sd, self.least_sd, parameters["gnss.adapt_noise"])
        self._first_rejections: dict[int, tuple[float, Vector, int]] = {}
        self._pull = 0j  # the mean level residual: north + i east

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
        error = Block(self.error_block, (0.0,) * 3, scale_range=(1e-2, 1e2), level_pair=True)
        return [
            Block("time_offset", offset_sd, offset_walk, scale_range=(1.0, 1e3)),
            Block("clock_drift", (timed * CLOCK_DRIFT_SD,), rate_of="time_offset"),
            lever_arm,
            error._replace(keeps_variance=self.keeps_variance),
        ]

    @abstractmethod
    def give_way(
        self, filter: Filter, time: float, part: slice, now: Vector, drift: Vector
    ) -> bool:
        """Open the covariance to a lasting residual that grows by `drift` a second, or refuse."""

    def set_correlated_error(self, filter: Filter, part: slice, variance: float) -> None:
        filter.set_process(self.error_block, part, variance, self.correlation_time)

    def white_variances(self, filter: Filter, time: float, sd: Triple) -> Vector:
        """The white part of the stated east-north-up sigmas. The error block gets the rest."""
        noise = self.noise
        noise.note(sd)
        if noise.is_review_due(time):
            for part, variance, is_new in noise.review(time):
                if is_new:
                    filter.renew(self.error_block, part, variance)
                self.set_correlated_error(filter, part, variance)
        return noise.white()

    def fuse(self, filter: Filter, now: float, time: float, observation: Observation) -> None:
        """Fuse a measurement of `time` in the step at `now`. A NaN residual has no vertical."""
        north, east, down = observation.residual.tolist()
        if self._is_pulling(time, complex(north, east)):
            filter.cues.fixes_pulled = now
        before = filter.common_error()
        chi_square = math.inf if math.isnan(down) else filter.fuse(observation, DOUBT[3], True)
        if chi_square <= DOUBT[3]:
            self._first_rejections = {}
            self.record(time, (north, east, down), chi_square / GATE[3])
        else:
            # The record follows the level axes: they are what users mean by a rejected fix.
            ratio, recovered = self._fuse_part(filter, time, observation, LEVEL)
            self.record(time, (north, east, 0.0 if math.isnan(down) else down), ratio)
            if not math.isnan(down):
                recovered |= self._fuse_part(filter, time, observation, VERTICAL)[1]
            if recovered:
                self.note_recovery()
        if (noise := self.noise).adapts:
            errors = before, filter.common_error()
            noise.scatter = scatter_after(
                noise.scatter, time, *observation[:2], *errors, noise.stated, True
            )

    def _fuse_part(
        self, filter: Filter, time: float, whole: Observation, part: slice
    ) -> tuple[float, bool]:
        """Returns the test ratio, and whether the filter gave way."""
        observation = whole.rows(part)
        size = len(observation.residual)
        chi_square = filter.fuse(observation, DOUBT[size], True)
        if chi_square > DOUBT[size]:
            # A receiver that has been better than it states is still free to be that bad.
            variance = np.maximum(observation.variance, self.noise.stated[part])
            observation = observation._replace(variance=variance)
            if self.status.state != REJECTING and length(filter.acceleration_at(time)) < GENTLE:
                jump = MULTIPATH_SHARE * self.noise.renewed[part is VERTICAL]
                filter.widen(filter.layout.column[self.error_block] + part.start, [jump] * size)
            chi_square = filter.fuse(observation, GATE[size], False)

        rejections = self._first_rejections = dict(self._first_rejections)
        since, first, count = rejections.pop(part.start, (time, observation.residual, 0))
        ratio = chi_square / GATE[size]
        if ratio > 1.0 and time - since >= PATIENCE and count >= FEWEST_REJECTIONS:
            drift = (observation.residual - first) / (time - since)
            if self.give_way(filter, time, part, observation.residual, drift):
                filter.fuse(observation, math.inf, False)
                return ratio, True
        if ratio > 1.0:
            rejections[part.start] = (since, first, count + 1)
        return ratio, False

    def _is_pulling(self, time: float, level: complex) -> bool:
        """Whether the level residuals keep to one side, as they do under a false standstill."""
        status, noise = self.status, self.noise
        if status.fused and time > status.time:
            self._pull += min(1.0, (time - status.time) / LASTING) * (level - self._pull)
        variance = noise.stated.item(0) * max(1.0, noise.scatter.item(0, WHITE))
        return abs(self._pull) > PULL * math.sqrt(variance)


def clamped_offset(seconds: float) -> float:
    return seconds if abs(seconds) < LONGEST_OFFSET else math.copysign(LONGEST_OFFSET, seconds)


def isotropic(residual: Vector) -> list[float]:
    """Variances that make `residual` a one-sigma event, whatever its direction."""
    return [float(residual @ residual)] * len(residual)


def lose_velocity(filter: Filter, time: float, error: Vector) -> None:
    """Note that the velocity was off by `error`.

    Once may be the receiver's fault. A relapse points to the attitude, and another to a solution
    that is past mending.
    """
    cues = filter.cues
    since, cues.velocity_lost = time - cues.velocity_lost, time
    if since < PATIENCE:  # position and velocity give way within moments of each other
        return
    cues.relapses = cues.relapses + 1 if since < RELAPSE else 0
    if cues.relapses:
        tilt = min(LARGEST_TILT_DOUBT, math.hypot(*error) / (STANDARD_GRAVITY * since))
        filter.widen(PHI, [tilt**2] * 3)
