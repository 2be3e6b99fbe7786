"""What an aid is, and what it may ask of the filter."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum
from typing import Any, ClassVar, NamedTuple, Protocol, TypeAlias

import numpy as np

from ins_error_node.aids.faults import Fault, Finding, with_finding
from ins_error_node.aids.status import FUSING, RECOVERING, REJECTING, WAITING, AidStatus
from ins_error_node.common.copying import shallow_copy
from ins_error_node.models.layout import Block, Layout
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.gnss import Fix, Fix2

# Chi-square at 99.9 % for 1, 2 and 3 degrees of freedom. A measurement whose normalized innovation
# squared (NIS) is beyond it is trusted less.
NIS_LIMIT = {1: 10.828, 2: 13.816, 3: 16.266}
# Real errors have heavier tails than Gauss's, so outright rejection waits for about 7 sigma.
GATE = {size: 3.0 * limit for size, limit in NIS_LIMIT.items()}
OUTAGE = 3.0  # s without a fix; a 1 Hz receiver has then missed two

Measurements: TypeAlias = dict[type, list[Any]]


class Evidence(Enum):
    """What a measurement adds to a heading hypothesis's weight."""

    NONE = 0
    MISFIT = 1  # only a misfit, since the other hypotheses may not get this measurement
    LIKELIHOOD = 2  # they all get it, so their likelihoods compare


class Observation(NamedTuple):
    """A measurement against its prediction."""

    residual: Vector  # z, predicted minus measured
    jacobian: Matrix  # H, by the common error and then by the blocks' states
    variance: Vector  # the diagonal of R

    def rows(self, which: slice) -> Observation:
        return Observation(self.residual[which], self.jacobian[which], self.variance[which])


class LevelResidual(NamedTuple):
    """Of a position or a velocity on the Earth, without the errors that its aid has learned."""

    time: float
    residual: complex  # north + i east
    white: float  # the variance, on each axis, that is new with this sample
    stated: float  # and that of the whole error
    correlation_time: float  # of the rest
    lever_arm: Vector
    is_velocity: bool
    is_fused: bool


class Epoch(NamedTuple):
    """One step of the filter."""

    time: float
    dt: float
    imu: Matrix  # uncorrected rows of the last seconds, ending at `time`
    measurements: Measurements  # those that fell due, by type, less the configured offset
    yaw_sd: float = 0.0  # over all hypotheses, after the step before
    is_dead_reckoning: bool = False  # no fix has come, and the filter runs as if none would
    at_rest: bool = False  # the step before was a standstill
    # From the judge:
    fix_age: float = math.inf  # s since a fix was fused; infinite before the first
    excluded: frozenset[str] = frozenset()  # aids that measure and report, but do not fuse

    @property
    def fixes(self) -> list[Fix]:
        """Of the first receiver, or else of the second."""
        return self.measurements.get(Fix) or self.measurements.get(Fix2, [])


class Filter(Protocol):
    """The filter as an aid sees it. Errors and Jacobians are in terms of the common error."""

    layout: Layout
    state: Vector
    motion: Vector  # the mean over the latest step
    motion_time: float  # the middle of that step
    force_jacobian: Matrix  # the acceleration's error, as that step's F has it
    values: Vector  # the blocks' estimates
    common_covariance: Matrix  # as of the previous step's end
    imu_noise: Vector  # densities, squared: gyros, then accelerometers
    accelerated: float  # when last, and clearly more than noise could explain
    course_aided: float  # when an aid last tied the velocity over the ground to the vehicle's axes
    speed_aided: float  # and when one last measured its size
    resets: int  # of the covariance; a clone holds only until the next

    def value(self, block: str) -> Vector: ...
    def scalar(self, block: str) -> float: ...
    def noise_scale(self, block: str, index: int) -> float: ...
    def past(self, epoch: Epoch, time: float) -> Vector: ...
    def pasts(self, epoch: Epoch, times: Vector) -> Matrix: ...
    def acceleration_at(self, time: float, as_instrument: bool = ...) -> Triple: ...
    def fuse(
        self,
        observation: Observation,
        gate: float,
        evidence: Evidence = ...,
        aid: str = ...,
        corrects: bool = ...,
    ) -> float: ...
    def nis(self, observation: Observation) -> float: ...
    def variance_of(self, jacobian: Matrix) -> Vector: ...
    def common_error(self) -> Vector: ...
    def allow_for(self, error: Vector) -> None: ...
    def augment(self, errors: Matrix) -> None: ...
    def drive(self, block: str, part: slice, variance: float) -> None: ...
    def renew(self, block: str, part: slice, variance: Vector | float) -> None: ...
    def clone(self, block: str, jacobian: Matrix) -> None: ...
    def set_process(self, block: str, part: slice, variance: float, time: float) -> None: ...


class Aid(ABC):
    """A source of measurements. It measures, gates and reports, and knows nothing of other aids.

    It declares how it can fail, and what follows from a fault is the judge's to decide.

    Aids are copied shallowly for each heading hypothesis and each checkpoint, so they replace
    their members and never change one in place.
    """

    name: ClassVar[str]
    evidence = Evidence.MISFIT
    measures_speed = False  # over the ground, in the vehicle's own axes
    is_receiver: ClassVar[bool] = False  # it gives the monitor its `residuals`
    # Its innovation is one of position, which dead reckoning can dispute but not disprove.
    is_absolute = False
    heading_offset: ClassVar[str] = ""  # the block between its readings and true north, if any

    residuals: tuple[LevelResidual, ...] = ()  # of the latest step, for the monitor
    standing = False  # it has proved the vehicle to be at rest
    corrects = True  # the solution; otherwise only the assumptions' own states learn from it
    is_refuted = False  # by evidence of its own, which is no innovation
    last_rejected = -math.inf
    dispute: Vector | None = None  # the common error, if what it has set aside was right

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.status = AidStatus()
        self.flaws: dict[str, Finding] = {}  # what it has found wrong with its sensor, by subject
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
    def faults(self) -> list[Fault]:
        """The ways in which it can fail, the usual one first."""

    @abstractmethod
    def apply(self, filter: Filter, epoch: Epoch) -> None:
        """Fuse whatever this step offers."""

    def stated_sd(self) -> Vector:
        """Of the innovation's rows, if the aid `is_absolute`."""
        raise NotImplementedError

    def taught(self, filter: Filter, now: float) -> Vector:
        """If it is at fault, the variances of what it has taught beyond the fault's own error."""
        return np.zeros(filter.layout.width)

    def offer(self, filter: Filter, time: float, observation: Observation) -> bool:
        """Fuse `observation` if it passes the gate, and keep the record."""
        gate = GATE[len(observation.residual)]
        if self.excluded:
            nis = filter.nis(observation)
        else:
            nis = filter.fuse(observation, gate, self.evidence, self.name, self.corrects)
        is_fused = nis <= gate and not self.excluded
        self.record(time, tuple(observation.residual.tolist()), nis / gate, is_fused)
        return is_fused

    def record(
        self,
        time: float,
        innovation: tuple[float, ...],
        ratio: float,
        is_fused: bool,
        count: int = 1,
    ) -> None:
        _, _, _, _, last_fused, fused, rejected, recoveries = self.status
        state, last_fused = (FUSING, time) if is_fused else (REJECTING, last_fused)
        if not is_fused:
            self.last_rejected = time
        counts = fused + count * is_fused, rejected + count * (not is_fused), recoveries
        self.status = AidStatus(state, time, innovation, ratio, last_fused, *counts)

    def reject(self, time: float) -> None:
        """Turn a measurement away untested."""
        self.record(time, self.status.innovation, self.status.test_ratio, False)

    def report(self, subject: str, finding: Finding) -> None:
        self.flaws = with_finding(self.flaws, subject, finding)

    def note_recovery(self) -> None:
        self.status = self.status._replace(state=RECOVERING, recoveries=self.status.recoveries + 1)

    def wait(self) -> None:
        """The aid does not apply just now."""
        if self.status.state != WAITING:
            self.status = self.status._replace(state=WAITING)


def empty_jacobian(filter: Filter, rows: int) -> Matrix:
    return np.zeros((rows, filter.layout.width))


def mean_of(samples: Sequence[Any]) -> list[float]:
    """Field by field. numpy takes ten times as long to read named tuples."""
    return [sum(field) / len(samples) for field in zip(*samples, strict=True)]
