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
from ins_error_node.aids.pose_frame import FRAME_YAW, Anchor, Frame, Sighting, between, yaw_between
from ins_error_node.aids.receiver_noise import FIRST_VERDICT, level_sd
from ins_error_node.aids.scatter import COUNT, USUAL, WHITE, new_scatter, scatter_after
from ins_error_node.aids.sourced import Moment, SourcedAid
from ins_error_node.aids.status import REJECTING
from ins_error_node.aids.stuck import Repeats
from ins_error_node.aids.vehicle_motion import evident_velocity
from ins_error_node.common.durations import STAMP_JITTER
from ins_error_node.geodesy.axes import place_in_radians, swap_attitude
from ins_error_node.geodesy.earth import displaced
from ins_error_node.geodesy.rotations import inverse, multiply, rotate, wrapped
from ins_error_node.geodesy.vectors import add, length
from ins_error_node.models.base import COMMON_SIZE, DR, DV, YAW
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Triple, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.pose import POSE, AbsolutePose

SPACING = 0.09  # s: poses that are closer have the same error, so only one of them is used
USUAL_YAW_SD = 2.0  # degrees, of a pose that states none
LEAST_SD = np.array([0.005] * 3 + [math.radians(0.05)])  # no sensor is placed more exactly
# AMCL and slam_toolbox move their estimate by our own `odom`, so its smoothness from one pose to
# the next is no news. This share of the variance counts as white however smooth it looks.
LEAST_WHITE = 0.05
LEAST_CORRELATED = 0.25  # and this share lasts however white it looks, as a map's distortion does
ERROR_TIME = 20.0  # s for which the same walls or beacons are in view
GIVEN_HEIGHT_SD = 1.0  # m at least: a map's zero may be the floor or the sensor
CHORD_YAW_SD = 0.2  # rad: positions alone start the frame once they give its yaw this well
CLEAR = 3.0  # sigmas from which a motion or a jump is no mere error
# A jump beyond these is a relocalization. A smaller one is a correction, which is the judge's.
FAR, FAR_YAW = 1.0, math.radians(20)
OUT_OF_SIGHT = 10.0  # m without a pose: dead reckoning may then be as far off
# A stray source is followed after as long as it had agreed before, within these seconds. If fixes
# have borne it out, its past counts for more.
STRAY_TIMES, BORNE_OUT = (10.0, 600.0), 5.0
RIVAL = 0.5  # of the jump: the sigma that is published for its having been right

HOME, STRAY = Block("pose_frame", (0.0,) * 4), Block("pose_stray_frame", (0.0,) * 4)
ERROR = Block.wandering("pose_error", (1.0,) * 4, ERROR_TIME, (0.3, 30.0))._replace(
    keeps_variance=True, level_pair=True
)
DELAY = Block("pose_delay", (0.05,), held=True, mend="stamp it with the time of its scan")  # s
TURNED = "check `imu.mounting` and `pose.mounting`"
# The vehicle's yaw by the source, less that by the IMU's configured axes.
ASKEW = Block("pose_yaw_offset", (math.radians(3),), lasting=True, mend=TURNED)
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
    mend="check that its source is localized, and its unit, stamps and `pose.position`",
)
DRIFTED = STEPPED._replace(shape=Shape.DRIFT, odds=1.0, sd=3.0, least=0.1, unit=" m/s")
# Beside fixes, a correction says that the frame was learned from poses that were off.
SHIFTED = STEPPED._replace(shape=Shape.JUMP, states=(HOME.name,), sd=FAR, excludes=False)


class Stray(NamedTuple):
    anchor: Anchor
    since: float
    until: float  # when it is followed
    what: str
    is_witnessed: bool  # by fixes, which show that the vehicle did not jump
    fused: float = -math.inf  # when a pose last fitted it; never, if it was one outlier


class Localizer(SourcedAid):
    name, sensor = "pose", POSE
    is_receiver = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.known = self._given_frame()  # before any pose
        self.home: Anchor | None = None
        self.stray: Stray | None = None
        self.borne_out = -math.inf  # when a pose at home last agreed with fixes
        self.surrender: Vector | None = None  # the solution's error, if it must start again
        self._last: Sighting | None = None
        self._chord_start: Sighting | None = None
        self._about: Triple = (math.inf,) * 3  # the point for which it is linearized
        self._stated, self._scatter = np.ones(4), new_scatter(4)
        self._repeats = Repeats()
        self._agreed = 0.0  # s
        self._fix_fused = self._other_heard = self._stood_in = -math.inf
        self._fix_sd = math.inf

    def blocks(self) -> list[Block]:
        return [self.own_block(block) for block in (HOME, STRAY, ERROR, DELAY, ASKEW)]

    def faults(self) -> list[Fault]:
        beside_fixes = SHIFTED, DRIFTED._replace(notable=0.0)
        return list(map(self.own_fault, (STEPPED, DRIFTED) if self.is_absolute else beside_fixes))

    def stated_sd(self) -> Vector:
        return np.sqrt(self._stated[:3])

    def apply(self, filter: Filter, epoch: Epoch) -> None:
        now, self.residuals = epoch.time, ()
        self._watch_fixes(epoch)
        if self.home is None and self.known is not None:
            self.home = Anchor.of(filter, self.own(HOME.name), self.known)
        for sample in self.samples(epoch):
            is_due = self._last is None or sample.time - self._last.time >= SPACING
            if is_due and self.surrender is None and not self._is_stale(filter, sample):
                seen = self._sighting(filter, epoch, sample)
                if self.home is None:
                    self._find_frame(filter, seen, now)
                else:
                    self._take(filter, self.home, seen, now)
                self._last = seen

    def _watch_fixes(self, epoch: Epoch) -> None:
        """It stands in for them while there are none, unless they have shown it to be faulty."""
        now = epoch.time
        if epoch.fixes or (self.sensor.first and POSE.sample in epoch.measurements):
            self._other_heard = now
        may_stand_in = self.is_absolute or not self.excluded
        self.is_absolute = may_stand_in and now - self._other_heard > OUTAGE
        if self.is_absolute:
            self._stood_in = now
        elif epoch.fixes and now - epoch.fix_age > self._stood_in + STAMP_JITTER:
            self._fix_fused = now - epoch.fix_age
            self._fix_sd = level_sd(epoch.fixes[-1], self.parameters)
        if self.dispute is not None and self._fixes_see(self.dispute[DR:DV] / RIVAL, now):
            self.dispute = None

    def _given_frame(self) -> Frame | None:
        if (origin := self.setting("origin")) is None:
            return None
        level = self.setting("origin_sd")
        sd = level, max(level, GIVEN_HEIGHT_SD), math.radians(self.setting("yaw_sd"))
        return Frame(
            place_in_radians(origin), (0.0, 0.0, 0.0), math.radians(self.setting("yaw")), sd
        )

    def _is_stale(self, filter: Filter, sample: AbsolutePose) -> bool:
        """Some sources repeat their last pose until the next, or for ever once they are lost."""

        def rate() -> float:
            return length(evident_velocity(filter.motion, filter.common_covariance)) / FAR

        self._repeats = repeats = self._repeats.after(sample.time, sample.xy, rate)
        if repeats.is_stuck:
            what = "the pose is frozen: it repeats itself while the vehicle moves"
            mend = "it is not used meanwhile; check whether its source has lost track"
            self.report_own("pose_frozen", Finding(what, mend, repeats.since, sample.time))
        return repeats.rate > 0 or repeats.is_stuck

    def _sighting(self, filter: Filter, epoch: Epoch, sample: AbsolutePose) -> Sighting:
        error, delay, askew = (self.own(block.name) for block in (ERROR, DELAY, ASKEW))
        sd = sample.sd if sample.sd > 0 else self.setting("sd")
        angle = math.radians(sample.sd_angle if sample.sd_angle > 0 else USUAL_YAW_SD)
        self._stated = np.maximum((sd, sd, sd, angle), LEAST_SD) ** 2
        usual = self._scatter[:, USUAL]
        lasting = np.maximum(1.0 - usual, LEAST_CORRELATED * np.maximum(usual, 1.0))
        lasting[self._scatter[:, COUNT] < FIRST_VERDICT] = 1.0
        gains = np.sqrt(lasting * self._stated)
        north, east, down, turn = (gains * filter.value(error)).tolist()

        moment = Moment.of(filter, epoch, sample.time, filter.scalar(delay))
        jacobian, column = np.eye(4, filter.layout.width, YAW - FRAME_YAW), filter.layout.column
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
            displaced(moment.place, add(rotate(moment.q_nb, self.arm()), (north, east, down))),
            wrapped(turn),
            jacobian,
            np.maximum(self._scatter[:, WHITE], LEAST_WHITE) * self._stated,
            has_height,
            sample.has_orientation,
        )

    def _find_frame(self, filter: Filter, seen: Sighting, now: float) -> None:
        """By a whole pose at once, and by positions alone once they have drawn a chord."""
        if not seen.has_yaw:
            start = self._chord_start = self._chord_start or seen
            yaw, ours, theirs = yaw_between(start, seen)
            P, span = filter.common_covariance, seen.time - start.time
            own_error = min(P.item(DR, DR), P.item(DV, DV) * span**2)
            if CHORD_YAW_SD * max(ours, theirs) < math.sqrt(2 * (self._stated[0] + own_error)):
                return
            self._chord_start = None
            if abs(ours - theirs) > CLEAR * CHORD_YAW_SD * min(ours, theirs):
                self.reject(seen.time)
                return
            seen = _with_yaw(seen, yaw)
        self.home, self._agreed = Anchor.at(filter, self.own(HOME.name), seen), 0.0
        self.showed_heading = now  # each heading has a frame of its own from here on
        self.record(seen.time, (0.0, 0.0), 0.0, True)

    def _take(self, filter: Filter, home: Anchor, seen: Sighting, now: float) -> None:
        if math.dist(seen.point[:2], self._about[:2]) > CLEAR * math.sqrt(self._stated[0]):
            self._about, self.showed_heading = seen.point, now  # noise must not show the yaw
            if self.stray is None:
                self.home = home = self._kept_near(filter, home, seen)
            else:
                anchor = self._kept_near(filter, self.stray.anchor, seen)
                self.stray = self.stray._replace(anchor=anchor)
        if self.known and seen.has_yaw:
            self.showed_heading = now
        last = self._last or seen
        if length(between(last.place, seen.place)) > OUT_OF_SIGHT:
            self._agreed = 0.0
        whole, before = home.compare(filter, seen, self._about), filter.common_error()
        # Only in a known frame do all headings get the same poses, whose likelihoods compare.
        self.evidence = Evidence.LIKELIHOOD if self.known else Evidence.MISFIT
        if jump := self._jump(filter, seen, whole):
            self._go_astray(filter, seen, whole, jump)
        else:
            self.stray = self.dispute = None
            if self._fuse(filter, seen, whole):
                self._agreed += min(seen.time - last.time, OUTAGE)
                self.borne_out = now if now - self._fix_fused < OUTAGE else self.borne_out
        is_absent = np.array((False, False, not seen.has_height, not seen.has_yaw))
        residual = np.where(is_absent, math.nan, whole.residual)
        errors = before, filter.common_error()
        self._scatter = scatter_after(
            self._scatter, seen.time, residual, whole.jacobian, *errors, self._stated, True
        )

    def _kept_near(self, filter: Filter, anchor: Anchor, seen: Sighting) -> Anchor:
        """What linearizing omits, distance times the yaw's variance, must stay below the noise."""
        omitted = math.dist(anchor.point[:2], seen.point[:2]) * anchor.yaw_variance(filter)
        is_linear = omitted**2 < LEAST_WHITE**2 * self._stated[0]
        return anchor if is_linear else anchor.moved_to(filter, seen.point)

    def _fuse(self, filter: Filter, seen: Sighting, whole: Observation) -> bool:
        position, *yaw = _parts(whole, seen)
        is_fused = self.offer(filter, seen.time, position)
        if yaw and not self.excluded:
            filter.fuse(yaw[0], GATE[1], self.evidence, self.name)
        if self.is_absolute:
            # The monitor has no state for the pose's lasting error, so it gets that too.
            error = self.own(ERROR.name)
            learned = whole.jacobian[0, filter.layout.column[error]] * filter.value(error)[:2]
            residual = complex(*(whole.residual[:2] - learned))
            errors = seen.white.item(0), self._stated.item(0), ERROR_TIME
            source = np.array(self.arm()), False, is_fused
            self.residuals += (LevelResidual(seen.time, residual, *errors, *source),)
        return is_fused

    def _jump(self, filter: Filter, seen: Sighting, at_home: Observation) -> str:
        """In words, if it is far from home. One that has drifted there is the judge's."""
        if self.stray is None and self.status.state == REJECTING:
            return ""
        share, limits = (0.5, NIS_LIMIT) if self.stray else (1.0, GATE)
        sizes, words = [], []
        for part, far in zip(_parts(at_home, seen), (FAR, FAR_YAW), strict=False):
            sizes.append(size := float(np.linalg.norm(part.residual)))
            if size > share * far and filter.nis(part) > limits[len(part.residual)]:
                words.append(f"{size:.1f} m" if far == FAR else f"{math.degrees(size):.0f}°")
        return " and ".join(words)

    def _go_astray(self, filter: Filter, seen: Sighting, at_home: Observation, jump: str) -> None:
        now, stray = seen.time, self.stray
        parts = _parts(at_home, seen)
        # As evidence alone. A pose that is in the wrong place says nothing of the heading.
        nis = filter.fuse(parts[0], -1.0, self.evidence)
        if nis <= NIS_LIMIT[len(parts[0].residual)] and seen.has_yaw:
            nis = filter.fuse(parts[1], -1.0, self.evidence)
        self.evidence, offset = (
            Evidence.NONE,
            at_home.residual * (1, 1, seen.has_height, seen.has_yaw),
        )
        if stray and self._fuse(filter, seen, stray.anchor.compare(filter, seen, self._about)):
            stray = stray._replace(fused=now)
        elif stray is None:
            weight = BORNE_OUT if math.isfinite(self.borne_out) else 1.0
            until = now + float(np.clip(weight * self._agreed, *STRAY_TIMES))
            witnessed = self._fixes_see(offset[:3], now)
            stray = Stray(
                self._anchor(filter, seen), now, until, f"the pose jumped by {jump}", witnessed
            )
            self.record(now, tuple(parts[0].residual.tolist()), nis / GATE[1], False)
        elif now - stray.fused > OUTAGE:  # it must hold still to be followed
            until = max(stray.until, now + STRAY_TIMES[0])
            stray = stray._replace(anchor=self._anchor(filter, seen), until=until)
        self.stray = stray
        if now > stray.until:
            self._follow(stray, now)
        elif now > stray.since:
            mend = "suspect a false relocalization; if it is right, set the pose or reset the node"
            self.report_own("pose", Finding(stray.what, mend, stray.since, now))
            if not (stray.is_witnessed or self._fixes_see(offset[:3], now)):
                self.dispute = np.zeros(COMMON_SIZE)
                self.dispute[[DR, DR + 1, DR + 2, YAW]] = RIVAL * offset

    def _anchor(self, filter: Filter, seen: Sighting) -> Anchor:
        if not seen.has_yaw:
            seen = _with_yaw(seen, filter.value(self.own(HOME.name)).item(FRAME_YAW))
        return Anchor.at(filter, self.own(STRAY.name), seen)

    def _fixes_see(self, offset: Vector, now: float) -> bool:
        is_clear = float(np.linalg.norm(offset)) > CLEAR * self._fix_sd
        return is_clear and now - self._fix_fused < OUTAGE

    def _follow(self, stray: Stray, now: float) -> None:
        """If fixes show that the solution is right, it is the frame that was wrong."""
        if stray.is_witnessed or self.dispute is None:
            self.home = self.known = None
            mend = "check its source, and `pose.origin` and `pose.yaw` if they are given"
            what = f"{stray.what} against the fixes, so its frame was learned anew"
        else:
            self.surrender, mend = self.dispute / RIVAL, "check that its source is localized"
            what = f"{stray.what} and stayed there, so it was followed"
        self.report_own("pose", Finding(what, mend, stray.since, now))
        self.stray = self.dispute = None


def _parts(whole: Observation, seen: Sighting) -> list[Observation]:
    """The position, and the yaw if there is one."""
    return [whole.rows(slice(2 + seen.has_height)), *[whole.rows(slice(3, 4))] * seen.has_yaw]


def _with_yaw(seen: Sighting, yaw: float) -> Sighting:
    """A position, with a guess at the frame's yaw that is independent of the solution's."""
    jacobian = np.vstack([seen.jacobian[:FRAME_YAW], np.zeros(seen.jacobian.shape[1])])
    white = np.append(seen.white[:FRAME_YAW], (2 * CHORD_YAW_SD) ** 2)
    return seen._replace(turn=yaw, jacobian=jacobian, white=white)
