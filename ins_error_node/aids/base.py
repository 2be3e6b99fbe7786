"""What an aid is, and what it may ask of the filter."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum
from typing import Any, ClassVar, NamedTuple, Protocol, TypeAlias

import numpy as np

from ins_error_node.aids.status import FUSING, RECOVERING, REJECTING, WAITING, AidStatus
from ins_error_node.common.copying import shallow_copy
from ins_error_node.models.layout import Block, Layout
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.parameters import Parameters

# Chi-square at 99.9 % for 1, 2 and 3 degrees of freedom. A measurement beyond it is trusted less.
DOUBT = {1: 10.828, 2: 13.816, 3: 16.266}
# Real errors have heavier tails than Gauss's, so outright rejection waits for about 7 sigma.
GATE = {size: 3.0 * doubt for size, doubt in DOUBT.items()}
# Longer than a glitch or a multipath spike, and shorter than a consumer IMU can coast well.
PATIENCE = 2.999  # s, on no sample's very stamp
TURNED_AWAY = 2.0  # the least test ratio of a measurement that was refused, but not by the gate

Measurements: TypeAlias = dict[type, list[Any]]


class Evidence(Enum):
    """What a measurement adds to a heading hypothesis's weight."""

    NONE = 0
    SURPRISE = 1  # only a misfit, since the other hypotheses may not get this measurement
    LIKELIHOOD = 2  # they all get it, so their likelihoods compare


class Observation(NamedTuple):
    """A measurement against its prediction."""

    residual: Vector  # predicted minus measured
    jacobian: Matrix  # by the common error, then by the blocks' states
    variance: Vector

    def rows(self, which: slice) -> Observation:
        return Observation(self.residual[which], self.jacobian[which], self.variance[which])


class Claim(NamedTuple):
    """What an assumption says of the motion, for the judge to hold against the fixes."""

    time: float
    residual: Vector  # without the error that the assumption has learned to allow itself
    jacobian: Matrix
    tolerance: Vector  # variances


class Epoch(NamedTuple):
    """One step of the filter."""

    time: float
    dt: float
    imu: Matrix  # uncorrected rows of the last seconds, ending at `time`
    measurements: Measurements  # those that fell due, by type, less the configured offset
    yaw_sd: float = 0.0  # over all hypotheses, after the step before
    is_unplaced: bool = False  # no fix has come, and the filter runs as if none would
    # From the judge:
    fix_age: float = math.inf  # s since a fix was fused; infinite before the first
    at_rest: bool = False  # the step before was a standstill
    excluded: frozenset[str] = frozenset()  # aids that measure and report, but do not fuse


class Filter(Protocol):
    """The filter as an aid sees it. Errors and Jacobians are in terms of the common error."""

    layout: Layout
    state: Vector
    motion: Vector  # the mean over the latest step
    motion_time: float  # the middle of that step
    values: Vector  # the blocks' estimates
    common_covariance: Matrix  # as of the previous step's end
    imu_noise: Vector  # densities, squared: gyros, then accelerometers
    accelerated: float  # when last, and clearly more than noise could explain
    course_aided: float  # when an aid last tied the velocity over the ground to the vehicle's axes
    speed_aided: float  # and when one last measured its size
    corrected_by: tuple[Vector, Vector]  # in the latest step, and the variances that that took out
    lineage: object  # the same in all copies, for as long as clones and sums of corrections hold

    def value(self, block: str) -> Vector: ...
    def scalar(self, block: str) -> float: ...
    def noise_scale(self, block: str, index: int) -> float: ...
    def past(self, epoch: Epoch, time: float) -> Vector: ...
    def acceleration_at(self, time: float) -> Triple: ...
    def fuse(self, observation: Observation, gate: float, evidence: Evidence = ...) -> float: ...
    def surprise(self, observation: Observation) -> float: ...
    def variance_of(self, jacobian: Matrix) -> Vector: ...
    def common_error(self) -> Vector: ...
    def widen(self, column: int, variances: Sequence[float]) -> None: ...
    def widen_along(self, errors: Matrix) -> None: ...
    def renew(self, block: str, part: slice, variance: Vector | float) -> None: ...
    def clone(self, block: str, jacobian: Matrix) -> None: ...
    def set_process(self, block: str, part: slice, variance: float, time: float) -> None: ...
    def begin_lineage(self) -> None: ...


class Aid(ABC):
    """A source of measurements, with the state machine that they all share.

    An aid measures, gates and reports. It knows nothing of other aids, and what follows from a
    lasting disagreement is the judge's to decide.

    Aids are copied shallowly for each heading hypothesis and each checkpoint, so they replace
    their members and never change one in place.
    """

    name: ClassVar[str]
    evidence: ClassVar[Evidence] = Evidence.SURPRISE
    measures_speed: ClassVar[bool] = False  # over the ground, in the vehicle's own axes

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.status = AidStatus()
        self.rejecting_since = math.inf
        self.claim: Claim | None = None  # the latest, if the aid rests on an assumption
        self.excluded = False  # as the epoch says
        self.showed_heading = -math.inf  # when a measurement last told one heading from another

    def copy(self) -> Aid:
        return shallow_copy(self)

    def blocks(self) -> list[Block]:
        """The states that this aid needs. Aids that name the same block share it."""
        return []

    def locate(self, layout: Layout) -> None:  # noqa: B027 - few aids need it
        """Called once, when every block has its place."""

    @abstractmethod
    def apply(self, filter: Filter, epoch: Epoch) -> None:
        """Fuse whatever this step offers."""

    def offer(self, filter: Filter, time: float, observation: Observation) -> bool:
        """Fuse `observation` if it passes the gate, and keep the record."""
        gate = GATE[len(observation.residual)]
        if self.excluded:
            ratio = max(TURNED_AWAY, filter.surprise(observation) / gate)
        else:
            ratio = filter.fuse(observation, gate, self.evidence) / gate
        self.record(time, tuple(observation.residual.tolist()), ratio)
        return ratio <= 1.0

    def record(self, time: float, innovation: tuple[float, ...], ratio: float) -> None:
        _, _, _, _, last_fused, fused, rejected, recoveries = self.status
        if ratio <= 1.0:
            state, last_fused, fused = FUSING, time, fused + 1
            self.rejecting_since = math.inf
        else:
            state, rejected = REJECTING, rejected + 1
            self.rejecting_since = min(self.rejecting_since, time)
        self.status = AidStatus(
            state, time, innovation, ratio, last_fused, fused, rejected, recoveries
        )

    def reject(self, time: float) -> None:
        """Turn a measurement away for a reason other than the gate; that earns no patience."""
        self.record(time, self.status.innovation, max(TURNED_AWAY, self.status.test_ratio))
        self.rejecting_since = math.inf

    def note_recovery(self) -> None:
        self.rejecting_since = math.inf
        self.status = self.status._replace(state=RECOVERING, recoveries=self.status.recoveries + 1)

    def wait(self) -> None:
        """The aid does not apply just now."""
        if self.status.state != WAITING:
            self.rejecting_since = math.inf
            self.status = self.status._replace(state=WAITING)


def empty_jacobian(filter: Filter, rows: int) -> Matrix:
    return np.zeros((rows, filter.layout.width))
