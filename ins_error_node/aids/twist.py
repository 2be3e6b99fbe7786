"""A sensor's velocity over the ground, on any of its three axes.

With the vehicle's true axes v, the sensor's axes s and its arm l, its misalignment M and scale k:

    z  = C_sv M C_vb (C' v + ω × l) - k V
    δz = C_sn δv - [v×] (C_sn φ + δmounting + δM) + [ω×] δl + [l×] δb_g - V δk - (dv/dt) δτ
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import NIS_LIMIT, Epoch, Filter, Observation
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.faults import CARRIED, Fault, Shape
from ins_error_node.aids.no_slip import rolls
from ins_error_node.aids.sourced import UNKNOWN_SPEED, Moment, SourcedAid
from ins_error_node.aids.steadying import steadied
from ins_error_node.aids.vehicle_motion import (
    angle_variance,
    evident_velocity,
    knows_velocity,
    mounting_block,
)
from ins_error_node.geodesy.axes import SWAP_BODY, from_euler
from ins_error_node.geodesy.rotations import from_rotation_vector, inverse, rotate, to_matrix
from ins_error_node.geodesy.vectors import add, cross, length, skew, triple
from ins_error_node.models.base import DV, PHI
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.twist import TWIST, TWIST2
from ins_error_node.strapdown.state import RATE

SLICE = 0.125  # s of samples whose mean is the velocity at their middle, even in a trot
CREEP = 0.03  # m/s that a sensor may read at rest
USUAL_SD = 0.05  # m/s, of a sample that states none
TURNED = "set `twist.mounting`, or publish the sensor's TF"
SCALE = Block(
    "twist_scale", (0.05,), 1e-4, start=(1.0,), lasting=True, mend="check that it is in m/s"
)
# Rollers and feet slip more to the side, so there the scale is another.
SIDE_SCALE = Block("twist_side_scale", (0.05,), lasting=True)
MISALIGNMENT = Block("twist_mounting", (math.radians(2),) * 3, lasting=True, mend=TURNED)
ARM = Block("twist_arm", (0.3,) * 3, lasting=True, mend="set `twist.position`")  # m
DELAY = Block("twist_delay", (0.1,), held=True, mend="stamp it on the IMU's clock")  # s


class Twist(SourcedAid, Constraint):
    name, sensor = "twist", TWIST
    error_sd = (0.02,) * 3  # m/s
    error_time = 2.0  # s for which the same ground is under it
    least_scatter = 0.003
    mend = "unless it slips or has lost the ground, check `twist.axes` and `twist.mounting`"
    measures_speed = True
    ground_axes = slice(0, 3)

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._c_sv = SWAP_BODY @ to_matrix(from_euler(self.setting("mounting"))).T @ SWAP_BODY
        self._rolls = rolls(parameters)
        self._steady: Vector | None = None

    def blocks(self) -> list[Block]:
        side = (
            SIDE_SCALE._replace(sd=(0.0,)) if self.parameters["vehicle"] == "boat" else SIDE_SCALE
        )
        own = map(self.own_block, (SCALE, side, MISALIGNMENT, ARM, DELAY))
        return [*super().blocks(), mounting_block(self.parameters), *own]

    def faults(self) -> list[Fault]:
        (slip,) = super().faults()
        words = " times the speed", slip.what, f"{SCALE.mend}, and the signs of its axes"
        scale = Fault(self.name, Shape.STEP, (self.own(SCALE.name),), 10.0, 2.0, 0.2, *words)
        return [self.own_fault(slip), scale._replace(is_standing=True), *CARRIED]

    def wait(self) -> None:
        """A step without a sample is no pause."""

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        before = self.misfit
        super().apply(filter, epoch)
        if self.misfit is not None and self.misfit is not before:
            self.misfit = self._c_sv.T @ self.misfit  # `odom` wants it in the vehicle's axes

    def observe(self, filter: Filter, epoch: Epoch) -> Observation | None:
        """The step's mean. An axis that is not measured has a row of zeros."""
        if not (samples := self.samples(epoch)):
            return None
        rows = np.array([(each.time, *each.velocity, each.sd) for each in samples])
        is_measured = ~np.isnan(rows[-1, 1:4])
        rows = rows[~np.isnan(rows[:, 1:4][:, is_measured]).any(axis=1)]
        forward, sideways, _ = (is_measured @ self._c_sv**2 > 0.5).tolist()
        self.measures_speed = forward
        if not ((forward and (sideways or self._rolls)) or knows_velocity(filter, epoch)):
            return None
        measured = SWAP_BODY @ np.nan_to_num(rows[:, 1:4]).mean(axis=0)
        self._steady = steadied(self._steady, measured, epoch.dt)
        predicted, jacobian = self._predicted(filter, epoch, rows[:, 0], measured)

        scale, side = (self.own(block.name) for block in (SCALE, SIDE_SCALE))
        jacobian[:, filter.layout.column[scale]] = -self._steady
        jacobian[1, filter.layout.column[side]] = -self._steady[1]
        residual = predicted - filter.scalar(scale) * measured
        residual[1] -= filter.scalar(side) * measured[1]
        if (speed := float(np.linalg.norm(measured))) > CREEP:
            self.showed_heading = epoch.time
        stated = np.nan_to_num(rows[-1, 4]) ** 2 / len(rows)
        variance = np.maximum(stated - self.white_variance(), 0.0)
        variance += (speed * angle_variance(filter)) ** 2
        return Observation(residual * is_measured, jacobian * is_measured[:, None], variance)

    def _predicted(
        self, filter: Filter, epoch: Epoch, stamps: Vector, measured: Vector
    ) -> tuple[Vector, Matrix]:
        """The sensor's mean velocity at these stamps, and its Jacobian."""
        misalignment, arm, delay = (self.own(block.name) for block in (MISALIGNMENT, ARM, DELAY))
        slices = np.split(stamps, np.flatnonzero(np.diff((stamps - stamps[0]) // SLICE)) + 1)
        moments = [Moment.of(filter, epoch, each.mean(), filter.scalar(delay)) for each in slices]
        shares = np.array([len(each) for each in slices]) / len(stamps)
        lever = add(self.arm(), triple(filter.value(arm), 0))
        in_body = [
            add(rotate(inverse(each.q_nb), each.velocity), cross(each.rate, lever))
            for each in moments
        ]
        turn = triple(filter.value("mounting") + filter.value(misalignment), 0)
        c_sb = self._c_sv @ to_matrix(from_rotation_vector(turn))
        middle, age = moments[len(moments) // 2], epoch.time - stamps.mean() + filter.scalar(delay)
        c_sn, column = c_sb @ to_matrix(middle.q_nb).T, filter.layout.column

        evident = evident_velocity(filter.motion, filter.common_covariance)
        is_first = not length(evident) and filter.common_covariance.item(DV, DV) > UNKNOWN_SPEED**2
        about = skew(triple(measured if is_first else c_sn.dot(evident), 0))
        jacobian = -age * c_sn @ filter.force_jacobian
        jacobian[:, DV:PHI] = c_sn
        jacobian[:, PHI : PHI + 3] -= about @ c_sn
        rate = triple(filter.motion, RATE)
        for block, part in (
            ("mounting", -about @ self._c_sv),
            (misalignment, -about @ self._c_sv),
            (arm, c_sb @ skew(rate)),
            ("gyro_bias", c_sb @ skew(lever)),
        ):
            jacobian[:, column[block] : column[block] + 3] = part
        if any(acceleration := filter.acceleration_at(epoch.time - age)):
            jacobian[:, column[delay]] = -c_sn.dot(acceleration) - about @ c_sb.dot(rate)
        return c_sb @ shares.dot(in_body), jacobian


def ground_moves(epoch: Epoch) -> bool:
    """Whether this step's samples show motion beyond their stated noise."""
    for sensor in (TWIST, TWIST2):
        if samples := epoch.measurements.get(sensor.sample):
            sd = samples[-1].sd if samples[-1].sd > 0 else USUAL_SD
            speed = np.linalg.norm(np.nan_to_num([each.velocity for each in samples]).mean(axis=0))
            if speed > CREEP + sd * math.sqrt(NIS_LIMIT[3] / len(samples)):
                return True
    return False
