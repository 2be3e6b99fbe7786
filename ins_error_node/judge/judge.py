"""One step of fault detection and exclusion: detect, identify, recover."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ins_error_node.aids.base import OUTAGE, Epoch
from ins_error_node.aids.faults import TURNED_PATH, Finding, Shape
from ins_error_node.common.copying import shallow_copy
from ins_error_node.common.durations import has_lasted
from ins_error_node.common.slices import Sliced
from ins_error_node.judge import coasting, plausibility
from ins_error_node.judge.detection import Detector
from ins_error_node.judge.imu_faults import DAMAGE, DIVERGED, IMU_FAULTS
from ins_error_node.judge.monitor import Coasted, Monitor
from ins_error_node.judge.record import MISFIT, Exclusion, Record, is_moving
from ins_error_node.judge.solutions import Solution, Solutions, inflate, isotropic
from ins_error_node.judge.suspects import Severity, Suspect, identify, rivals
from ins_error_node.models.base import COMMON_SIZE, DV, YAW
from ins_error_node.numerics.arrays import Vector

TEST_PERIOD = 1.0  # s: longer than a bump or one bad fix, since a fault must stand in two tests
LINEAR_YAW_SD = math.radians(15)  # the leader among wrong headings may learn anything
NEW_HEADING = 5.0  # s in which the path must bear out a heading that has just been found
AFTERMATH = 5.0  # s in which the measurements take back what a recovery has inflated
RELAPSE, RELAPSES = 20.0, 3  # a solution that is lost so often, within these s, is past mending


class Judge:
    """It outlasts realignments. Checkpoints copy it shallowly, so it replaces its members."""

    def __init__(self, stored: Mapping[str, Vector], start: float = math.inf) -> None:
        self.record = Record(stored)
        self.start = start  # of the IMU's samples
        self.fix_fused = -math.inf
        self.losses: tuple[float, ...] = ()  # when the solution was lately found to be lost
        self.begin()

    def begin(self) -> None:
        """What belongs to one solution."""
        self.monitor, self._detector, self._followed = Monitor(), Detector(), coasting.Followed()
        self.doubt: Vector | None = None  # variances of the common error that are in dispute
        self.is_disputed = self.needs_realignment = False
        self._suspects: list[Suspect] = []
        self._reviewed = self._recovered = self._unaligned = -math.inf  # when last
        self._agreed_since = math.inf  # the fixes with the solution

    def copy(self) -> Judge:
        twin = shallow_copy(self)
        twin.record = shallow_copy(self.record)
        return twin

    def admit(self, epoch: Epoch) -> Epoch:
        """The epoch with the rulings in force."""
        return epoch._replace(fix_age=epoch.time - self.fix_fused, excluded=self.record.excluded)

    def is_calm(self, now: float) -> bool:
        """Whether nothing is suspect, excluded or in dispute, and no recovery is recent."""
        has_case = self._suspects or self.record.exclusions or self.doubt is not None
        return not has_case and now - self._recovered > AFTERMATH

    def review(self, epoch: Epoch, coasted: Coasted, solutions: Solutions) -> Sliced[bool]:
        """Weigh the step that the solutions have made. True if their covariance was reset."""
        leader, now, resets = solutions[0], epoch.time, solutions[0].filter.resets
        self._observe(leader, epoch, coasted)
        if has_lasted(now - self._reviewed, TEST_PERIOD):
            self._reviewed = now
            if (yield from self._test(leader, epoch)):
                self._recover(solutions, now)
            elif self._unaligned < now:
                plausibility.check_stored(solutions, self.record, now)
                self.needs_realignment |= plausibility.check_learned(solutions, self.record, now)
        for aid in leader.aids:
            if aid.is_refuted:
                inflate(solutions, aid.taught(leader.filter, now))
                self.record.pause(aid, now)
        for exclusion in self.record.exclusions.values():
            self._tend(exclusion, solutions, now)
        self._cover_disputes(leader, now)
        return leader.filter.resets != resets

    def note_damage(self, kind: str, speed: float, angle: float, time: float) -> None:
        """The IMU has missed motion of these variances."""
        self.monitor = self.monitor.inflated(speed, angle)
        if kind in DAMAGE:
            what, mend = DAMAGE[kind]
            self.record.find(kind, Finding(what.format(math.sqrt(speed)), mend, time, time))

    def note_new_solution(self, time: float, reason: Finding | None = None) -> None:
        """After a divergence, or for the reason given. What is known of the sensors stays."""
        if reason:
            self.record.find("restart", reason)
        else:
            if not self.needs_realignment or len(self.losses) >= RELAPSES:  # no culprit is named
                self.record.find("realigned", Finding(*DIVERGED, time, time))
            self.losses, self.record.stored = (time,), {}
        self.begin()

    def note_followed(self, time: float, error: Vector) -> None:
        """A new solution begins this far from the last, which may have been right."""
        self.begin()
        self._followed = self._followed.after(time, error)
        self.doubt = isotropic(coasting.RIVAL * error)

    def _observe(self, leader: Solution, epoch: Epoch, coasted: Coasted) -> None:
        now, residuals = epoch.time, [each for aid in leader.aids for each in aid.residuals]
        self.monitor = self.monitor.after(leader.filter, epoch, coasted, residuals)
        self._detector = self._detector.after(leader.history[-1])
        if any(each.is_fused and not each.is_velocity for each in residuals):
            self._agreed_since, self.fix_fused = min(self._agreed_since, now), now
        elif self.monitor.fix and now - self.monitor.fix.time > OUTAGE:
            self._agreed_since = math.inf
        if epoch.yaw_sd > LINEAR_YAW_SD:
            self._unaligned = now

    def _test(self, leader: Solution, epoch: Epoch) -> Sliced[bool]:
        """Bring the suspects up to date. True if the likeliest calls for a recovery."""
        now, before = epoch.time, self._suspects
        is_urgent = (before and before[0].severity) or 0 < now - self._unaligned < NEW_HEADING
        has_rejected = self._detector.worst == math.inf
        if angle := self.monitor.wrong_heading(epoch, TURNED_PATH.notable):
            error = angle * np.eye(1, leader.filter.layout.width, YAW)[0]
            self._suspects = [
                Suspect(TURNED_PATH, frozenset(), now - TEST_PERIOD, abs(angle), error)
            ]
        elif is_urgent or self._detector.is_due(now, bool(before)):
            self._suspects = yield from identify(leader, self.monitor, self._recovered)
            self._detector = self._detector._replace(worst=0.0, tested=now)
        if self._suspects is before or not self._suspects:
            return False
        first = self._suspects[0]
        is_absolute = first.source(leader) is not None
        # Under a wrong heading a sound aid looks faulty, and that is for the bank to mend.
        is_unfair = self._unaligned == now and not (angle or is_absolute)
        if is_unfair and (first.fault is TURNED_PATH or not has_rejected):
            return False
        has_stood = any(each.fault.culprit == first.fault.culprit for each in before)
        return has_stood and first.is_significant and self._matters(first, is_absolute, now)

    def _matters(self, first: Suspect, is_absolute: bool, now: float) -> bool:
        """Whether it is large enough for a recovery, or keeps the fixes out."""
        # A small step may be the start of a drift, whose onset a recovery would hide.
        may_grow = is_absolute and any(each.fault.shape is Shape.DRIFT for each in self._suspects)
        if first.severity >= (Severity.NOTABLE if may_grow else Severity.MINOR):
            return True
        if is_absolute and first.fault.shape is Shape.DRIFT:
            return False  # it is about to be notable, and must not be followed before
        if (fix := self.monitor.fix) is None:
            return False
        return now - fix.time < OUTAGE and fix.time - self.fix_fused > TEST_PERIOD

    def _recover(self, solutions: Solutions, now: float) -> None:
        """The one recovery: inflate the covariance by the error that the fault has left, and by
        what its rivals say otherwise. If an aid is at fault, undo that error and exclude it."""
        leader, suspect = solutions[0], self._suspects[0]
        is_notable, excludes = suspect.severity is Severity.NOTABLE, suspect.fault.excludes
        culprits = (aid for aid in leader.aids if aid.name in suspect.aids)
        taught = sum(aid.taught(leader.filter, now) for aid in culprits)
        for solution in solutions:
            solution.filter.augment(rivals(self._suspects))
        inflate(solutions, isotropic(suspect.error) + taught)
        if is_notable and excludes and len(solutions) == 1:
            leader.filter.allow_for(suspect.error)
        self._suspects, self._detector, self._recovered = [], Detector(), now

        if suspect.source(leader):
            until = suspect.onset + coasting.longest_coast(suspect, self._agreed_since)
            self.record.put(self.record.exclude(suspect, now)._replace(until=until))
        elif is_notable and excludes:
            exclusion = self.record.exclude(suspect, now)._replace(needs_motion=is_moving(leader))
            if suspect.onset <= self._unaligned and not suspect.fault.grace:
                # The heading was found on its word, so it is sought again, once, without.
                self.needs_realignment |= not suspect.aids & self.record.doubted
                exclusion = exclusion._replace(until=now + MISFIT, needs_heading=True)
            self.record.put(exclusion)
        if is_notable:
            self._blame(suspect, solutions, now)

    def _blame(self, suspect: Suspect, solutions: Solutions, now: float) -> None:
        fault = suspect.fault
        self.record.doubted |= suspect.aids
        self.needs_realignment |= fault.turns_heading
        for solution in solutions:
            solution.forget_noise(now)  # these innovations say nothing of the usual noise
            for aid in (aid for aid in solution.aids if aid.name in suspect.aids):
                aid.note_recovery()
                if aid.is_receiver:
                    self.monitor = Monitor()  # it was misled too
        if fault is TURNED_PATH and (compass := self.record.blame_compass(solutions[0])):
            fault = compass.faults()[0]
        if fault in IMU_FAULTS:
            self._note_loss(now)
        # An exclusion tells of itself as it lasts, and a wrong heading makes the IMU look bad.
        is_excused = fault in IMU_FAULTS and len(solutions) > 1
        if fault.culprit not in self.record.exclusions and not is_excused:
            self.record.find(fault.culprit, fault.finding(suspect.size, suspect.onset, now))

    def _tend(self, exclusion: Exclusion, solutions: Solutions, now: float) -> None:
        """Keep an exclusion's warning up to date, and end it in time."""
        leader, suspect, outcome = solutions[0], exclusion.suspect, ""
        is_waiting = exclusion.needs_heading and self._unaligned == now
        is_over = now >= exclusion.until
        if (offset := coasting.discrepancy(suspect, leader, now)) is not None:
            is_waiting = math.hypot(*offset) > suspect.extent(now) / 2  # the fault fits better
            is_over |= not coasting.is_better_guess(suspect, leader, now)
        exclusion = self.record.put(exclusion.after(leader, now, is_waiting))
        if is_over or exclusion.is_served(now):
            self.record.readmit(suspect.fault.culprit, now)
        if is_over and offset is not None and (is_waiting or suspect.severity < Severity.NOTABLE):
            self._follow(suspect, offset, solutions, now)
            outcome = ", and were followed in the end"
        if suspect.severity is Severity.NOTABLE and now - exclusion.since >= suspect.fault.grace:
            finding = suspect.fault.finding(suspect.size, suspect.onset, now, outcome)
            self.record.find(suspect.fault.culprit, finding)
        elif reason := self.record.findings.get(exclusion.reason):
            self.record.find(exclusion.reason, reason._replace(until=now))

    def _follow(self, suspect: Suspect, offset: Vector, solutions: Solutions, now: float) -> None:
        """The fixes win, so it is the solution that has this error."""
        variances, has_drifted = isotropic(offset), suspect.fault.shape is Shape.DRIFT
        variances[DV : DV + 2] = has_drifted * suspect.size**2
        inflate(solutions, variances)
        self._recovered = now
        if suspect.severity is Severity.NOTABLE:
            self._followed, self._agreed_since = (
                self._followed.after(suspect.onset, offset),
                math.inf,
            )
            if has_drifted:
                self._note_loss(now)

    def _note_loss(self, now: float) -> None:
        is_relapse = self.losses and now - self.losses[-1] < RELAPSE
        self.losses = (*self.losses, now) if is_relapse else (now,)
        self.needs_realignment |= len(self.losses) >= RELAPSES

    def _cover_disputes(self, leader: Solution, now: float) -> None:
        """While two explanations stand, the published covariance covers both."""
        errors, self.is_disputed = [self._followed.doubt(now)], False
        errors += [aid.dispute for aid in leader.aids]
        if self._suspects:
            errors += [self._suspects[0].error, *rivals(self._suspects).T]
        for suspect in self._suspects[:1] + [
            each.suspect for each in self.record.exclusions.values()
        ]:
            errors.append(offset := coasting.discrepancy(suspect, leader, now))
            if offset is not None and suspect.fault.excludes:
                self.is_disputed |= suspect.severity is Severity.NOTABLE
        variances = [isotropic(error[:COMMON_SIZE]) for error in errors if error is not None]
        self.doubt = np.sum(variances, axis=0) if variances else None
