"""Two receivers: one at a time gives the position, and the line between them the heading.

Antennas on one vehicle share most of their error, so a second fix says little that the first has
not. Fusing only one counts it once, and both go through the same error states, so a change of
receiver claims no new knowledge either. What they do not share is in their difference:

    z = the direction of C (l₂ - l₁), less that of fix₂ - fix₁ - (r(t₂) - r(t₁)),  δz = φ_d
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ins_error_node.aids.base import Aid, Epoch, Evidence, Filter, Observation, empty_jacobian
from ins_error_node.aids.compass import Compass
from ins_error_node.aids.faults import Finding
from ins_error_node.aids.gnss import GnssAid, clamped_offset
from ins_error_node.aids.gnss_position import GnssPosition
from ins_error_node.aids.gnss_velocity import GnssVelocity
from ins_error_node.aids.receiver_noise import LEVEL, VERTICAL, level_sd
from ins_error_node.aids.sourced import Moment
from ins_error_node.geodesy.axes import place_in_radians, swap_body
from ins_error_node.geodesy.earth import offset_from
from ins_error_node.geodesy.rotations import quaternion, rotate
from ins_error_node.geodesy.vectors import subtract
from ins_error_node.models.base import COMMON_SIZE, DR, DV, YAW
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Triple
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.gnss import Fix, Fix2, Velocity, Velocity2
from ins_error_node.strapdown.state import ATTITUDE

OVERDUE = 1.5  # periods after which a receiver has failed, if the other has its own stamps
LONGEST_PERIOD = 1.0  # s, of any receiver, and so between the two fixes of a pair
BETTER = 2.0  # times smaller a sigma is worth a change of receiver
DISAGREEMENT = 5.0  # sigmas
ARM_SD = 0.01  # m to which an antenna is placed
STAMP_SD = 0.02  # s by which two drivers' latencies differ, if each stamps on arrival
WIDEST_YAW_SD = math.radians(20)  # a vaguer baseline does not tell the hypotheses apart
ERROR_TIME, WHITE_SHARE = 30.0, 0.5  # s for which multipath lasts, and how much of it does not
OFFSET = "baseline_offset"
MEND = "check their corrections, and `gnss.lever_arm` and `gnss2.lever_arm`, which may be swapped"


class Heard(NamedTuple):
    """Of one receiver."""

    latest: Any = None
    period: float = LONGEST_PERIOD

    def after(self, samples: Sequence[Any]) -> Heard:
        if not samples:
            return self
        before = samples[-2] if len(samples) > 1 else self.latest
        period = samples[-1].time - before.time if before else self.period
        return Heard(samples[-1], min(period, LONGEST_PERIOD))


class Pair(NamedTuple):
    """The latest fixes of both against the solution. Level vectors are north + i east."""

    misses: tuple[complex, complex]  # predicted less measured
    baseline: complex  # predicted, from the first antenna to the second
    variance: float  # of the measured one, on each axis

    @property
    def discrepancy(self) -> complex:
        return self.misses[1] - self.misses[0]

    @staticmethod
    def of(
        filter: Filter, epoch: Epoch, heard: Sequence[Heard], aid: Aid, is_swapped: bool = False
    ) -> Pair | None:
        fixes = [each.latest for each in heard]
        if None in fixes or (apart := abs(fixes[0].time - fixes[1].time)) >= LONGEST_PERIOD:
            return None
        misses, arms, offset = [], [], clamped_offset(filter.scalar("time_offset"))
        for fix, lever_arm in zip(fixes, lever_arms(aid.parameters, is_swapped), strict=True):
            moment = Moment.of(filter, epoch, fix.time - offset)
            place = place_in_radians((fix.latitude, fix.longitude, moment.place[2]))
            arms.append(complex(*rotate(moment.q_nb, lever_arm)[:2]))
            misses.append(arms[-1] - complex(*offset_from(moment.place, place)[:2]))
        variance = sum(level_sd(fix, aid.parameters) ** 2 + ARM_SD**2 for fix in fixes)
        if apart:
            speed = math.hypot(*moment.velocity)
            variance += (speed * STAMP_SD) ** 2 + apart**2 * filter.common_covariance.item(DV, DV)
        return Pair((misses[0], misses[1]), arms[1] - arms[0], variance)


class Standby(GnssAid):
    """Hands the aid the samples of one receiver, and keeps to that while it is heard."""

    kinds: tuple[type, type]
    active, is_swapped = 0, False
    heard = (Heard(), Heard())
    _were_together = False  # they have the same stamps, so a missing one is missed at once

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        samples = [epoch.measurements.get(kind, []) for kind in self.kinds]
        self.heard = self.heard[0].after(samples[0]), self.heard[1].after(samples[1])
        # With a known heading, a reversed baseline is a receiver that has stepped.
        if epoch.yaw_sd > WIDEST_YAW_SD and _shows_swap(filter) != self.is_swapped:
            self.swap(filter)
        if any(samples) and self.should_change(filter, epoch):
            self.change(filter)
        self.lever_arm = np.array(lever_arms(self.parameters, self.is_swapped)[self.active])
        chosen = {self.kinds[0]: samples[self.active]}
        super().apply(filter, epoch._replace(measurements=chosen))  # type: ignore[safe-super]

    def should_change(self, filter: Filter, epoch: Epoch) -> bool:
        (ours, period), (theirs, _) = self.heard[self.active], self.heard[1 - self.active]
        if ours is None or theirs is None:
            return ours is None
        silence = (theirs.time - ours.time) / period
        is_missed, self._were_together = self._were_together and silence > 0.9, not silence
        return is_missed or silence > OVERDUE

    def change(self, filter: Filter) -> None:
        self.active = 1 - self.active

    def swap(self, filter: Filter) -> None:
        self.is_swapped = not self.is_swapped


class TwoVelocities(Standby, GnssVelocity):
    kinds = Velocity, Velocity2


class TwoPositions(Standby, GnssPosition):
    """It also leaves a receiver that states a worse sigma, or steps away from the other."""

    kinds = Fix, Fix2
    _agreed = -math.inf  # when last
    _is_decided: bool | None = None  # while they disagree: whether the IMU showed who had moved

    def should_change(self, filter: Filter, epoch: Epoch) -> bool:
        is_silent, self.dispute = super().should_change(filter, epoch), None
        if (
            is_silent
            or (pair := Pair.of(filter, epoch, self.heard, self, self.is_swapped)) is None
        ):
            return is_silent
        ours, theirs = self.active, 1 - self.active
        distance, turned = abs(pair.discrepancy), abs(pair.baseline) * epoch.yaw_sd
        limit = DISAGREEMENT * math.sqrt(pair.variance + turned**2)
        if distance < limit:
            self._agreed, self._is_decided = epoch.time, None
            sd = [level_sd(each.latest, self.parameters) for each in self.heard]
            return sd[ours] > BETTER * sd[theirs]
        if self._is_decided is None:
            self._is_decided = distance > 2 * limit and epoch.time - self._agreed < math.inf
        if not self._is_decided:  # they drifted apart, and either may be right
            self.dispute = 0.5 * distance * np.eye(1, COMMON_SIZE, DR)[0]
        if epoch.time - self._agreed > LONGEST_PERIOD:
            what = f"the two receivers were {distance:.2g} m from where each puts the other"
            self.report("receivers", Finding(what, MEND, epoch.time, epoch.time))
        return abs(pair.misses[ours]) > BETTER * abs(pair.misses[theirs])

    def change(self, filter: Filter) -> None:
        """The part of the error that is the antenna's own is another now."""
        super().change(filter)
        for part, lasting in zip((LEVEL, VERTICAL), self.noise.renewed, strict=True):
            filter.drive(self.error_block, part, lasting + ARM_SD**2)

    def swap(self, filter: Filter) -> None:
        """The antenna stays where it is, so the IMU is a baseline away."""
        was = self.is_swapped
        super().swap(filter)
        old, new = (lever_arms(self.parameters, each)[self.active] for each in (was, not was))
        north, east, down = rotate(quaternion(filter.state, ATTITUDE), subtract(new, old))
        moved, by_yaw = np.zeros((2, filter.layout.width))
        moved[DR:DV], by_yaw[DR:DV] = (north, east, down), (east, -north, 0.0)
        filter.allow_for(moved)
        filter.augment(by_yaw[:, None] * math.sqrt(filter.common_covariance.item(YAW, YAW)))


class Baseline(Compass):
    name = "baseline"
    title, mend = "the two receivers' baseline", MEND
    heading_offset = OFFSET
    evidence = Evidence.LIKELIHOOD
    _heard = (Heard(), Heard())
    _used = -math.inf  # each fix is in one pair only

    def blocks(self) -> list[Block]:
        """The error has unit variance, and is scaled by the stated sigmas."""
        first, second = lever_arms(self.parameters)
        offset_sd = ARM_SD / max(math.dist(first, second), ARM_SD)
        error = Block.wandering("baseline_error", (1.0,), ERROR_TIME, (1.0, 1.0))
        return [Block(self.heading_offset, (offset_sd,)), error]

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        first, second = (epoch.measurements.get(kind, []) for kind in (Fix, Fix2))
        self._heard = heard = self._heard[0].after(first), self._heard[1].after(second)
        times = [each.latest.time if each.latest else -math.inf for each in heard]
        if min(times) <= self._used or (pair := Pair.of(filter, epoch, heard, self)) is None:
            return
        self._used, measured = max(times), pair.baseline - pair.discrepancy
        sd, size = math.sqrt(pair.variance), abs(pair.baseline)
        if sd > WIDEST_YAW_SD * size:
            self.wait()
        elif abs(abs(measured) - size) > DISAGREEMENT * sd:
            self.reject(epoch.time)
        else:
            column, jacobian = filter.layout.column, empty_jacobian(filter, 1)
            gain = math.sqrt(1.0 - WHITE_SHARE) * sd / size
            jacobian[0, [YAW, column[self.heading_offset], column["baseline_error"]]] = 1, 1, gain
            learned = filter.scalar(self.heading_offset) + gain * filter.scalar("baseline_error")
            residual = cmath.phase(measured / pair.baseline * cmath.exp(1j * learned))
            variance = np.array([WHITE_SHARE * (sd / size) ** 2])
            self.showed_heading = epoch.time
            self.offer(filter, epoch.time, Observation(np.array([residual]), jacobian, variance))


def lever_arms(parameters: Parameters, is_swapped: bool = False) -> list[Triple]:
    arms = [swap_body(parameters[f"{name}.lever_arm"]) for name in ("gnss", "gnss2")]
    return arms[::-1] if is_swapped else arms


def _shows_swap(filter: Filter) -> bool:
    """A baseline that points backwards has each antenna at the other's place."""
    return OFFSET in filter.layout.column and math.cos(filter.scalar(OFFSET)) < 0
