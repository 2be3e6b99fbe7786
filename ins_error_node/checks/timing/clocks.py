"""The offset between the receiver's stamps and the IMU's, and its likely cause."""

from __future__ import annotations

from collections.abc import Iterator

from ins_error_node.checks.finding import Finding
from ins_error_node.checks.timing.stamps import Stamps
from ins_error_node.checks.words import spoken
from ins_error_node.parameters import DECLARATIONS, Parameters

ABSORBED = 0.5  # s: the filter finds this much by itself
_NOTABLE = 0.02  # s
_PROVEN = 5.0  # sigmas; more than usual, since a few windows give only a rough sigma
_WORTH_SETTING = 0.1  # s of sigma: a vaguer figure is a worse start for the filter than none
_LEAP_SECONDS = {
    18.0: "GPS time against UTC",
    19.0: "TAI against GPS time",
    37.0: "TAI against UTC",
}
_TIME_ZONE = 900.0  # s: every zone is a multiple of it
_ROUGH = 1.5  # s: how well starts, ends and arrivals show an offset
STAGGER = 8.0  # s: drivers and recorders start and stop this far apart
_DAY = 86400.0


def measured_findings(offset: float, sd: float, parameters: Parameters) -> Iterator[Finding]:
    """From an offset that the motion has shown. Only a sure one is given as a parameter."""
    left, source = abs(offset - parameters["gnss.time_offset"]), "by the motion"
    sd = min(sd, _ROUGH)  # a match that convinces is no further off
    significant = left > _NOTABLE + 3 * sd
    if left > max(ABSORBED + sd, _PROVEN * sd):
        sharp = sd < ABSORBED / 2
        yield (
            _finding(round(offset, 3), True, source, "")
            if sharp
            else rough_finding(offset, source)
        )
    elif significant and sd < _WORTH_SETTING:
        mend = "the filter also finds it itself" * (left < ABSORBED)
        yield _finding(round(offset, 3), False, source, mend)
    elif significant or left > ABSORBED:
        text = f"{source}, the clocks may be {offset:.2f} ± {sd:.2f} s apart, which proves nothing"
        yield Finding("clock_offset", False, text, "brisker turns and speed changes would tell")


def span_findings(imu: Stamps, gnss: Stamps, parameters: Parameters) -> list[Finding]:
    """Without motion, only where the two sensors start and end shows their clocks."""
    start, end = (stamp - parameters["gnss.time_offset"] for stamp in (gnss.first, gnss.latest))
    apart = max(start, end) < min(imu.first, imu.latest) or min(start, end) > max(
        imu.first, imu.latest
    )
    early, late = start - imu.first, end - imu.latest
    shift = min(abs(early), abs(late)) if early * late > 0 else 0.0
    # A receiver may start late, for want of a lock, but a recorder stops all topics at once.
    alike = abs(early - late) < 2 * _ROUGH or (early > late and bool(_usual_cause(late)[1]))
    if not (apart or shift > (_ROUGH if alike else STAGGER)):
        return []
    if not apart and (abs(late) < STAGGER or not alike):
        side = "after" if late > 0 else "before"
        text = f"GNSS starts {spoken(early)} and ends {spoken(late)} {side} the IMU"
        mend = "if the recorder did not cause that, it is an error of gnss.time_offset"
        return [Finding("clock_offset", False, text, mend)]
    finding = rough_finding(gnss.latest - imu.latest, "by where the recording ends")
    return [without_mend(finding) if imu.frozen or gnss.frozen else finding]


def stepped_finding(evidence: str) -> Finding:
    text = f"one of the two clocks was stepped: {evidence}"
    mend = "stamp both sensors by one clock, or start recording once the receiver has its time"
    return Finding("clock_stepped", True, text, mend)


def without_mend(finding: Finding) -> Finding:
    """No offset mends a clock that stands still."""
    return Finding(finding.code, finding.fault, finding.text, "mend the stamps first")


def rough_finding(offset: float, source: str) -> Finding:
    """From an offset that is known to a second or so, rounded to a usual cause if one is near."""
    mend = "`ins-error check` measures it finely, on a recording with turns and speed changes"
    return _finding(round(_usual_cause(offset)[0], 2), True, source, mend)


def _usual_cause(offset: float) -> tuple[float, str]:
    zone = round(offset / _TIME_ZONE) * _TIME_ZONE
    if abs(offset) > _DAY:
        return offset, "they count from different epochs, or one clock is not set"
    causes = {zone: "a time zone"} if zone else {}
    for leap, name in _LEAP_SECONDS.items():
        both = f"a time zone, and {name}" if zone else name
        causes |= {zone + leap: both, zone - leap: both}
    nearest = min(causes, key=lambda usual: abs(usual - offset))
    return (nearest, causes[nearest]) if abs(nearest - offset) < _ROUGH else (offset, "")


def _finding(offset: float, fault: bool, source: str, mend: str) -> Finding:
    side, cause = "ahead of" if offset > 0 else "behind", _usual_cause(offset)[1]
    text = f"{source}, the GNSS stamps are {spoken(offset)} {side} the IMU's"
    text += f" ({cause})" if cause else ""
    low, high = DECLARATIONS["gnss.time_offset"].ranges[0]
    if not low <= offset <= high:
        return Finding("clock_offset", True, text, "check that all stamps are in seconds")
    return Finding("clock_offset", fault, text, mend, {"gnss.time_offset": float(offset) + 0.0})
