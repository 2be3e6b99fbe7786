"""How an aid declares the ways in which it can fail, and how a fault is put into words."""

from __future__ import annotations

import math
from enum import Enum
from typing import NamedTuple

from ins_error_node.models.base import DR, DV, PHI, YAW
from ins_error_node.models.layout import Layout

EPISODE_GAP = 30.0  # s: a fault that comes back sooner is the same episode, and is still news
_COMMON_STATES = {
    "level_position": [DR, DR + 1],
    "height": [DR + 2],
    "level_velocity": [DV, DV + 1],
    "climb": [DV + 2],
    "velocity": [DV, DV + 1, DV + 2],
    "tilt": [PHI, PHI + 1],
    "yaw": [YAW],
}


class Shape(Enum):
    """How a fault of size b enters. All but JUMP add H d to the innovations of the aids that see
    it, where d is an error of the fault's states that is not really there."""

    JUMP = "the states themselves change by b"
    STEP = "d = b"
    DRIFT = "d' = b"
    GAIN = "d' = b v, with b and the level velocity v as complex numbers"
    ROTATION = "a GAIN with b = 1 - exp(i ψ)"


class Fault(NamedTuple):
    """A hypothesis for the fault test. Aids that declare the same one fail together."""

    culprit: str
    shape: Shape
    states: tuple[str, ...]  # blocks, or parts of the common error
    odds: float  # beforehand, against a jump in the IMU's velocity
    sd: float  # of its size, beforehand
    least: float  # a healthy sensor errs by as much
    unit: str  # in which its size is told
    what: str
    mend: str
    notable: float = 0.0  # a smaller one is mended without a warning
    seen_by: tuple[str, ...] = ()  # other aids, where it is the solution that it has led astray
    needs_fixes: bool = False  # without them, it cannot be told from another
    is_standing: bool = False  # it is of the set-up, and so was there all along
    excludes: bool = True  # the aids that declare it
    grace: float = 0.0  # s of exclusion that are a matter of course, and no warning

    @property
    def turns_heading(self) -> bool:
        return self.shape is Shape.ROTATION or (self.shape is Shape.GAIN and bool(self.seen_by))

    def columns(self, layout: Layout) -> list[int]:
        return [column for name in self.states for column in _columns(name, layout)]

    def finding(self, size: float, since: float, until: float, outcome: str = "") -> Finding:
        size = math.degrees(size) if self.unit.startswith("°") else size
        figure = f"{size:.0f}" if size >= 10 else f"{size:.2g}"
        return Finding(f"{self.what} by {figure}{self.unit}{outcome}", self.mend, since, until)


class Finding(NamedTuple):
    """A warning: one culprit with the offending value, the mend, and when it was so."""

    what: str
    mend: str
    since: float
    until: float

    def sentence(self, start: float) -> str:
        """Times count from `start`, the first IMU sample."""
        lasted = self.until - self.since
        when = f"{max(0.0, self.since - start):.0f} s"
        when = f"from {when}, for {lasted:.{int(lasted < 2)}f} s" if lasted else f"at {when}"
        return f"{self.what} ({when}); {self.mend}"


def with_finding(findings: dict[str, Finding], subject: str, new: Finding) -> dict[str, Finding]:
    if (old := findings.get(subject)) and new.since - old.until < EPISODE_GAP:
        new = new._replace(since=min(old.since, new.since))
    return {**findings, subject: new}


def _columns(name: str, layout: Layout) -> list[int]:
    if name in _COMMON_STATES:
        return _COMMON_STATES[name]
    return list(range(layout.column[name], layout.column[name] + layout.blocks[name].size))


# Seen by whatever measures the path over the Earth. It is the solution that is turned.
TURNED_PATH = Fault(
    "wrong_heading",
    Shape.ROTATION,
    ("level_position",),
    odds=3.0,
    sd=2.0,
    least=math.radians(5),
    notable=math.radians(20),  # a smaller error is within the linear model's reach
    unit="°",
    what="the motion showed the heading to be wrong",
    mend="it was sought again; check `initial.attitude`, or else `imu.mounting`",
    is_standing=True,
    excludes=False,
)
# Seen by whatever takes the ground to be at rest.
_UNDER_WAY = Fault(
    "carried",
    Shape.STEP,
    ("velocity",),
    odds=3.0,
    sd=10.0,
    least=0.2,
    unit=" m/s",
    what="the ground moved under the vehicle",
    mend="on a ferry or a trailer, that needs no mend",
    needs_fixes=True,
    grace=10.0,
)
CARRIED = (_UNDER_WAY, _UNDER_WAY._replace(shape=Shape.DRIFT, sd=1.0, least=0.01, unit=" m/s²"))
