"""An absolute heading: a dual antenna's, or an orientation that the user vouches for.

With the baseline (n, e, d) in the level frame as it was a lag τ before the stamp, and what is
left of its offset, ψ₀:

    z  = atan2(n, e) + ψ₀ - ψ
    δz = φ_d - d (n φ_n + e φ_e) / (n² + e²) + δψ₀ - ψ̇ δτ
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import (
    NIS_LIMIT,
    Epoch,
    Evidence,
    Filter,
    Observation,
    empty_jacobian,
)
from ins_error_node.aids.compass import LEAST_TURN, Compass
from ins_error_node.aids.faults import Finding
from ins_error_node.geodesy.rotations import quaternion, rotate, wrapped
from ins_error_node.geodesy.vectors import length, triple
from ins_error_node.models.base import PHI
from ins_error_node.models.layout import Block
from ins_error_node.sensors.samples import Heading
from ins_error_node.strapdown.state import ATTITUDE, STATE_SIZE

LEAST_SD = math.radians(0.05)  # a baseline is not mounted more exactly
STEEPEST = math.cos(math.radians(70))  # of the baseline; heading means nothing straight up
# What is left of the offset. It wanders, so that the filter can learn that it is much larger.
OFFSET_SD, OFFSET_WALK = math.radians(0.5), math.radians(0.01)  # 0.6° in an hour
ERROR_TIME = 1.0  # s: samples closer than this share their error
TURNED = math.radians(3)  # more than a careful mounting leaves
LAG = Block("heading_lag", (0.1,), lasting=True)  # s: a receiver's heading is as late as its fix


class AbsoluteHeading(Compass):
    name = "heading"
    title, mend = "the heading sensor", "check its baseline's fix, and its mounting"
    heading_offset = "heading_offset"
    evidence = Evidence.LIKELIHOOD

    def blocks(self) -> list[Block]:
        return [Block("heading_offset", (OFFSET_SD,), OFFSET_WALK, scale_range=(1.0, 1e5)), LAG]

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        samples = epoch.measurements.get(Heading)
        if not samples:
            return
        time, yaw, sd = samples[-1]
        offset = math.radians(self.parameters["heading.offset"])
        past = filter.past(epoch, time - filter.scalar(LAG.name))
        q_nb, rate = quaternion(past, ATTITUDE), triple(past, STATE_SIZE)
        north, east, down = rotate(q_nb, (math.cos(offset), -math.sin(offset), 0.0))
        level = north * north + east * east
        if level < STEEPEST**2:
            self.wait()
            return

        residual = wrapped(
            math.atan2(north, east) + filter.scalar("heading_offset") - math.radians(yaw)
        )
        jacobian = empty_jacobian(filter, 1)
        jacobian[0, PHI : PHI + 3] = (-north * down / level, -east * down / level, 1.0)
        jacobian[0, filter.layout.column["heading_offset"]] = 1.0
        if length(rate) > LEAST_TURN:
            lag = filter.layout.column[LAG.name]
            jacobian[0, lag] = jacobian[0, PHI : PHI + 3].dot(rotate(q_nb, rate))
        sd = max(LEAST_SD, math.radians(self.parameters["heading.sd"] if math.isnan(sd) else sd))
        variance = sd**2 * max(1.0, ERROR_TIME / max(time - self.status.time, epoch.dt, 1e-3))
        self.showed_heading = epoch.time
        self.offer(filter, time, Observation(np.array([residual]), jacobian, np.array([variance])))
        self._report_offset(filter, time)

    def _report_offset(self, filter: Filter, time: float) -> None:
        error, column = wrapped(filter.scalar("heading_offset")), filter.layout.column
        variance = filter.common_covariance.item(
            column["heading_offset"], column["heading_offset"]
        )
        if abs(error) > TURNED and error**2 > NIS_LIMIT[1] * variance:
            mended = math.remainder(self.parameters["heading.offset"] + math.degrees(error), 360)
            what = f"the heading sensor is {math.degrees(error):+.0f}° off the motion"
            mend = f"that is allowed for, but set `heading.offset` to {mended:.0f}"
            self.report(self.name, Finding(what, mend, time, time))
