"""A run in words, for the terminal and for the report."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ins_error_node.aids import reveals_heading
from ins_error_node.aids.status import AidStatus
from ins_error_node.analysis.table import Table
from ins_error_node.checks.finding import Finding
from ins_error_node.checks.words import counted
from ins_error_node.estimation.output.results import Learned, Status
from ins_error_node.report.trace import Trace

GOOD, CAUTION, BAD = "good", "caution", "bad"
# Honest sigmas hold 99 % of errors within three of them, and right fixes fail the gate as rarely.
LEAST_COVERED = 0.9
MANY_REJECTED, MOST_REJECTED = 0.05, 0.3
MUCH_UNSOLVED = 0.05  # of the time
FEWEST_FIXES = 10  # the first few only set the states, and can contradict nothing
PLACING = ("gnss_position", "pose", "pose2")  # the aids
NOMINAL = "No fix has placed the poses' frame, so latitude, longitude and north are only nominal."


class Verdict(NamedTuple):
    level: str
    headline: str
    sentences: list[str]


def verdict(trace: Trace, status: Status | None, findings: Sequence[Finding]) -> Verdict:
    sentences = [
        _extent(trace),
        _heading(trace, status),
        _sigma(trace),
        NOMINAL * bool(status and status.is_nominal),
        _fixes(trace, status),
        _truth(trace),
    ]
    if trace.onboard is not None:
        from ins_error_node.report import onboard  # a slow import, which few runs need

        sentences.append(onboard.sentence(trace.solution(), trace.onboard))
    return Verdict(*_judgement(trace, status, findings), [text for text in sentences if text])


def _judgement(
    trace: Trace, status: Status | None, findings: Sequence[Finding]
) -> tuple[str, str]:
    faults, rejected = sum(finding.fault for finding in findings), _share_rejected(status)
    if faults:
        return (
            BAD,
            f"Do not trust this solution: its input has {counted(faults, 'fault')} to mend.",
        )
    if rejected > MOST_REJECTED:
        return BAD, "Do not trust this solution: it disagrees with many of the fixes."
    if (unsolved := trace.unsolved()) > MUCH_UNSOLVED * trace.seconds:
        return CAUTION, f"Use with care: {duration(unsolved)} of the recording have no solution."
    if status and status.restarts:
        return CAUTION, f"Use with care: {_restarts(status)}."
    if status and status.realignments:
        return CAUTION, "Use with care: the solution diverged, and was aligned again."
    fused = sum(aid.fused for name, aid in status.aids.items() if name in PLACING) if status else 0
    if not (trace.fixes.seen or fused):
        return CAUTION, "No fix was used, so the error grows without bound."
    if status and not status.trusted:
        return CAUTION, "Use with care: the solution ends in disagreement with the fixes."
    if trace.heading_found is None:
        return CAUTION, "The position is usable, but the heading is not."
    if rejected > MANY_REJECTED:
        return CAUTION, f"Use with care: {rejected:.0%} of the fixes were rejected."
    if status and fused < FEWEST_FIXES:
        return CAUTION, f"Use with care: it rests on only {counted(fused, 'fix', 'fixes')}."
    if _covered(trace) < LEAST_COVERED:
        return CAUTION, "Use with care: the solution and the truth differ by more than its sigmas."
    if status and status.warnings:
        return CAUTION, f"Use with care: {status.warnings[0].split(';')[0]}."
    if status and status.is_nominal:
        return GOOD, "The solution follows the poses, and no fault was found."
    source = "fixes" if trace.fixes.seen else "other sensors"
    return GOOD, f"The solution agrees with the {source}, and no fault was found."


def _extent(trace: Trace) -> str:
    length = f"{trace.metres / 1e3:.1f} km" if trace.metres >= 1e3 else f"{trace.metres:.0f} m"
    model, vehicle = trace.parameters["model"], trace.parameters["vehicle"]
    time = duration(trace.seconds)
    return f"The run covers {time} and {length} (model {model}, vehicle {vehicle})."


def _heading(trace: Trace, status: Status | None) -> str:
    solution = trace.solution()
    if trace.heading_found is None:
        return f"The heading was never found: {reveals_heading(status.aids if status else ())}."
    wait = trace.heading_found - solution["t"][0]
    when = f"after {duration(wait)}" if wait >= 1 else "from the start"
    sd = figure(solution["sd_yaw"][-1])
    return f"The heading is known {when}, and ends with a sigma of {sd}°."


def _sigma(trace: Trace) -> str:
    solution, outages = trace.solution(), trace.outages()
    sd = np.hypot(solution["sd_e"], solution["sd_n"])
    if not trace.fixes.seen:
        return f"The horizontal sigma ends at {figure(sd[-1])} m."
    text = f"The horizontal sigma is typically {figure(np.median(sd))} m"
    blind = sd[trace.in_outage(solution["t"])]
    if blind.max(initial=0.0) > np.median(sd):
        longest = duration(float(np.diff(outages).max()))
        which = "the outage of" if len(outages) == 1 else f"{len(outages)} outages of up to"
        text += f", and reaches {figure(blind.max())} m in {which} {longest}"
    return text + "."


def _fixes(trace: Trace, status: Status | None) -> str:
    aid = _fix_counts(status)
    if not aid.fused + aid.rejected:
        return ""
    text = f"The filter fused {aid.fused} and rejected {aid.rejected} of the fixes"
    untested = trace.fixes.seen - aid.fused - aid.rejected
    is_notable = untested > MANY_REJECTED * trace.fixes.seen
    return f"{text}, and had no use for {untested}." if is_notable else f"{text}."


def _truth(trace: Trace) -> str:
    errors = trace.errors()
    if errors is None:
        return ""
    return (
        f"Against the truth, the horizontal error is {figure(errors.rms('e', 'n'))} m RMS and "
        f"{figure(errors.worst('e', 'n'))} m at worst, and {_covered(trace):.0%} of the time "
        "within 3 sigma."
    )


def _covered(trace: Trace) -> float:
    errors = trace.errors()
    if errors is None:
        return 1.0
    inside = [np.abs(errors.error[axis]) <= 3 * errors.sd[axis] for axis in "en"]
    return float(np.all(inside, axis=0).mean())


def _share_rejected(status: Status | None) -> float:
    aid = _fix_counts(status)
    return aid.rejected / max(1, aid.fused + aid.rejected)


def _fix_counts(status: Status | None) -> AidStatus:
    return status.aids.get("gnss_position", AidStatus()) if status else AidStatus()


def learned_table(status: Status) -> Table:
    """The figures that the data showed; the others are still as assumed."""
    rows = [
        (name, *_value_and_sigma(learned), learned.unit)
        for name, learned in status.learned.items()
        if learned.observed
    ]
    return Table(("learned", "value", "sigma", "unit"), rows)


def storage(status: Status) -> list[str]:
    """What `--write-config` made of the learned values."""
    stored = ", ".join(status.shown) or "no learned value"
    others = (f"not stored: {name}, since {why}" for name, why in status.not_shown.items())
    return [f"stored: {stored}", *others]


def _value_and_sigma(learned: Learned) -> tuple[str, str]:
    values = map(_as_far_as_known, learned.value, learned.sd)
    sigmas = [figure(sd) if sd > 0 else "-" for sd in learned.sd]
    return ", ".join(values), ", ".join(sigmas) if set(sigmas) != {"-"} else ""


def _as_far_as_known(value: float, sd: float) -> str:
    """With as many decimals as the sigma makes meaningful."""
    if not 0 < sd < math.inf:
        return figure(value)
    decimals = max(0, 1 - math.floor(math.log10(sd)))
    return f"{round(value, decimals) + 0.0:.{decimals}f}"  # the sum turns -0 into 0


def aid_table(status: Status) -> Table:
    rows = [(name, aid.fused, aid.rejected, aid.recoveries) for name, aid in status.aids.items()]
    return Table(("aid", "fused", "rejected", "recoveries"), [r for r in rows if any(r[1:])])


def losses(status: Status) -> list[str]:
    """What the filter left out, and how often it started again."""
    lines = [f"dropped: {reason} ({count})" for reason, count in status.dropped.items()]
    return lines + [_restarts(status)] * bool(status.restarts)


def _restarts(status: Status) -> str:
    times = counted(status.restarts, "time")
    return f"the IMU fell silent or its clock jumped, and the filter restarted {times}"


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def figure(value: float) -> str:
    """Two significant digits, without an exponent for large values."""
    return f"{value:.0f}" if abs(value) >= 10 else f"{value:.2g}"
