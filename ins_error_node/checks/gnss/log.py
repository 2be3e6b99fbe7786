"""What the checks remember of the receiver, and what its status and covariance tell."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ins_error_node.aids.screening import (
    FASTEST,
    HEIGHTS,
    INTERFERENCE,
    LARGEST_SD,
    LATEST_STAMP,
    is_usable_fix,
)
from ins_error_node.checks.finding import Finding
from ins_error_node.checks.series import Rows, main_lap, slot_starts
from ins_error_node.checks.timing.stamps import Stamps
from ins_error_node.checks.words import counted, spoken
from ins_error_node.geodesy.earth import MEAN_RADIUS
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.receivers.report import JAMMED, SPOOFED, UNSET
from ins_error_node.sensors.samples import Fix, Velocity

_BATCH = 200
_FINEST_STEP = 0.05  # s: a faster receiver is thinned
_FAST = 5.0  # m/s: beyond what a rounded position makes of standing still
_ENOUGH = 10  # samples
_COARSE = 0.1  # s of mean error in the stamps: a metre or two in a car
_SWAP_MEND = "exchange them in the driver or in the file's header"
_NULL_ISLAND_MEND = (
    "give a simulated world a place on the Earth, in Gazebo with <spherical_coordinates>; "
    "a real receiver needs a view of the sky"
)
_MIXED_UP = 0.1  # share of fixes off the globe; fewer are glitches
_FLAGS = {SPOOFED: "fix_spoofed", JAMMED: "fix_jammed", UNSET: "fix_status_unset"}
# What is counted, and what is said of that many fixes. The filter copes with each.
_NOTES = {
    "fix_status": ("not fused, for a status that says no fix", "check the antenna's view"),
    "fix_status_unset": (
        "not fused, for a status of -2, which means that nobody set it",
        "make the driver set status.status, to 0 for a fix",
    ),
    "fix_spoofed": ("not fused, since the receiver reports spoofing", INTERFERENCE[SPOOFED].mend),
    "fix_jammed": ("lost while the receiver reports jamming", INTERFERENCE[JAMMED].mend),
    "fix_null_island": ("not fused, for being at latitude 0, longitude 0, as before lock", ""),
    "fix_invalid": ("not fused, for a NaN or impossible latitude or longitude", ""),
    "fix_repeated": ("not fused, for repeating the one before", "look for a second publisher"),
    "fix_stale": ("at the very place of the one before, at speed", "the driver resends old ones"),
    "fix_altitude": ("without a valid altitude", "only their horizontal part is fused"),
    "fix_covariance": (
        "with a zero, invalid or unknown covariance",
        "gnss.position_sd stands in for it; set that to the receiver's usual error",
    ),
}


class GnssLog:
    def __init__(self, rows_kept: int, keep_latest: bool) -> None:
        self.stamps = Stamps("fix")
        self.counts: Counter[str] = Counter()
        self._fixes = Rows(5, rows_kept, keep_latest)
        self._velocities = Rows(4, rows_kept, keep_latest)
        self._new_stamps: list[float] = []
        self._new_fixes: list[tuple[float, ...]] = []
        self._new_velocities: list[tuple[float, ...]] = []
        self._last = Fix(math.nan, math.nan, math.nan, math.nan)  # the latest usable one
        self._was_fast = False

    def add_fix(self, fix: Fix) -> bool:
        """Returns whether it can be fused."""
        flaw = _flaw(fix) or ("fix_repeated" if fix[:3] == self._last[:3] else "usable")
        self.counts[flaw] += 1
        self._new_stamps.append(fix.time)
        if flaw == "usable":
            self.counts["stamp_shared"] += fix.time == self._last.time
            self._watch_for_freezing(fix)
            east, north, _ = fix.sd
            stated = 0 < east < LARGEST_SD and 0 < north < LARGEST_SD
            self.counts["fix_covariance"] += not stated
            self.counts["fix_altitude"] += not HEIGHTS[0] <= fix.altitude <= HEIGHTS[1]
            self._new_fixes.append((*fix[:4], max(east, north) if stated else math.nan))
        if len(self._new_stamps) >= _BATCH:
            self._flush()
        return flaw == "usable"

    def add_velocity(self, sample: Velocity) -> None:
        x, y, z = sample.velocity
        self.counts["velocities"] += 1
        if abs(x) < FASTEST and abs(y) < FASTEST:
            climbs = 0 < abs(z) < FASTEST
            self.counts["moving"] += bool(x or y)
            self.counts["climbing"] += climbs
            self._new_velocities.append((sample.time, x, y, z if climbs else 0.0))
        else:
            self.counts["velocity_invalid"] += 1
        if len(self._new_velocities) >= _BATCH:
            self._flush()

    def fixes(self) -> Matrix:
        """Rows of time, latitude, longitude, height and horizontal sigma, on one clock."""
        self._flush()
        return main_lap(self._fixes.table())

    def velocities(self) -> Matrix:
        """Rows of time and three components, as they were sent."""
        self._flush()
        return main_lap(self._velocities.table())

    def findings(self, parameters: Parameters) -> Iterator[Finding]:
        self._flush()
        yield from self.stamps.findings()
        counts, total = self.counts, self.stamps.count
        if counts["swapped"] > _MIXED_UP * total:
            yield swapped_finding("the latitude is beyond 90°")
        elif total and not counts["usable"]:
            mend = "give the antenna a view of the sky, and check that the driver sets the status"
            if counts["fix_invalid"] == total:
                mend = "latitude and longitude must be numbers, in degrees"
            text = f"no fix of {total} has a position"
            if counts["fix_null_island"] == total:
                text = f"every fix of {total} is at latitude 0, longitude 0, as before lock"
                mend = _NULL_ISLAND_MEND
            if counts[code := max(_FLAGS.values(), key=counts.__getitem__)]:
                cause, mend = _NOTES[code]
                text = f"no fix of {total} can be used, with {counts[code]} {cause}"
            yield Finding("no_usable_fix", True, text, mend)
        for code, (text, mend) in _NOTES.items():
            if count := counts[code] + (counts["swapped"] if code == "fix_invalid" else 0):
                yield Finding(code, False, f"{counted(count, 'fix', 'fixes')} {text}", mend)
        yield from self._shared_stamps()
        if parameters["gnss.use_velocity"]:
            yield from self._velocity_findings(parameters)

    def _shared_stamps(self) -> Iterator[Finding]:
        shared, usable = self.counts["stamp_shared"], self.counts["usable"]
        rhythm = self.stamps.rhythm()
        if rhythm and shared >= max(_ENOUGH, _MIXED_UP * usable):
            # The time from one stamp to the next, and how far the fixes between are from theirs.
            tick = usable / (usable - shared) / rhythm.rate
            error = (tick - 1 / rhythm.rate) / 2
            text = (
                f"{shared} fixes of {usable} share their stamp with another: "
                f"the GNSS stamps advance in steps of {spoken(tick)}"
            )
            mend = "make the driver or the logger keep the fraction of a second"
            yield Finding("fix_stamps_coarse", error > _COARSE, text, mend)

    def _velocity_findings(self, parameters: Parameters) -> Iterator[Finding]:
        if invalid := self.counts["velocity_invalid"]:
            text = f"{counted(invalid, 'GNSS velocity', 'GNSS velocities')} dropped, for a NaN"
            yield Finding("velocity_invalid", False, text)
        flat = self.counts["moving"] >= _ENOUGH and not self.counts["climbing"]
        if flat and parameters["gnss.use_vertical_velocity"]:
            text = "the GNSS velocity has no vertical part, so no climb rate is fused"
            mend = {"gnss.use_vertical_velocity": False}
            yield Finding("velocity_no_vertical", False, text, parameters=mend)

    def _watch_for_freezing(self, fix: Fix) -> None:
        """A vehicle cannot go from speed to the very same place, but a driver's cache can."""
        last, self._last = self._last, fix
        if fix[1:4] == last[1:4]:
            self.counts["fix_stale"] += self._was_fast
        else:
            east = (fix.longitude - last.longitude) * math.cos(math.radians(fix.latitude))
            metres = MEAN_RADIUS * math.radians(math.hypot(east, fix.latitude - last.latitude))
            self._was_fast = metres > _FAST * (fix.time - last.time)

    def _flush(self) -> None:
        if self._new_stamps:
            self.stamps.add(np.array(self._new_stamps, dtype=float))
            self._new_stamps.clear()
        for new, rows in (self._new_fixes, self._fixes), (self._new_velocities, self._velocities):
            if new:
                table = np.array(new, dtype=float)
                table = table[np.abs(table[:, 0]) < LATEST_STAMP]
                rows.extend(table[slot_starts(table[:, 0], _FINEST_STEP)])
                new.clear()


def swapped_finding(reason: str) -> Finding:
    text = f"{reason}: latitude and longitude are swapped"
    return Finding("lat_lon_swapped", True, text, _SWAP_MEND)


def _flaw(fix: Fix) -> str | None:
    if is_usable_fix(fix):
        return None
    if fix.status < 0:
        return _FLAGS.get(fix.status, "fix_status")
    if is_usable_fix(fix._replace(latitude=fix.longitude, longitude=fix.latitude)):
        return "swapped"
    return "fix_null_island" if abs(fix.latitude) + abs(fix.longitude) < 1 else "fix_invalid"
