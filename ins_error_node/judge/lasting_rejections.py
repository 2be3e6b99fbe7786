"""Rules for measurements that keep failing their gate. Every gate has a way out."""

from __future__ import annotations

import math

from ins_error_node.aids.airspeed import Pitot
from ins_error_node.aids.barometer import Barometer
from ins_error_node.aids.base import PATIENCE, Aid
from ins_error_node.aids.compass import Compass
from ins_error_node.aids.constraint import Constraint
from ins_error_node.aids.gnss import isotropic
from ins_error_node.aids.gnss_position import GnssPosition
from ins_error_node.aids.gnss_velocity import GnssVelocity
from ins_error_node.aids.odometry import Increment
from ins_error_node.aids.receiver_noise import LEVEL, VERTICAL
from ins_error_node.aids.standstill import Standstill
from ins_error_node.judge import wording
from ins_error_node.judge.case import FRESH, PROOF, Case
from ins_error_node.models.base import DR, DV, YAW

WRONG_VELOCITY = 1.0  # m/s: more drift than this under rejected fixes is no mere step in them
BACK_OFF = 5.0  # s without an assumption that the IMU keeps contradicting
LEAP = 10.0  # times the gate: no noise, but another frame
CONFIRMED = 4.5  # log-likelihood for the heading, against a compass: three sigmas
PASSING_DISTURBANCE = 10.0  # s for which a field of unusual strength or dip is simply ignored


def weigh_fixes(case: Case, position: GnssPosition) -> None:
    """One rejected fix is an outlier. Fixes that go on agreeing with one another win."""
    for part in (LEVEL, VERTICAL):
        run = position.rejections.get(part.start)
        if run is None or run.length < 2:
            continue
        case.orders.dispute(DR + part.start, isotropic(run.last))
        if run.is_lasting:
            case.orders.follow_fixes(part, run.last, run.drift)
            case.orders.count(position.name)
            drift, scatter = math.hypot(*run.drift), math.sqrt(position.noise.white()[0])
            if part is LEVEL and drift > WRONG_VELOCITY + scatter:
                case.lose_velocity(drift)


def weigh_velocities(case: Case, velocity: GnssVelocity) -> None:
    """While the fixes agree with the solution, it is the velocity that is wrong."""
    has_fixes = case.now - case.record.fix_fused < FRESH
    for part in (LEVEL, VERTICAL):
        run = velocity.rejections.get(part.start)
        if run and run.is_lasting and (part.start in case.position.rejections or not has_fixes):
            case.orders.widen(DV + part.start, isotropic(run.last))
            case.orders.count(velocity.name)
            if part is LEVEL:
                case.lose_velocity(math.hypot(*run.last))


def weigh_others(case: Case, aid: Aid) -> None:
    lasted = aid.status.time - aid.rejecting_since
    if case.now - aid.status.time > FRESH:
        return
    if isinstance(aid, Increment) and aid.is_frozen:
        case.find("odometry_frozen", wording.ODOMETRY_FROZEN)
    elif isinstance(aid, Increment) and aid.status.test_ratio > LEAP:
        case.find("odometry_jumped", wording.ODOMETRY_JUMPED)
    elif isinstance(aid, Pitot) and aid.is_stuck and lasted > PROOF:
        case.find("airspeed_stuck", wording.PITOT_STUCK)
    if isinstance(aid, Compass):
        _weigh_compass(case, aid, lasted - PASSING_DISTURBANCE * aid.is_disturbed)
    elif lasted < PATIENCE:
        return
    elif isinstance(aid, Barometer):  # a door, a cover or a front: the pressure has stepped
        case.orders.widen_block("barometer_bias", [aid.status.innovation[0] ** 2])
        case.orders.count(aid.name)
    elif isinstance(aid, Standstill):  # it was turning slowly all along, as a boat swings
        case.refute_standstill(aid)
    elif isinstance(aid, Constraint):
        case.record.pause(aid.name, case.now + BACK_OFF)
        case.orders.count(aid.name)


def _weigh_compass(case: Case, compass: Compass, lasted: float) -> None:
    """It contradicts the gyros, and so its own earlier readings. Only motion can decide."""
    angle, monitor = compass.yaw_sign * compass.status.innovation[0], case.monitor
    is_overruled = monitor.log_likelihood(0.0) - monitor.log_likelihood(angle) > CONFIRMED
    if lasted > PROOF and not is_overruled:
        case.orders.dispute(YAW, [angle**2])
    if lasted < (compass.disturbance_time if is_overruled else PATIENCE):
        return
    if is_overruled:
        case.orders.widen_block(compass.offset_block, [angle**2])
    else:  # follow its present readings, and keep the earlier ones within three sigmas
        case.orders.widen(YAW, [angle**2])
        case.orders.widen_block(compass.offset_block, [(angle / 3) ** 2])
    case.orders.count(compass.name)
    case.find(compass.name, wording.compass(compass.name, angle, is_overruled))
