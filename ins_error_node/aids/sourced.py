"""What the aids of sensors with a place of their own share, and how one serves a second source."""

from __future__ import annotations

import math
from functools import cache
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from ins_error_node.aids.base import Aid, Epoch, Filter
from ins_error_node.aids.faults import Fault, Finding
from ins_error_node.geodesy.axes import swap_body
from ins_error_node.geodesy.rotations import rotate
from ins_error_node.geodesy.vectors import skew, subtract, triple
from ins_error_node.models.base import DR, DV, PHI
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Matrix, Quaternion, Triple
from ins_error_node.sensors import SENSORS
from ins_error_node.sensors.sensor import Sensor
from ins_error_node.strapdown.state import STATE_SIZE, unpack

LONGEST_DELAY = 0.5  # s: the furthest that a sample is moved from its stamp
UNKNOWN_SPEED = 1.0  # m/s: with a larger sigma, the measurement is the better guess of it


class SourcedAid(Aid):
    """It names its states, faults and parameters through `own`, so that `for_second` can."""

    sensor: ClassVar[Sensor]

    def own(self, text: str) -> str:
        return self.sensor.own(text)

    def own_block(self, block: Block) -> Block:
        return block._replace(name=self.own(block.name), mend=self.own(block.mend))

    def own_fault(self, fault: Fault) -> Fault:
        culprit, what, mend = map(self.own, (fault.culprit, fault.what, fault.mend))
        states = tuple(map(self.own, fault.states))
        return fault._replace(culprit=culprit, states=states, what=what, mend=mend)

    def report_own(self, subject: str, finding: Finding) -> None:
        what, mend = self.own(finding.what), self.own(finding.mend)
        self.report(self.own(subject), finding._replace(what=what, mend=mend))

    def setting(self, name: str) -> Any:
        return self.parameters[f"{self.sensor.name}.{name}"]

    def samples(self, epoch: Epoch) -> list[Any]:
        return epoch.measurements.get(self.sensor.sample, [])

    def arm(self) -> Triple:
        """From the IMU to the sensor, as configured."""
        return swap_body(subtract(self.setting("position"), self.parameters["imu.position"]))


Kind = TypeVar("Kind", bound=SourcedAid)


@cache
def for_second(kind: type[Kind]) -> type[Kind]:
    """The same aid for the second source of its sensor's kind."""
    sensor = SENSORS[f"{kind.sensor.name}2"]
    return type(f"{kind.__name__}2", (kind,), {"sensor": sensor, "name": sensor.own(kind.name)})


class Moment(NamedTuple):
    """The solution at a sample's instant."""

    age: float  # s before the step's end
    place: Triple
    velocity: Triple
    q_nb: Quaternion
    rate: Triple

    @staticmethod
    def of(filter: Filter, epoch: Epoch, stamp: float, delay: float = 0.0) -> Moment:
        time = stamp - math.copysign(min(abs(delay), LONGEST_DELAY), delay)
        past = filter.past(epoch, time)
        return Moment(epoch.time - time, *unpack(past), triple(past, STATE_SIZE))

    def position_jacobian(self, filter: Filter, arm: Triple) -> Matrix:
        """Of the point `arm` from the IMU: δr - τ δv + ½ τ² δa + [C l ×] φ."""
        jacobian = 0.5 * self.age**2 * filter.force_jacobian
        jacobian[:, DR:DV], jacobian[:, DV:PHI] = np.eye(3), -self.age * np.eye(3)
        jacobian[:, PHI : PHI + 3] += skew(rotate(self.q_nb, arm))
        return jacobian
