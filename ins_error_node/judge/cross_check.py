"""Rules that hold the solution and its aids against the monitor. They need fresh fixes.

A gate cannot see these faults, since the filter has followed the aid that it should have doubted.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import Aid, Claim
from ins_error_node.aids.gnss import LevelResidual
from ins_error_node.aids.standstill import Standstill
from ins_error_node.judge import wording
from ins_error_node.judge.case import PROOF, WRONG_HEADING, Case
from ins_error_node.judge.monitor import POSITION, SPEED, TRACKING_LAG
from ins_error_node.models.base import DV

LATEST_CLAIM = 0.5  # s: an older one is of another motion
BEYOND_DOUBT = 4.0  # sigmas, against an aid
BEYOND_ALL_DOUBT = 5.0  # and against the IMU, which only its own faults can explain
ASTRAY = 3.0  # sigmas of the fixes: a receiver's error is that large a hundredth of the time
DECISIVE = 10.0  # log-likelihood against the heading: one chance in twenty thousand


def cross_check(case: Case, fix: LevelResidual) -> None:
    """In the order of blame: the heading, then each assumption, and last the IMU."""
    _check_heading(case)
    speed_variance = case.monitor.variance(SPEED) + _timing_variance(case)
    for aid in case.aids:
        if aid.claim is not None and case.now - aid.claim.time < LATEST_CLAIM:
            _check_claim(case, aid, aid.claim, speed_variance)
    if not case.orders.was_ordered:
        _check_velocity(case, speed_variance)
    if not case.orders.was_ordered:
        _check_position(case, fix)


def _timing_variance(case: Case) -> float:
    """Of the velocity that late or lagging fixes show."""
    filter = case.filter
    column = filter.layout.column["time_offset"]
    north, east, _ = filter.acceleration_at(case.now)
    offset = (
        filter.common_covariance.item(column, column) + filter.common_error().item(column) ** 2
    )
    return (offset + TRACKING_LAG**2) * (north * north + east * east)


def _check_heading(case: Case) -> None:
    monitor, angle = case.monitor, case.monitor.yaw_error
    is_wrong = (
        abs(angle) > max(WRONG_HEADING, 3 * case.yaw_sd)
        and monitor.yaw_sd < WRONG_HEADING
        and monitor.log_likelihood(angle) - monitor.log_likelihood(0.0) > DECISIVE
    )
    if case.is_proved("heading", is_wrong):
        case.refute_heading(angle)


def _check_claim(case: Case, aid: Aid, claim: Claim, speed_variance: float) -> None:
    """Would the assumption hold at the velocity that the IMU and the fixes show?"""
    error, by_velocity = case.monitor.error(SPEED), claim.jacobian[:, DV : DV + 2]
    miss = claim.residual - by_velocity.dot((error.real, error.imag))
    excess = (miss / BEYOND_DOUBT) ** 2 - claim.tolerance
    excess -= speed_variance * (by_velocity * by_velocity).sum(axis=1)
    is_refuted = excess.max() > 0 and (excess > case.filter.variance_of(claim.jacobian)).any()
    if not case.is_proved(aid.name, bool(is_refuted), 1.5 * PROOF):
        return
    if not aid.excluded and case.now - aid.status.last_fused < 3 * PROOF:
        case.orders.follow_monitor(case.monitor)
    if isinstance(aid, Standstill):
        case.refute_standstill(aid)
    else:
        case.exclude(aid)
        case.find(aid.name, wording.contradicted(aid.name, np.abs(miss).max()))


def _check_velocity(case: Case, speed_variance: float) -> None:
    covariance, error = case.filter.common_covariance, abs(case.monitor.error(SPEED))
    variance = speed_variance + max(covariance.item(DV, DV), covariance.item(DV + 1, DV + 1))
    if case.is_proved("imu", error > BEYOND_ALL_DOUBT * math.sqrt(variance), 2 * PROOF):
        case.record.suspect("imu", False, case.now)
        case.orders.follow_monitor(case.monitor)
        case.lose_velocity(error)
        case.find("imu", wording.imu_contradicted(error))


def _check_position(case: Case, fix: LevelResidual) -> None:
    """Whatever holds it, the solution may not sit further off the fixes than they can err."""
    distance = abs(case.monitor.error(POSITION))
    variance = max(fix.stated, fix.white) + case.monitor.variance(POSITION)
    is_astray = fix.is_fused and distance > ASTRAY * math.sqrt(variance)
    if case.is_proved("astray", is_astray, 2 * PROOF):
        case.record.suspect("astray", False, case.now)
        case.orders.return_to_fixes(distance, case.position)
        for aid in case.aids:
            if isinstance(aid, Standstill) and aid.standing:
                case.orders.follow_monitor(case.monitor)
                case.refute_standstill(aid)
