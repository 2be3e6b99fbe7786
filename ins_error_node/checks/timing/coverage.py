"""One sensor that starts long after the other, or ends long before it."""

from __future__ import annotations

from collections.abc import Iterator

from ins_error_node.checks.finding import Finding
from ins_error_node.checks.timing.clocks import STAGGER
from ins_error_node.checks.timing.stamps import Stamps
from ins_error_node.checks.words import spoken

_SPOILING, _SPOILING_SHARE = 30.0, 0.25  # s, or that share of the recording
_SILENT_IMU = "there is no solution without it; check its driver, its cable and the recorder"


def coverage_findings(
    imu: Stamps, gnss: Stamps, offset: float, measured: bool
) -> Iterator[Finding]:
    """Unless the clock `offset` was `measured`, a shift of both ends may be more of it."""
    if any(not stamps.rhythm() or stamps.jumps_back for stamps in (imu, gnss)):
        return
    start, end = gnss.first - offset - imu.first, gnss.latest - offset - imu.latest
    if not measured and start * end > 0:
        shared = min(start, end, key=abs)
        start, end = start - shared, end - shared
    spoiling = min(_SPOILING, _SPOILING_SHARE * max(imu.span, gnss.span))
    if start < -STAGGER:
        text = f"the IMU starts {spoken(start)} after the fixes"
        yield Finding("imu_starts_late", -start > spoiling, text, _SILENT_IMU)
    if end > STAGGER:
        text = f"the IMU ends {spoken(end)} before the fixes"
        yield Finding("imu_ends_early", end > spoiling, text, _SILENT_IMU)
    if start > STAGGER:
        text = f"the fixes start {spoken(start)} after the IMU"
        mend = "a receiver needs time to lock, and the solution waits for that"
        yield Finding("fix_starts_late", False, text, mend)
    if end < -STAGGER:
        text = f"the fixes end {spoken(end)} before the IMU"
        mend = "the solution drifts from there on; check the receiver's driver and its antenna"
        yield Finding("fix_ends_early", -end > _SPOILING, text, mend)
