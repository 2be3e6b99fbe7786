"""The judge: it keeps the evidence, applies the rules to each step, and gives the verdict."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ins_error_node.aids.base import Aid, Epoch, Filter
from ins_error_node.aids.compass import Compass
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.gnss_position import GnssPosition
from ins_error_node.aids.gnss_velocity import GnssVelocity
from ins_error_node.aids.standstill import Standstill
from ins_error_node.common.copying import shallow_copy
from ins_error_node.judge import lasting_rejections, wording
from ins_error_node.judge.case import FRESH, WRONG_HEADING, Case
from ins_error_node.judge.corrections import Corrections, weigh_corrections
from ins_error_node.judge.cross_check import cross_check
from ins_error_node.judge.monitor import Coasted, Monitor
from ins_error_node.judge.plausibility import Plausibility
from ins_error_node.judge.receiver import Receiver, Repeats
from ins_error_node.judge.record import Record
from ins_error_node.judge.recovery import Recovery, Solution
from ins_error_node.models.base import YAW
from ins_error_node.numerics.arrays import Vector

HEARING = 0.499  # s between looks at the monitor and at the learned values
INDEPENDENT_YAW_SD = math.radians(8)  # motion alone has then found the heading
AGREEMENT = 2.0  # sigmas within which an excluded assumption may return
LONGEST_SEARCH = 120.0  # s for which it may try


class Judge:
    """It outlasts realignments. Checkpoints copy it shallowly, so it replaces its members."""

    def __init__(self, stored: Mapping[str, Vector]) -> None:
        self.record, self.receiver, self.monitor = Record(stored), Receiver(), Monitor()
        self.doubt: Vector | None = None  # as in `Recovery`
        self._next_hearing = -math.inf
        self._at_rest = False
        self._corrections: Corrections | None = None
        self._corrected: object = None  # the lineage that they are of

    def copy(self) -> Judge:
        twin = shallow_copy(self)
        twin.record, twin.receiver = shallow_copy(self.record), shallow_copy(self.receiver)
        return twin

    def admit(self, epoch: Epoch, filter: Filter | None) -> Epoch:
        """The epoch as the aids get it: without stale copies, and with the rulings in force."""
        time, measurements = epoch.time, epoch.measurements
        record, fix = self.record, self.monitor.fix
        if filter is not None and fix is not None:
            measurements = self.receiver.fresh(measurements, filter, math.sqrt(fix.stated))
            if self.receiver.repeats.is_frozen:
                record.find("frozen", wording.FROZEN, time)
        rulings = time - record.fix_fused, self._at_rest, record.excluded
        return Epoch(*epoch[:3], measurements, epoch.yaw_sd, epoch.is_unplaced, *rulings)

    def note_damage(self, kind: str, speed: float, angle: float, time: float) -> None:
        """The IMU has missed motion of these variances."""
        self.monitor = self.monitor.widened(speed, angle)
        if kind in wording.IMU_DAMAGE:
            self.record.find(kind, wording.IMU_DAMAGE[kind], time)

    def _note_new_solution(self) -> None:
        """What is known of the sensors stays."""
        self.monitor, self.receiver.repeats = Monitor(), Repeats()
        self.record.relapses, self.record.suspected = 0, {}
        self._at_rest, self.doubt = False, None

    def note_realignment(self, time: float) -> None:
        self._note_new_solution()
        self.record.realigned, self.record.stored = time, {}

    def note_carried(self, time: float) -> None:
        """The first fix is not where the vehicle was parked before a restart."""
        self._note_new_solution()
        self.record.find("carried", wording.CARRIED, time)

    def review(
        self,
        epoch: Epoch,
        coasted: Coasted,
        solutions: Sequence[Solution],
        plausibility: Plausibility,
    ) -> Recovery:
        """Weigh a step that the solutions have made, the leader first, and order the recovery."""
        filter, aids, now = solutions[0].filter, solutions[0].aids, epoch.time
        velocity, rejecting = None, []
        for aid in aids:
            if type(aid) is GnssPosition:
                position = aid
            elif type(aid) is GnssVelocity:
                velocity = aid
            elif aid.rejecting_since <= now and not aid.excluded:
                rejecting.append(aid)
            if type(aid) is Standstill:
                self._at_rest = aid.standing
        if position.residuals and position.residuals[-1].is_fused:
            self.record.fix_fused = now
        self.monitor = self.monitor.after(filter, epoch, coasted, position, velocity)
        orders = Recovery(solutions)
        evidence = self.monitor, self.record
        case = Case(now, epoch.dt, epoch.yaw_sd, filter, aids, position, *evidence, orders)

        if velocity is not None:
            if error := self.receiver.check_velocity(case, velocity, epoch.measurements):
                self.monitor = self.monitor.widened(error**2, 0.0)  # it had believed it too
            elif velocity.rejections and not velocity.excluded:
                lasting_rejections.weigh_velocities(case, velocity)
        if position.rejections:
            lasting_rejections.weigh_fixes(case, position)
        for aid in rejecting:
            lasting_rejections.weigh_others(case, aid)
        if now >= self._next_hearing:
            self._next_hearing = now + HEARING
            self._hear(case, plausibility)
        self._weigh_corrections(case)
        self._conclude(case)
        return orders

    def _hear(self, case: Case, plausibility: Plausibility) -> None:
        if case.record.excluded:
            self._readmit(case)
        fix = case.monitor.fix
        if fix is not None and case.now - fix.time < FRESH + abs(
            case.filter.scalar("time_offset")
        ):
            cross_check(case, fix)
        else:
            case.record.suspected = {}
        if case.record.stored:
            plausibility.check_stored(case)
        # The leader among many wrong headings may learn anything.
        if case.yaw_sd < WRONG_HEADING and not case.orders.realigns:
            plausibility.check(case)

    def _weigh_corrections(self, case: Case) -> None:
        """The sums are those of one filter that is within its linear reach."""
        is_same = self._corrected is case.filter.lineage and not case.orders.was_ordered
        self._corrected = case.filter.lineage
        is_fair = is_same and case.yaw_sd < WRONG_HEADING
        self._corrections = weigh_corrections(case, self._corrections) if is_fair else None

    def _readmit(self, case: Case) -> None:
        dissenters = [aid.name for aid in case.aids if aid.excluded and _dissents(aid, case)]
        for name in case.record.readmit(case.now, case.yaw_sd < INDEPENDENT_YAW_SD, dissenters):
            aid = next(aid for aid in case.aids if aid.name == name)
            if isinstance(aid, Compass) and case.record.exclusions[name].awaits_heading:
                case.orders.widen_block(aid.offset_block, [math.pi**2])

    def _conclude(self, case: Case) -> None:
        if "heading" in case.record.suspected:
            case.orders.dispute(YAW, [case.monitor.yaw_error**2])
        # Whatever shaped the heading may be why the solution diverged, so it waits.
        for aid in case.aids if case.orders.realigns else ():
            if isinstance(aid, Compass | Constraint):
                case.record.pause(aid.name, case.now + LONGEST_SEARCH, awaits_heading=True)
        case.orders.finish()
        self.doubt = case.orders.doubt


def _dissents(aid: Aid, case: Case) -> bool:
    """Whether an assumption is still far from the solution that has done without it."""
    claim = aid.claim
    if not isinstance(aid, Constraint) or claim is None or case.now - claim.time > FRESH:
        return False
    jacobian = claim.jacobian.copy()
    # While there are fixes, a heading that has only grown unsure is no reason to take it back.
    if case.now - case.record.fix_fused < FRESH:
        jacobian[:, YAW] = 0.0
    variance = claim.tolerance + case.filter.variance_of(jacobian)
    return bool((claim.residual**2 > AGREEMENT**2 * variance).any())
