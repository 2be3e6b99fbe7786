"""Height against a surface whose own height is learned: the water's, or a floor's.

    z = h(t - τ) + the sensor's height over the IMU + k depth - surface,  δh = -δr_d + τ δv_d

A gauge measures the depth. A boat's is zero but for the waves, and so is that of a planar pose.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import Epoch, Filter, Observation, mean_of
from ins_error_node.aids.bound import bound_velocity
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.faults import Fault, Shape
from ins_error_node.aids.gnss_position import USUAL_CLIMB
from ins_error_node.aids.sourced import Moment, SourcedAid
from ins_error_node.geodesy.rotations import rotate
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Triple
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.depth import DEPTH
from ins_error_node.sensors.pose import POSE, POSE2
from ins_error_node.strapdown.state import speed_of

OPEN_SD = 1e3  # m: nothing is known of the surface beforehand
TIDE_WALK = 0.01  # m/√s: 0.6 m in an hour
DENSITY = Block(
    "depth_scale", (0.02,), mend="check its unit, and `depth.density`"
)  # salt or fresh
WAVES = 1.0  # m: a smaller change of depth may be theirs, and shows no scale
SLOPE, SLOPE_TIME = 0.03, 10.0  # of a yard, and s for which a vehicle stays on one
_CONSTANT = 1e9  # s
_AT_THE_IMU = (0.0, 0.0, 0.0)


class Surface(Constraint):
    unit = " m"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.surface = f"{self.name}_surface"
        self._first: tuple[float, int] | None = None  # the surface's height, and the resets then

    def blocks(self) -> list[Block]:
        return [
            *super().blocks(),
            Block(self.surface, (OPEN_SD,), TIDE_WALK, scale_range=(0.1, 1e3)),
        ]

    def faults(self) -> list[Fault]:
        """A lock or a lift is no fault."""
        words = self.unit, f"the {self.name} stepped", self.mend
        step = Fault(self.name, Shape.JUMP, (self.surface,), 100.0, OPEN_SD, 0.1, *words)
        return [step._replace(notable=math.inf, excludes=False)]

    def wait(self) -> None:
        """A step without a sample is no pause."""

    def compare(
        self, filter: Filter, epoch: Epoch, time: float, depth: float, arm: Triple = _AT_THE_IMU
    ) -> Observation:
        moment = Moment.of(filter, epoch, time)
        height = moment.place[2] - rotate(moment.q_nb, arm)[2] + depth
        # The dead-reckoning filter now and then calls its height zero again.
        if self._first is None or (epoch.is_dead_reckoning and self._first[1] != filter.resets):
            filter.renew(self.surface, slice(None), OPEN_SD**2)
            self._first = height, filter.resets
        jacobian = -moment.position_jacobian(filter, arm)[2:]
        jacobian[0, filter.layout.column[self.surface]] = -1.0
        residual = height - self._first[0] - filter.scalar(self.surface)
        return Observation(np.array([residual]), jacobian, np.zeros(1))


class DepthGauge(SourcedAid, Surface):
    name, sensor = "depth", DEPTH
    error_sd, error_time = (0.05,), 3.0  # m and s: waves, and the flow over the gauge
    least_scatter = 0.005
    mend = "check the gauge and its port"
    _first_depth = math.nan

    def blocks(self) -> list[Block]:
        return [*super().blocks(), DENSITY]

    def faults(self) -> list[Fault]:
        return [fault._replace(notable=1.0) for fault in super().faults()]

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        if not (samples := self.samples(epoch)):
            return None
        time, depth, sd = mean_of(samples)
        if math.isnan(self._first_depth):
            self._first_depth = depth
        dive = depth - self._first_depth
        dive = math.copysign(max(0.0, abs(dive) - WAVES), dive)
        depth += dive * filter.scalar(DENSITY.name)
        residual, jacobian, _ = self.compare(filter, epoch, time, depth, self.arm())
        jacobian[0, filter.layout.column[DENSITY.name]] = dive
        stated = np.nan_to_num(sd) ** 2 / len(samples)
        return Observation(residual, jacobian, np.maximum(stated - self.white_variance(), 0.0))


class Afloat(Surface):
    name = "afloat"
    error_sd, error_time = (0.3,), 2.0  # m and s: heave
    least_scatter = 0.1

    def observe(self, filter: Filter, epoch: Epoch) -> Observation:
        return self.compare(filter, epoch, epoch.time, 0.0)


class Floor(Surface):
    """A pose without a height holds no vertical channel, unless the vehicle is on the ground."""

    name = "floor"
    error_sd, error_time = (0.05,), 1.0  # m and s: bumps, and a gait
    least_scatter = 0.02

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        samples = [
            each for kind in (POSE2, POSE) for each in epoch.measurements.get(kind.sample, ())
        ]
        vehicle = self.parameters["vehicle"]
        if not samples or not all(math.isnan(each.z) for each in samples):
            return None
        # A source with a yaw and no height has mapped a floor.
        is_planar = vehicle == "generic" and samples[-1].has_orientation
        if not (is_planar or vehicle in ("car", "differential", "omnidirectional")):
            bound_velocity(filter, 2, USUAL_CLIMB)
            return None
        walk = (SLOPE * speed_of(filter.state)) ** 2 * SLOPE_TIME + TIDE_WALK**2
        filter.set_process(self.surface, slice(0, 1), 0.5 * walk * _CONSTANT, _CONSTANT)
        return self.compare(filter, epoch, epoch.time, 0.0)
