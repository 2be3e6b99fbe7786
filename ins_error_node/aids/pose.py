"""An absolute pose, in a frame that is given, stored or learned: see `pose_frame`.

Its stated error is split into white noise and a Gauss-Markov error, as a receiver's is. That state
has unit variance and is scaled by the sigma, which a particle filter changes with every scan.

A pose that jumps while the IMU feels nothing has been relocalized. It then gets a frame of its
own, the *stray* one, in which its motion still counts, until it returns or has earned belief.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.base import (
    GATE,
    NIS_LIMIT,
    OUTAGE,
    Epoch,
    Evidence,
    Filter,
    LevelResidual,
    Observation,
)
from ins_error_node.aids.faults import Fault, Finding, Shape
from ins_error_node.aids.pose_frame import FRAME_YAW, Anchor, Frame, Sighting, yaw_between
from ins_error_node.aids.scatter import COUNT, USUAL, WHITE, new_scatter, scatter_after
from ins_error_node.aids.sourced import Moment, SourcedAid
from ins_error_node.aids.stuck import Repeats
from ins_error_node.aids.vehicle_motion import evident_velocity
from ins_error_node.geodesy.axes import place_in_radians, swap_attitude
from ins_error_node.geodesy.earth import displaced
from ins_error_node.geodesy.rotations import inverse, multiply, rotate
from ins_error_node.geodesy.vectors import add, length
from ins_error_node.models.base import COMMON_SIZE, DR, DV, YAW
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Triple, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.pose import POSE, AbsolutePose

SPACING = 0.09  # s: poses that are closer have the same error, so only the later one is used
USUAL_YAW_SD = 2.0  # degrees, of a pose that states none
LEAST_SD = np.array([0.005] * 3 + [math.radians(0.05)])  # no sensor is placed more exactly
# AMCL and slam_toolbox move their estimate by our own `odom`, so its smoothness from one pose to
# the next is no news. This share of the variance counts as white however smooth it looks.
LEAST_WHITE = 0.05
LEAST_CORRELATED = 0.25  # and this share lasts however white it looks, as a map's distortion does
FIRST_VERDICT = 10  # samples before the split is believed
ERROR_TIME = 20.0  # s for which the same walls or beacons are in view
GIVEN_HEIGHT_SD = 1.0  # m at least: a map's zero may be the floor or the sensor
CHORD_YAW_SD = 0.2  # rad: positions alone start the frame once they give its yaw this well
STEADY = 3.0  # sigmas of motion after which the Jacobian follows: noise must not show the yaw
# A jump beyond these is a relocalization. A smaller one is a correction, which is followed.
FAR, FAR_NIS, FAR_YAW = 1.0, 100.0, math.radians(20)
# A stray source is followed after as long as it had agreed before, within these seconds. If fixes
# have borne it out, its past counts for more.
CORRECTION_TIME, STRAY_TIMES, BORNE_OUT = 1.0, (10.0, 600.0), 5.0
RIVAL = 0.5  # of the jump: the sigma that is published for its having been right

HOME, STRAY = Block("pose_frame", (0.0,) * 4), Block("pose_stray_frame", (0.0,) * 4)
ERROR = Block.wandering("pose_error", (1.0,) * 4, ERROR_TIME, (0.3, 30.0))._replace(
    keeps_variance=True, level_pair=True
)
DELAY = Block("pose_delay", (0.05,), held=True, mend="stamp it with the time of its scan")  # s
# The vehicle's yaw by the source, less that by the IMU's configured axes.
ASKEW = Block(
    "pose_yaw_offset",
    (math.radians(3),),
    lasting=True,
    mend="check `imu.mounting` and `pose.mounting`",
)
JUMP_MEND = "suspect a false relocalization; if it is right, set the pose or reset the node"
STEPPED = Fault(
    "pose",
    Shape.STEP,
    ("level_position",),
    odds=10.0,
    sd=1e3,
    least=0.3,
    notable=FAR,
    unit=" m",
    what="the pose disagreed with the other sensors",
    mend="check that its source is localized, and its unit, stamps and `pose.mounting`",
)
DRIFTED = STEPPED._replace(shape=Shape.DRIFT, odds=1.0, sd=3.0, least=0.1, unit=" m/s")


class Stray(NamedTuple):
    anchor: Anchor
    since: float
    until: float  # when it is followed
    what: str  # empty for a mere correction
    fused: float = -math.inf  # when a pose last fitted it; never, if it was one outlier


class Localizer(SourcedAid):
    name, sensor = "pose", POSE
    is_receiver = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.known: Frame | None = None  # before any pose
        if origin := self.setting("origin"):
            level, yaw = self.setting("origin_sd"), math.radians(self.setting("yaw_sd"))
            sd = level, max(level, GIVEN_HEIGHT_SD), yaw
            self.known = Frame(
                place_in_radians(origin), (0.0, 0.0, 0.0), math.radians(self.setting("yaw")), sd
            )
        self.home: Anchor | None = None
        self.is_borne_out = False  # by fixes, in this run
        self.surrender: Finding | None = None  # why the solution must start again from the pose
        self._stray: Stray | None = None
        self._first: Sighting | None = None  # of a chord
        self._about: Triple = (math.inf,) * 3
        self._stated, self._scatter = np.ones(4), new_scatter(4)
        self._repeats = Repeats()
        self._agreed = 0.0  # s
        self._taken = self._fix_heard = self._other_heard = -math.inf

    def blocks(self) -> list[Block]:
        return [self.own_block(block) for block in (HOME, STRAY, ERROR, DELAY, ASKEW)]

    def faults(self) -> list[Fault]:
        return [
            fault._replace(culprit=self.name, what=self.own(fault.what), mend=self.own(fault.mend))
            for fault in (STEPPED, DRIFTED)
        ]

    def stated_sd(self) -> Vector:
        return np.sqrt(self._stated[:3])

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        now, self.residuals = epoch.time, ()
        if epoch.fixes:
            self._fix_heard, self.dispute = now, None
        if self.sensor.first and POSE.sample in epoch.measurements:
            self._other_heard = now
        # It stands in for the fixes while there are none, with the judge and the monitor.
        self.is_absolute = now - max(self._fix_heard, self._other_heard) > OUTAGE
        if self.home is None and self.known is not None:
            self.home = Anchor.of(filter, self.own(HOME.name), self.known)
        for sample in self.samples(epoch):
            if sample.time - self._taken >= SPACING and not self._is_stale(filter, sample):
                self._take(filter, epoch, sample)
                self._taken = sample.time

    def _is_stale(self, filter: Filter, sample: AbsolutePose) -> bool:
        """Some sources repeat their last pose until the next, or for ever once they are lost."""

        def rate() -> float:
            return length(evident_velocity(filter.motion, filter.common_covariance)) / FAR

        self._repeats = repeats = self._repeats.after(sample.time, sample.xy, rate)
        if repeats.is_stuck:
            what = self.own("the pose is frozen: it repeats itself while the vehicle moves")
            mend = "it is not used meanwhile; check whether its source has lost track"
            self.report(self.own("pose_frozen"), Finding(what, mend, repeats.since, sample.time))
        return repeats.rate > 0 or repeats.is_stuck

    def _take(self, filter: Filter, epoch: Epoch, sample: AbsolutePose) -> None:
        seen = self._sighting(filter, epoch, sample)
        if self.home is None:
            self._find_frame(filter, seen)
            return
        if math.dist(seen.point[:2], self._about[:2]) > STEADY * math.sqrt(self._stated[0]):
            self._about, self.showed_heading = seen.point, epoch.time
            self.home = self._kept_near(filter, self.home, seen)
            if stray := self._stray:
                self._stray = stray._replace(anchor=self._kept_near(filter, stray.anchor, seen))
        if self.known and seen.has_yaw:
            self.showed_heading = epoch.time
        whole, before = self.home.compare(filter, seen, self._about), filter.common_error()
        position, yaw = _parts(whole, seen)
        nis, size = filter.nis(position), len(position.residual)
        is_turned = yaw and abs(yaw.residual[0]) > FAR_YAW and filter.nis(yaw) > GATE[1]
        if not is_turned and nis <= (NIS_LIMIT if self._stray else GATE)[size]:
            self._stray = self.dispute = None
            self._agreed += min(seen.time - self._taken, OUTAGE)
            self.is_borne_out |= seen.time - self._fix_heard < OUTAGE
            self._fuse(filter, seen, whole)
        else:
            for part in (position, yaw) if yaw else (position,):  # it counts against this heading
                filter.fuse(part, -1.0, self.evidence)
            self._go_astray(filter, seen, whole, bool(is_turned), nis)
        is_absent = np.array((False, False, not seen.has_height, not seen.has_yaw))
        residual, errors = (
            np.where(is_absent, math.nan, whole.residual),
            (before, filter.common_error()),
        )
        self._scatter = scatter_after(
            self._scatter, seen.time, residual, whole.jacobian, *errors, self._stated, True
        )

    def _sighting(self, filter: Filter, epoch: Epoch, sample: AbsolutePose) -> Sighting:
        error, delay, askew = (self.own(block.name) for block in (ERROR, DELAY, ASKEW))
        sd = sample.sd if sample.sd > 0 else self.setting("sd")
        angle = math.radians(sample.sd_angle if sample.sd_angle > 0 else USUAL_YAW_SD)
        self._stated = np.maximum((sd, sd, sd, angle), LEAST_SD) ** 2
        usual = self._scatter[:, USUAL]
        lasting = np.maximum(1.0 - usual, LEAST_CORRELATED * np.maximum(usual, 1.0))
        lasting[self._scatter[:, COUNT] < FIRST_VERDICT] = 1.0
        gains = np.sqrt(lasting * self._stated)
        *shift, turn = (gains * filter.value(error)).tolist()

        moment, column = (
            Moment.of(filter, epoch, sample.time, filter.scalar(delay)),
            filter.layout.column,
        )
        jacobian = np.eye(4, filter.layout.width, YAW - FRAME_YAW)
        jacobian[:3] = moment.position_jacobian(filter, self.arm())
        jacobian[:, column[error] : column[error] + 4] = np.diag(gains)
        velocity = evident_velocity(filter.motion, filter.common_covariance)
        jacobian[:3, column[delay]] = np.negative(velocity)
        jacobian[FRAME_YAW, column[askew]] = 1.0
        if sample.has_orientation:
            x, y, z, w = sample.orientation
            w, _, _, z = multiply(swap_attitude(moment.q_nb), inverse((w, x, y, z)))
            turn += 2.0 * math.atan2(z, w) + filter.scalar(askew)
            jacobian[FRAME_YAW, column[delay]] = rotate(moment.q_nb, moment.rate)[2]
        has_height = not math.isnan(sample.z)
        return Sighting(
            sample.time,
            (*sample.xy, sample.z if has_height else 0.0),
            displaced(moment.place, add(rotate(moment.q_nb, self.arm()), tuple(shift))),
            math.remainder(turn, math.tau),
            jacobian,
            np.maximum(self._scatter[:, WHITE], LEAST_WHITE) * self._stated,
            has_height,
            sample.has_orientation,
        )

    def _find_frame(self, filter: Filter, seen: Sighting) -> None:
        """By a whole pose at once, and by positions alone once they have drawn a chord."""
        if not seen.has_yaw:
            first = self._first = self._first or seen
            yaw, ours, theirs = yaw_between(first, seen)
            P, span = filter.common_covariance, seen.time - first.time
            own_error = min(P.item(DR, DR), P.item(DV, DV) * span**2)
            if CHORD_YAW_SD * max(ours, theirs) < math.sqrt(2 * (self._stated[0] + own_error)):
                return
            self._first = None
            if abs(ours - theirs) > STEADY * CHORD_YAW_SD * min(ours, theirs):
                self.reject(seen.time)
                return
            seen = _with_yaw(seen, yaw)
        self.home, self._agreed = Anchor.at(filter, self.own(HOME.name), seen), 0.0
        self.record(seen.time, (0.0, 0.0), 0.0, True)

    def _kept_near(self, filter: Filter, anchor: Anchor, seen: Sighting) -> Anchor:
        """What linearizing omits, distance times the yaw's variance, must stay below the noise."""
        omitted = math.dist(anchor.point[:2], seen.point[:2]) * anchor.yaw_variance(filter)
        is_linear = omitted**2 < LEAST_WHITE**2 * self._stated[0]
        return anchor if is_linear else anchor.moved_to(filter, seen.point)

    def _fuse(self, filter: Filter, seen: Sighting, whole: Observation) -> bool:
        position, yaw = _parts(whole, seen)
        # Only in a known frame do all headings get the same poses, whose likelihoods compare.
        is_fair = self.known is not None and self._stray is None
        self.evidence = Evidence.LIKELIHOOD if is_fair else Evidence.MISFIT
        is_fused = self.offer(filter, seen.time, position)
        if is_fused and yaw:
            filter.fuse(yaw, GATE[1], self.evidence, self.name)
        if self.is_absolute:
            # The monitor has no state for the pose's lasting error, so it gets that too.
            first = filter.layout.column[self.own(ERROR.name)]
            learned = whole.jacobian[0, first] * filter.value(self.own(ERROR.name))[:2]
            residual = complex(*(whole.residual[:2] - learned))
            errors = seen.white.item(0), self._stated.item(0), ERROR_TIME
            source = np.array(self.arm()), False, is_fused
            self.residuals += (LevelResidual(seen.time, residual, *errors, *source),)
        return is_fused

    def _go_astray(
        self, filter: Filter, seen: Sighting, at_home: Observation, is_turned: bool, nis: float
    ) -> None:
        now, stray = seen.time, self._stray
        offset = at_home.residual[:3] * (1.0, 1.0, seen.has_height)
        distance = float(np.linalg.norm(offset))
        if stray and self._fuse(filter, seen, stray.anchor.compare(filter, seen, self._about)):
            stray = stray._replace(fused=now)
        elif stray is None or now - stray.fused > OUTAGE:
            assert self.home is not None
            turn = math.degrees(abs(at_home.residual[FRAME_YAW]))
            what = f"the {self.name} jumped by {distance:.1f} m" + f" and {turn:.0f}°" * is_turned
            is_far = is_turned or (distance > FAR and nis > FAR_NIS)
            earned = np.clip(self._agreed * (BORNE_OUT if self.is_borne_out else 1), *STRAY_TIMES)
            yaw = filter.value(self.home.block).item(FRAME_YAW)
            anchor = Anchor.at(
                filter, self.own(STRAY.name), seen if seen.has_yaw else _with_yaw(seen, yaw)
            )
            if stray is None:
                self.record(now, tuple(offset.tolist()), max(1.0, nis / GATE[2]), False)
            if stray is None or (is_far and not stray.what):
                stray = Stray(
                    anchor, now, now + (earned if is_far else CORRECTION_TIME), what * is_far
                )
            stray = stray._replace(anchor=anchor)
        self._stray = stray
        if now > stray.until:
            self._follow(filter, stray, offset, now)
        elif stray.what and now > stray.since:
            self.report(self.name, Finding(stray.what, JUMP_MEND, stray.since, now))
            if now - self._fix_heard > OUTAGE:
                self.dispute = np.pad(RIVAL * offset, (DR, COMMON_SIZE - DV))
                self.dispute[YAW] = RIVAL * at_home.residual[FRAME_YAW] * is_turned

    def _follow(self, filter: Filter, stray: Stray, offset: Vector, now: float) -> None:
        """Beside fixes it is the frame that was wrong, and without them the solution."""
        assert self.home is not None
        has_fixes, self._stray, self.dispute = now - self._fix_heard < OUTAGE, None, None
        if not stray.what:
            first = filter.layout.column[self.home.block] if has_fixes else DR
            filter.augment(np.linalg.norm(offset) * np.eye(filter.layout.width, 3, -first))
        elif has_fixes:
            self.home = self.known = None
            mend = self.own("check its source, and `pose.origin` and `pose.yaw` if they are given")
            what = f"{stray.what} against the fixes, so its frame was learned anew"
            self.report(self.name, Finding(what, mend, stray.since, now))
        else:
            mend = "check that its source is localized"
            what = f"{stray.what} and stayed there, so it was followed"
            self.surrender = Finding(what, mend, stray.since, now)


def _parts(whole: Observation, seen: Sighting) -> tuple[Observation, Observation | None]:
    return whole.rows(slice(2 + seen.has_height)), whole.rows(
        slice(3, 4)
    ) if seen.has_yaw else None


def _with_yaw(seen: Sighting, yaw: float) -> Sighting:
    """A position, with a guess at the frame's yaw that is independent of the solution's."""
    jacobian = np.vstack([seen.jacobian[:FRAME_YAW], np.zeros(seen.jacobian.shape[1])])
    white = np.append(seen.white[:FRAME_YAW], (2 * CHORD_YAW_SD) ** 2)
    return seen._replace(turn=yaw, jacobian=jacobian, white=white)
