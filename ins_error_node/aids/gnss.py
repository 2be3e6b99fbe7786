"""What GNSS position and velocity share: the antenna, the clock and the gate."""

from __future__ import annotations

import math
from typing import ClassVar, NamedTuple

import numpy as np

from ins_error_node.aids.base import DOUBT, GATE, PATIENCE, Aid, Evidence, Filter, Observation
from ins_error_node.aids.receiver_noise import LEVEL, VERTICAL, ReceiverNoise
from ins_error_node.aids.scatter import scatter_after
from ins_error_node.aids.status import REJECTING
from ins_error_node.common.copying import shallow_copy
from ins_error_node.geodesy.axes import swap_body
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.geodesy.vectors import length
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Triple, Vector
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
MULTIPATH_SHARE = 0.05  # of the Gauss-Markov error: what it would gain anyway in a second or two


class LevelResidual(NamedTuple):
    """A level residual of the state as it was predicted, without the receiver's learned errors."""

    time: float
    residual: complex  # north + i east
    white: float  # the variance, on each axis, that is new with this sample
    stated: float  # and that of the whole error
    is_fused: bool


class Rejections(NamedTuple):
    """An unbroken run of rejected measurements, of the level axes or of the vertical."""

    since: float
    first: Vector  # residual
    until: float
    last: Vector
    length: int

    @property
    def is_lasting(self) -> bool:
        """An outlier at each end of an outage is no trend."""
        return self.until - self.since >= PATIENCE and self.length > 2

    @property
    def drift(self) -> Vector:
        """How fast the residual has grown."""
        return (self.last - self.first) / (self.until - self.since)


class GnssAid(Aid):
    """The receiver's slowly changing error is a state.

    The three axes are fused at once, or the level ones and the vertical apart if they surprise.
    """

    error_block: ClassVar[str]
    correlation_time: ClassVar[float]
    keeps_variance: ClassVar[bool]  # see Block
    least_sd: ClassVar[float]

    def __init__(self, parameters: Parameters, default_sd: float) -> None:
        super().__init__(parameters)
        self.lever_arm = np.array(swap_body(parameters["gnss.lever_arm"]))
        self.default_sd = default_sd
        self.noise = ReceiverNoise(default_sd, self.least_sd, parameters["gnss.adapt_noise"])
        self.residuals: tuple[LevelResidual, ...] = ()  # of the latest step
        self.rejections: dict[int, Rejections] = {}  # by the first axis of the part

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
            Block("time_offset", offset_sd, offset_walk, scale_range=(1.0, 1e3), held=True),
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

    def fuse(
        self, filter: Filter, time: float, observation: Observation, learned: complex
    ) -> None:
        """Fuse a measurement of `time`. A NaN residual has no vertical.

        `learned` is what the estimates of the receiver's errors add to the level residual.
        """
        north, east, down = observation.residual.tolist()
        before = filter.common_error()
        whole = observation.rows(LEVEL) if math.isnan(down) else observation
        size = len(whole.residual)
        # Only this first try counts as evidence, since not every hypothesis needs another.
        chi_square = filter.fuse(whole, DOUBT[size], Evidence.LIKELIHOOD)
        if chi_square <= DOUBT[size]:
            self.rejections, ratio = {}, chi_square / GATE[size]
        else:
            # The record follows the level axes: they are what users mean by a rejected fix.
            ratio = self._fuse_part(filter, time, observation, LEVEL)
            if not math.isnan(down):
                self._fuse_part(filter, time, observation, VERTICAL)
        self.record(time, (north, east, 0.0 if math.isnan(down) else down), ratio)
        noise = self.noise
        variances = observation.variance.item(0), noise.stated.item(0)
        self.residuals += (
            LevelResidual(time, complex(north, east) - learned, *variances, ratio <= 1),
        )
        if noise.adapts:
            errors = before, filter.common_error()
            noise.scatter = scatter_after(
                noise.scatter, time, *observation[:2], *errors, noise.stated, True
            )

    def note_recovery(self) -> None:
        super().note_recovery()
        self.rejections = {}

    def _fuse_part(self, filter: Filter, time: float, whole: Observation, part: slice) -> float:
        """Returns the test ratio."""
        observation = whole.rows(part)
        residual, size = observation.residual, len(observation.residual)
        chi_square = filter.fuse(observation, DOUBT[size])
        if chi_square > DOUBT[size]:
            # A receiver that has been better than it states is still free to be that bad.
            variance = np.maximum(observation.variance, self.noise.stated[part])
            observation = observation._replace(variance=variance)
            if self.status.state != REJECTING and length(filter.acceleration_at(time)) < GENTLE:
                jump = MULTIPATH_SHARE * self.noise.renewed[part is VERTICAL]
                filter.widen(filter.layout.column[self.error_block] + part.start, [jump] * size)
            chi_square = filter.fuse(observation, GATE[size])

        runs = self.rejections = dict(self.rejections)
        run = runs.pop(part.start, Rejections(time, residual, time, residual, 0))
        if chi_square > GATE[size]:
            runs[part.start] = Rejections(run.since, run.first, time, residual, run.length + 1)
        return chi_square / GATE[size]


def level_of(filter: Filter, block: str) -> complex:
    """The first two states of a block, as north + i east."""
    first = filter.layout.span[block].start
    return complex(filter.values.item(first), filter.values.item(first + 1))


def clamped_offset(seconds: float) -> float:
    return seconds if abs(seconds) < LONGEST_OFFSET else math.copysign(LONGEST_OFFSET, seconds)


def isotropic(residual: Vector) -> list[float]:
    """Variances that make `residual` a one-sigma event, whatever its direction."""
    return [float(residual @ residual)] * len(residual)
