"""Standstill: the zero-velocity and zero-rate updates (ZUPT, ZARU).

An IMU cannot tell rest from a smooth cruise, so quiet alone proves nothing. Rest is proved by one
likelihood-ratio test, against the slowest motion that is plausible. Short of that nothing is
fused. Should a spell be refuted all the same, `taught` says how much there is to undo.

    ZUPT  z = v,               δz = δv
    ZARU  z = ω - C' ω_earth,  δz = -δb_g + C' [ω_earth×] φ
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.base import NIS_LIMIT, Aid, Epoch, Filter, Observation
from ins_error_node.aids.faults import CARRIED, Fault, Shape
from ins_error_node.aids.quiet import WINDOW, Quiet
from ins_error_node.aids.receiver_noise import VERTICAL_DILUTION
from ins_error_node.aids.twist import ground_moves
from ins_error_node.aids.wheel import wheels_turn
from ins_error_node.common.durations import has_lasted
from ins_error_node.compiled import kernel
from ins_error_node.geodesy.earth import earth_rate, offset_from
from ins_error_node.geodesy.rotations import inverse, quaternion, rotate, to_matrix
from ins_error_node.geodesy.vectors import skew, subtract, triple
from ins_error_node.models.base import COMMON_SIZE, DR, DV, PHI, YAW
from ins_error_node.models.layout import Block, Layout
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.numerics.matrices import put_block
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import ATTITUDE, PLACE, RATE, VELOCITY, speed_of

SWAY = 0.01  # m/s: what a parked vehicle's IMU really moves
# The slowest cruise in m/s: a robot's, unless the vehicle cannot go so slowly and be quiet.
CRAWL, SLOWEST = 0.15, {"car": 0.3, "multirotor": 0.3, "fixed_wing": 1.0}
PROOF = math.log(20)  # the log-likelihood ratio of rest to motion
# s for which a vehicle is expected to keep its speed, or its rest, unless it accelerates.
INERTIA = 10.0
ONSET = 2.0  # times the noise: a turn that begins gently passes for rest until it fails the test
REFUTING = 3.0  # s of motion that nothing was felt to begin: longer than a body rocks
NORTH_FINDING = 0.9  # a gyro whose bias stays below this share of the level Earth rate finds north
CLONE = Block("steady_place", (0.0,) * 3)  # the error of position when the motion last changed
_SWAY = np.full(3, SWAY**2)
_LEAST_VARIANCE = 1e-20  # (rad/s)²: keeps a perfect gyro's update regular
# A cruise that passes for rest is nobody's fault, and so never a warning.
CRUISING = Fault(
    "standstill",
    Shape.STEP,
    ("velocity",),
    100.0,
    1.0,
    SWAY,
    "",
    "",
    "",
    needs_fixes=True,
    grace=math.inf,
)


class Mark(NamedTuple):
    """The solution at an instant."""

    time: float
    place: Triple
    values: Vector
    variances: Vector
    resets: int

    @staticmethod
    def of(filter: Filter, time: float) -> Mark:
        variances = filter.common_covariance.diagonal()
        return Mark(time, triple(filter.state, PLACE), filter.values, variances, filter.resets)


class Standstill(Aid):
    name = "standstill"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._quiet = Quiet(parameters)
        self._moved_since = math.inf  # during a spell, unfelt
        # The latest step's zero rate, fused or not, as a chi-square; if the gyros can find north.
        self.north_misfit = math.nan
        self._largest_bias = 3 * parameters["imu.gyro_bias_sd"]
        self._slowest, self._recent_speed = SLOWEST.get(parameters["vehicle"], CRAWL), 0.0
        self._rolled = self._proved = -math.inf  # when the wheels last turned, and the test passed
        self._steady_since: Mark | None = None  # its velocity has not changed since
        self._spell: Mark | None = None  # the start of a rest that nothing has been felt to end

    def blocks(self) -> list[Block]:
        return [CLONE]

    def locate(self, layout: Layout) -> None:
        self._by_velocity = np.eye(3, layout.width, DV)
        clone = np.eye(3, layout.width, layout.column[CLONE.name])
        self._by_travel = np.eye(3, layout.width, DR) - clone

    def faults(self) -> list[Fault]:
        return [CRUISING, *CARRIED]

    def taught(self, filter: Filter, now: float) -> Vector:
        """All that the spell has changed, in the common error and the blocks."""
        if (spell := self._spell) is None:
            return super().taught(filter, now)
        variances = np.maximum(spell.variances - filter.common_covariance.diagonal(), 0.0)
        variances[COMMON_SIZE:] += (filter.values - spell.values) ** 2
        # What was taken for the gyro's bias may have been a turn.
        variances[YAW] += (
            variances[filter.layout.column["gyro_bias"] + 2] * (now - spell.time) ** 2
        )
        return variances

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        now, speed = epoch.time, speed_of(filter.state)
        variance = _worst_axis(filter.common_covariance.diagonal()[DV:PHI])
        least_speed = speed - math.sqrt(NIS_LIMIT[1] * variance)
        self._recent_speed = max(least_speed, self._recent_speed * math.exp(-epoch.dt / INERTIA))
        self._rolled = now if wheels_turn(epoch) or ground_moves(epoch) else self._rolled
        self._proved = now if self._proves_rest(speed, variance) else self._proved
        if not max(filter.accelerated, self._rolled) < self.status.last_fused > now - INERTIA:
            self._spell = None

        self.north_misfit, self.standing = math.nan, False
        still = Observation(filter.state[VELOCITY:ATTITUDE], self._by_velocity, _SWAY)
        may_rest = not self.excluded and filter.accelerated < now and now - self._rolled > WINDOW
        rocking = self._quiet.gyro_noise(epoch) if may_rest and least_speed < CRAWL else None
        if rocking is None or filter.nis(still) > NIS_LIMIT[3]:
            self._steady_since = None
        elif self._is_at_rest(filter, epoch):
            self.standing = self._fuse(filter, epoch, still, rocking)

        # What was at rest stays so until it accelerates.
        if self._spell is not None and least_speed > SWAY and self.status.time < now:
            self.reject(now)
        if self.status.time < now:
            self.wait()
        has_moved = self.status.time == now and not self.standing and not self.excluded
        self._moved_since = min(self._moved_since, now) if has_moved else math.inf
        self.is_refuted = has_lasted(now - self._moved_since, REFUTING)

    def _proves_rest(self, speed: float, variance: float) -> bool:
        """The test: with c for the cruise, ((c - speed)² - speed²) / (2 variance) > PROOF."""
        cruise = max(self._slowest, self._recent_speed)
        return cruise * (0.5 * cruise - speed) > PROOF * variance

    def _is_at_rest(self, filter: Filter, epoch: Epoch) -> bool:
        """By the speed within the quiet window, or by the mean since the motion last changed."""
        if epoch.is_dead_reckoning or self.parameters["standstill.mode"] == "always":
            if filter.accelerated == -math.inf:  # without fixes, it is taken to start at rest
                return True
        elif epoch.fix_age == math.inf:
            return False
        if epoch.time - self._proved < WINDOW:
            return True
        mean = self._mean_speed(filter, epoch.time)
        return mean is not None and self._proves_rest(*mean)

    def _mean_speed(self, filter: Filter, now: float) -> tuple[float, float] | None:
        """With its variance, by a clone of the position. None if the averaging starts anew."""
        then = self._steady_since
        if then and then.resets == filter.resets and not any(filter.acceleration_at(now)):
            moved = offset_from(then.place, triple(filter.state, PLACE)) - filter.value(CLONE.name)
            distance, span = float(np.linalg.norm(moved)), now - then.time
            variance = _worst_axis(filter.variance_of(self._by_travel))
            if distance**2 < NIS_LIMIT[3] * variance:
                return distance / span, variance / span**2
        filter.clone(CLONE.name, np.eye(3, filter.layout.width, DR))
        self._steady_since = Mark.of(filter, now)
        return None

    def _fuse(self, filter: Filter, epoch: Epoch, still: Observation, rocking: Vector) -> bool:
        """Both updates or neither, since a turn on the spot has zero velocity too."""
        now, unturning = epoch.time, _zero_rate(filter, epoch, rocking)
        nis = filter.nis(unturning)
        finds_north = self._largest_bias < NORTH_FINDING * earth_rate(filter.motion[PLACE])[0]
        if finds_north:
            self.north_misfit = nis
        if nis > NIS_LIMIT[3]:
            rates = tuple(unturning.residual.tolist())
            # A rate this small may be what was taken for a bias.
            if self._spell is not None and math.hypot(*rates) < self._largest_bias:
                self.record(now, rates, nis / NIS_LIMIT[3], False)
            return False
        if finds_north:
            self.showed_heading = now
        self._spell, self._steady_since = self._spell or Mark.of(filter, now), None
        filter.fuse(unturning._replace(variance=ONSET**2 * unturning.variance), math.inf)
        return self.offer(filter, now, still)


def _worst_axis(variances: Vector) -> float:
    north, east, down = variances.tolist()
    return float(max(north, east, down / VERTICAL_DILUTION**2))


def _zero_rate(filter: Filter, epoch: Epoch, rocking: Vector) -> Observation:
    """At rest the gyros see the Earth's rate alone, and a good one sees north in it."""
    noise = np.maximum(filter.imu_noise[:3], rocking) / epoch.dt
    bias = filter.layout.column["gyro_bias"]
    return Observation(*_rate_residual(filter.motion, filter.common_covariance, bias, noise))


@kernel
def _rate_residual(
    motion: Vector, covariance: Matrix, bias_column: int, noise: Vector
) -> tuple[Vector, Matrix, Vector]:
    rate_n, q_bn = earth_rate(motion[PLACE]), inverse(quaternion(motion, ATTITUDE))
    jacobian = np.zeros((3, len(covariance)))
    for axis in range(3):
        jacobian[axis, bias_column + axis] = -1.0
    put_block(jacobian, 0, PHI, np.dot(to_matrix(q_bn), skew(rate_n)))
    second_order = (rate_n[0] * covariance[YAW, YAW]) ** 2
    residual = subtract(triple(motion, RATE), rotate(q_bn, rate_n))
    return np.array(residual), jacobian, noise + (second_order + _LEAST_VARIANCE)
