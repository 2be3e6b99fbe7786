"""How the solution is doing, in words and levels that a person can act on."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from ins_error_node.aids import reveals_heading
from ins_error_node.aids.base import OUTAGE
from ins_error_node.aids.status import FUSING, RECOVERING, REJECTING, AidStatus
from ins_error_node.estimation.output.results import Status
from ins_error_node.ros.base_link.estimator import BaseLinkEstimator
from ins_error_node.ros.base_link.load import LoadGovernor

OK, WARN, ERROR = range(3)
WAITING, NAVIGATING = "waiting for IMU samples and a first good fix", "navigating"
NO_PLACE = "there is no pose in `map` until a first good fix"
_BY_A_POSE = ", or a pose with `pose.origin` given or `map.frame: pose`"
NOMINAL = "navigating in the frame of the poses, which no fix has placed on the Earth"
FASTEST_DRIFT = 1.0  # m/s: a planner cannot steer by an `odom` that may slide faster
FIXES_FOR_VELOCITY = 3  # two show it, with an error that still doubles the sigma by the next
# A vehicle's aid backs off as a matter of course; a sensor that disagrees is news.
ASSUMPTIONS = ("standstill", "no_slip", "rotor_drag", "sideslip", "afloat", "floor")


class Report(NamedTuple):
    name: str
    level: int
    message: str
    values: dict[str, object]


def reports(estimator: BaseLinkEstimator, active: bool, trouble: str | None) -> list[Report]:
    """The solution first, then the checks and each aid. `trouble` is what only the node knows."""
    status = estimator.navigator.status()
    sigmas = _sigmas(estimator)
    limit = estimator.parameters["diagnostics.max_position_sd"]
    sigma = sigmas["horizontal sigma (m)"]
    level, message = _verdict(status, sigma, limit)
    if status.phase == "waiting" and estimator.odom.latest is not None:
        level, message = WARN, NO_PLACE + _BY_A_POSE * estimator.parameters["pose.enabled"]
    elif status.phase != "waiting" and estimator.map_is_pose_frame and estimator.latest is None:
        level, message = WARN, "there is no pose in `map` until topics.pose has shown that frame"
    checks, warnings = _findings(estimator, status)
    if checks.level == ERROR and level != ERROR:
        level, message = ERROR, "the inputs have a fault, which `checks` names"
    if trouble:
        level, message = ERROR, trouble
    elif not active:
        level, message = max(level, WARN), f"inactive, so nothing is published; {message}"
    values: dict[str, object] = {
        "usable": level != ERROR and status.phase == "navigating" and sigma <= limit,
        "phase": status.phase,
        "model": estimator.parameters["model"],
        **sigmas,
        "time since fix (s)": status.seconds_since_fix,
        "gnss.time_offset (s)": _time_offset(estimator),
        "realignments": status.realignments,
        "restarts": status.restarts,
        **{f"dropped: {reason}": count for reason, count in status.dropped.items()},
    }
    return [
        Report("solution", level, message, values),
        _local(estimator, trouble),
        checks,
        warnings,
        _load(estimator.load),
        _learned(status),
        *(_aid(name, aid) for name, aid in status.aids.items()),
    ]


def is_trusted(estimator: BaseLinkEstimator) -> bool:
    """`_verdict` in short, quick enough for every output."""
    if estimator.latest is None or not estimator.navigator.is_trusted():
        return False
    variance = max(estimator.latest.in_space.pose_covariance.diagonal()[:2].tolist())
    return variance <= estimator.parameters["diagnostics.max_position_sd"] ** 2


def _verdict(status: Status, sigma: float, limit: float) -> tuple[int, str]:
    if status.phase == "waiting":
        return WARN, WAITING
    if not status.trusted:
        return (
            ERROR,
            "the fixes and the solution disagree, as `filter` says; do not rely on either",
        )
    if sigma > limit and not _awaits_velocity(status):
        return ERROR, f"the position's sigma is {sigma:.0f} m, over diagnostics.max_position_sd"
    cautions = "; ".join(_cautions(status))
    if sigma > limit and not cautions:
        return WARN, f"the position's sigma is {sigma:.0f} m until fixes have shown the velocity"
    return (WARN, cautions) if cautions else (OK, NOMINAL if status.is_nominal else NAVIGATING)


def _awaits_velocity(status: Status) -> bool:
    """Until fixes have shown the velocity, the sigma soars between them on any healthy robot."""
    fused = max(status.aids.get(name, AidStatus()).fused for name in ("gnss_position", "pose"))
    return status.seconds_since_fix <= OUTAGE and fused < FIXES_FOR_VELOCITY


def _cautions(status: Status) -> Iterator[str]:
    """All of them, lest one hide another."""
    # AMCL and slam_toolbox are silent until the robot moves.
    is_parked = (
        "pose" in status.aids and status.aids.get("standstill", AidStatus()).state == FUSING
    )
    if math.isinf(status.seconds_since_fix):
        yield "navigating from the initial pose, without a fix so far"
    elif status.seconds_since_fix > OUTAGE and not is_parked:
        yield f"no fix has been fused for {status.seconds_since_fix:.0f} s; the error is growing"
    if status.phase == "aligning":
        yield f"heading is unknown; {reveals_heading(status.aids)}"
    if sensors := [name for name in status.excluded if name not in ASSUMPTIONS]:
        yield f"{' and '.join(sensors)} left out, for the reason that `filter` gives"


def _local(estimator: BaseLinkEstimator, trouble: str | None) -> Report:
    """Whether the pose in `odom` can be used, which does not depend on that in `map`."""
    motion, reckoning = estimator.odom.latest, estimator.odom.reckoning
    if motion is None or reckoning is None:
        return Report("local", OK, "waiting for IMU samples", {"usable": False})
    sliding = math.sqrt(motion.twist_covariance.diagonal()[:2].max())
    level, message = OK, "odometry/local can be used"
    mend = "it needs wheels, odometry, a standstill, or fixes and a heading"
    if trouble:
        level, message = ERROR, trouble
    elif not reckoning.knows_velocity:
        level, message = WARN, f"the velocity is unknown, so `odom` holds its position; {mend}"
    elif sliding > FASTEST_DRIFT:
        level, message = WARN, f"`odom` may slide by {sliding:.1f} m/s; {mend}"
    values: dict[str, object] = {
        "usable": level == OK,
        "velocity sigma (m/s)": sliding,
        "horizontal sigma (m)": math.sqrt(motion.pose_covariance.diagonal()[:2].max()),
        "yaw sigma (deg)": math.degrees(math.sqrt(motion.pose_covariance[5, 5])),
    }
    return Report("local", level, message, values)


def _load(load: LoadGovernor) -> Report:
    level, message = OK, "keeping up"
    mend = "give the node more CPU time, install numba, or lower the IMU's rate"
    behind = f"the node is {load.lateness:.1f} s behind its inputs"
    if load.is_overwhelmed:
        level, message = ERROR, f"{behind} even at its lowest rate, and may lose samples; {mend}"
    elif load.is_shedding:
        lowered = f"the node could not keep up, so it publishes at {load.rate:.3g} Hz"
        level, message = WARN, f"{lowered}; {mend}"
    elif load.falls_behind:
        level, message = WARN, behind
    values: dict[str, object] = {"output rate (Hz)": load.rate, "backlog (s)": load.lateness}
    return Report("load", level, message, values)


def _sigmas(estimator: BaseLinkEstimator) -> dict[str, float]:
    latest = estimator.latest
    variance = latest.in_space.pose_covariance.diagonal().tolist() if latest else [math.nan] * 6
    return {
        "horizontal sigma (m)": math.sqrt(max(variance[:2])),
        "vertical sigma (m)": math.sqrt(variance[2]),
        "yaw sigma (deg)": math.degrees(math.sqrt(variance[5])),
    }


def _time_offset(estimator: BaseLinkEstimator) -> float:
    latest = estimator.latest
    return latest.estimate.gnss_time_offset if latest else estimator.parameters["gnss.time_offset"]


def _findings(estimator: BaseLinkEstimator, status: Status) -> list[Report]:
    """Under fixed names, so that a monitor sees a problem end."""
    findings = estimator.checks.findings()
    faults = [str(finding) for finding in findings if finding.fault]
    notes = [str(finding) for finding in findings if not finding.fault]
    level = ERROR if faults else OK
    values: dict[str, object] = {finding.code: str(finding) for finding in findings}
    warnings = " | ".join(status.current_warnings)
    earlier = [each for each in status.warnings if each not in status.current_warnings]
    history: dict[str, object] = {"earlier": " | ".join(earlier)} if earlier else {}
    return [
        Report("checks", level, " | ".join(faults + notes) or "nothing found", values),
        Report("filter", WARN if warnings else OK, warnings or "no warnings", history),
    ]


def _learned(status: Status) -> Report:
    values: dict[str, object] = {
        f"{name} ({figure.unit})" if figure.unit else name: figure.value
        for name, figure in status.learned.items()
        if figure.observed
    }
    return Report("learned", OK, "what the filter has found by itself", values)


def _aid(name: str, aid: AidStatus) -> Report:
    level = WARN if aid.state in (REJECTING, RECOVERING) and name not in ASSUMPTIONS else OK
    values: dict[str, object] = {
        "test ratio": aid.test_ratio,
        "fused": aid.fused,
        "rejected": aid.rejected,
        "recoveries": aid.recoveries,
    }
    return Report(f"aid {name}", level, aid.state, values)
