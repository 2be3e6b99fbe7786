"""What GNSS position and velocity share: the antenna, the clock, the noise and the gate."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from ins_error_node.aids.base import DOUBT, GATE, PATIENCE, Aid, Filter, Observation
from ins_error_node.aids.scatter import Scatter
from ins_error_node.arrays import Matrix, Triple, Vector
from ins_error_node.geodesy.axes import swap_body
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.models.base import PHI
from ins_error_node.models.sensor_errors import Block
from ins_error_node.parameters import Parameters

from ins_error_node.estimation_x import X
LEVEL, VERTICAL = slice(0, 2), slice(2, 3)
PARTS = (LEVEL, VERTICAL)

TIME_OFFSET_SD = 0.2  # s: drivers that stamp on arrival are up to half a second late
TIME_OFFSET_WALK = 2e-4  # s/√s: a host's latency changes with its load
CLOCK_DRIFT_SD = 1e-4  # two uncorrected crystals
LONGEST_OFFSET = 1.0  # s: the furthest that a measurement is moved from its stamp
LEVER_ARM_SD = 1.0  # m
MODE_CHANGE = 4.0  # a stated variance that changes this much is a new solution, as float to fixed
LASTING = 3.0  # s over which residuals are averaged to see whether they keep to one side
PULL = 2.0  # stated sigmas that such an average must reach
RELAPSE = 20.0  # s: a velocity lost again this soon has a cause that only aligning anew removes
LARGEST_TILT_DOUBT = 0.1  # rad: keeps a recovery within the linear model


class GnssAid(Aid):
    """Fuses three axes at once, or the level ones and the vertical apart if they disagree."""

    shared = True
    error_block: ClassVar[str]  # the receiver's slowly changing error
    correlation_time: ClassVar[float]
    least_sd: ClassVar[float]
    keeps_variance: ClassVar[bool]

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.adapts = parameters["gnss.adapt_noise"]
        self.lever_arm = np.array(swap_body(parameters["gnss.lever_arm"]))
        self.noise = (Scatter(), Scatter())
        self.correlated = (0.0, 0.0)  # the variance that the error block was last renewed with
        self.process = (0.0, 0.0)  # and the one that it tends to now
        self.first_rejection: tuple[tuple[float, Vector] | None, ...] = (None, None)
        self.pull = (0.0, 0.0)
        self.stated = (0.0, 0.0)

    def blocks(self) -> list[Block]:
        timed = float(self.parameters["estimate.time_offset"])
        blocks = [
            Block("time_offset", (timed * TIME_OFFSET_SD,), timed * TIME_OFFSET_WALK, scale_range=(1.0, 1e3)),
            Block("stamp_jitter", (X("J",0.003),), X("J",0.003) * math.sqrt(2 / 0.02), 0.02, scale_range=(1e-2, 400.0)),
            Block("clock_drift", (timed * CLOCK_DRIFT_SD,), rate_of="time_offset"),
            Block(self.error_block, (0.0, 0.0, 0.0), scale_range=(X("GMIN",1e-2), 1e2), keeps_variance=self.keeps_variance, level_pair=True),
        ]
        if self.parameters["estimate.lever_arm"]:
            blocks.append(Block("lever_arm", (LEVER_ARM_SD,) * 3, start=tuple(self.lever_arm)))
        return blocks

    @abstractmethod
    def give_way(self, filter: Filter, time: float, part: slice, now: Vector, drift: Vector) -> bool:
        """Open the covariance to a lasting residual that changes by `drift` a second, or refuse."""

    def antenna(self, filter: Filter) -> tuple[Vector, int]:
        """The lever arm, and its column if it is estimated, else zero."""
        column = filter.layout.column.get("lever_arm", 0)
        return filter.value("lever_arm") if column else self.lever_arm, column

    def stated_variances(self, sd: Triple, level: float, vertical: float) -> tuple[float, float]:
        """Level and vertical variance from east-north-up sigmas, with defaults for unknown ones."""
        east, north, up = sd
        if east > 0 and north > 0:
            level = math.sqrt(0.5 * (east * east + north * north))
        return max(level, self.least_sd) ** 2, max(up if up > 0 else vertical, self.least_sd) ** 2

    def follow_stated_error(self, filter: Filter, stated: tuple[float, float]) -> None:
        """Keep the error block's process in step with what the receiver states."""
        self.stated = stated
        if not self.adapts:
            return
        renewed, process = list(self.correlated), list(self.process)
        for k, part in enumerate(PARTS):
            variance = stated[k] * self.noise[k].correlated_share
            if not renewed[k] / MODE_CHANGE <= variance <= renewed[k] * MODE_CHANGE:
                filter.renew(self.error_block, part, variance)
                renewed[k] = variance
            if not math.isclose(variance, process[k], rel_tol=0.1):
                filter.set_process(self.error_block, part, variance, self.correlation_time)
                process[k] = variance
        self.correlated, self.process = (renewed[0], renewed[1]), (process[0], process[1])

    def white_variances(self, stated: tuple[float, float]) -> Vector:
        least = self.least_sd**2
        level = max(least, stated[0] * self.noise[0].white_share)
        return np.array((level, level, max(least, stated[1] * self.noise[1].white_share)))

    def fuse(
        self, filter: Filter, time: float, observation: Observation, stated: tuple[float, float]
    ) -> None:
        """Fuse the axes whose residual is a number, and learn from them."""
        residual = observation.residual.tolist()
        present = [k for k, part in enumerate(PARTS) if not math.isnan(residual[part.start])]
        if self.adapts:
            before = (observation.residual - filter.correction_of(observation.jacobian)).tolist()
        ratio = math.inf
        if len(present) == len(PARTS):
            ratio = filter.fuse(observation, DOUBT[3], self.shared) / GATE[3]
        if ratio <= DOUBT[3] / GATE[3]:
            self.first_rejection = (None, None)
            self.record(time, observation, ratio)
        else:
            self._fuse_apart(filter, time, observation, present)
        if self.adapts:
            after = (observation.residual - filter.correction_of(observation.jacobian)).tolist()
            noise = list(self.noise)
            for k in present:
                noise[k] = noise[k].after(time, before[PARTS[k]], after[PARTS[k]], stated[k])
            self.noise = (noise[0], noise[1])

    def with_receiver_error(
        self, filter: Filter, residual: Vector, jacobian: Matrix, variance: Vector
    ) -> Observation:
        column = filter.layout.column[self.error_block]
        jacobian[0, column] = jacobian[1, column + 1] = jacobian[2, column + 2] = 1.0
        jitter = filter.layout.column["stamp_jitter"]
        jacobian[:, jitter] = jacobian[:, filter.layout.column["time_offset"]]
        return Observation(residual + filter.value(self.error_block), jacobian, variance)

    def watch_pull(
        self, filter: Filter, now: float, time: float, residual: Vector, stated: float
    ) -> None:
        """Say when the level residuals keep to one side, as they do under a false standstill."""
        weight = min(1.0, max(0.0, time - self.status.time) / LASTING)
        north, east = self.pull
        if self.status.fused:
            north, east = north + weight * (residual[0] - north), east + weight * (residual[1] - east)
        self.pull = (north, east)
        if north * north + east * east > PULL**2 * stated * max(1.0, self.noise[0].white_share):
            filter.cues.fixes_pulled = now

    def _suspect_receiver(self, filter: Filter, k: int) -> None:
        """Let the receiver's error jump, as far as it stays within what the receiver states."""
        error, part = filter.value(self.error_block)[PARTS[k]], PARTS[k]
        if error @ error < DOUBT[len(error)] * self.process[k] and not self.rejecting_since < math.inf:
            column = filter.layout.column[self.error_block] + part.start
            filter.widen(column, [X("SR",1) * self.process[k]] * len(error))

    def _fuse_apart(
        self, filter: Filter, time: float, observation: Observation, present: list[int]
    ) -> None:
        """The record follows the level axes: they are what users mean by a rejected fix."""
        rejections = list(self.first_rejection)
        for k in present:
            part = observation.rows(PARTS[k])
            gate = GATE[len(part.residual)]
            ratio = filter.fuse(part, DOUBT[len(part.residual)], self.shared) / gate
            if ratio > DOUBT[len(part.residual)] / gate:
                self._suspect_receiver(filter, k)
                ratio = filter.fuse(part, gate, False) / gate
            if k == present[0]:
                known = np.nan_to_num(observation.residual)
                self.record(time, observation._replace(residual=known), ratio)
            since, first = rejections[k] or (time, part.residual)
            rejections[k] = None if ratio <= 1.0 else (since, first)
            if ratio > 1.0 and time - since >= PATIENCE:
                drift = (part.residual - first) / (time - since)
                if self.give_way(filter, time, PARTS[k], part.residual, drift):
                    filter.fuse(part, math.inf, False)
                    rejections[k] = None
                    self.note_recovery()
        self.first_rejection = tuple(rejections)


def clamped_offset(seconds: float) -> float:
    return min(LONGEST_OFFSET, max(-LONGEST_OFFSET, float(seconds)))


def isotropic(residual: Vector) -> list[float]:
    """Variances that make `residual` a one-sigma event, whatever its direction."""
    return [float(residual @ residual)] * len(residual)


def lose_velocity(filter: Filter, time: float, error: Vector) -> None:
    """Suspect the attitude of a velocity `error` that built up while the gate was shut."""
    tilt = min(LARGEST_TILT_DOUBT, math.hypot(*error) / (STANDARD_GRAVITY * PATIENCE))
    filter.widen(PHI, [tilt**2] * 3)
    # Position and velocity give way within moments of each other; that is one loss, not two.
    if PATIENCE <= time - filter.cues.velocity_lost < RELAPSE:
        filter.cues.diverged = True
    filter.cues.velocity_lost = time
