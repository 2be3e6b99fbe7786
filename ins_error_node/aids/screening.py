"""Measurements as drivers send them, made fit for the aids or turned away with a reason."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any, NamedTuple

from ins_error_node.geodesy.axes import swap_level
from ins_error_node.numerics.arrays import Triple
from ins_error_node.parameters import Parameters
from ins_error_node.sensors import SENSOR_OF, is_used
from ins_error_node.sensors.gnss import HEIGHTS, LARGEST_SD, NULL_ISLAND, PLACEHOLDER_SD
from ins_error_node.sensors.receivers.report import JAMMED, SPOOFED, UNSET
from ins_error_node.sensors.samples import GNSS, Fix, Measurement, Velocity
from ins_error_node.sensors.sensor import FASTEST

ALL_LOST = 20  # samples: a driver that is starting sends fewer void ones
LATEST_STAMP = 1e11  # s: beyond it a double no longer holds an IMU's period well
LONGEST_EPOCH = 2.0  # s for which a flag holds without another fix: twice a slow receiver's period


class Interference(NamedTuple):
    """What is said of the fixes with one of the receiver's own flags."""

    reason: str
    event: str
    mend: str


INTERFERENCE = {
    SPOOFED: Interference(
        "fixes that the receiver calls spoofed",
        "the receiver reported spoofing, so its fixes were not used",
        "check the position by other means, and leave the area or switch off any GNSS repeater",
    ),
    JAMMED: Interference(
        "fixes lost to jamming",
        "the receiver reported jamming and had no position",
        "move the antenna away from transmitters, cameras and USB 3 cables, or leave the area",
    ),
}
_REASONS = {
    UNSET: "fixes whose status the driver did not set",
    **{status: flag.reason for status, flag in INTERFERENCE.items()},
}


class _Spell(NamedTuple):
    """Of one flag, in seconds."""

    first: float
    latest: float
    length: float = 0.0  # without the times between, in which it was down


def is_usable_fix(fix: Fix) -> bool:
    """Whether `fix` names a place. Its altitude may still be missing."""
    latitude, longitude = abs(fix.latitude), abs(fix.longitude)
    on_earth = latitude <= 90 and longitude <= 360
    locked = latitude > NULL_ISLAND or longitude > NULL_ISLAND
    return fix.status >= 0 and on_earth and locked and not LARGEST_SD <= fix.sd[0] < PLACEHOLDER_SD


class Screen:
    """Puts measurements on the IMU's clock and counts, in `dropped`, what cannot be used."""

    def __init__(self, parameters: Parameters, dropped: Counter[str]) -> None:
        self._dropped = dropped
        self._lost: dict[type, float] = {}  # of each kind, until one has been usable
        self._start = math.nan  # of the first measurement
        self._spells: dict[int, _Spell] = {}  # by the fixes' status
        self._status = 0  # of the latest fix
        self._ignored = {
            kind for kind, sensor in SENSOR_OF.items() if not is_used(sensor.name, parameters)
        }
        self._offset = parameters["gnss.time_offset"]
        self._velocity_in_ned = parameters["gnss.velocity_frame"] == "ned"
        self._preparations = {
            kind: sensor.prepare(parameters)
            for kind, sensor in SENSOR_OF.items()
            if sensor.prepare
        }

    def __call__(self, sample: Measurement) -> Measurement | None:
        if type(sample) in self._ignored:
            return None
        if not abs(sample.time) < LATEST_STAMP:
            self._dropped["measurements without a valid stamp"] += 1
            return None
        time = sample.time - (self._offset if isinstance(sample, GNSS) else 0.0)
        if math.isnan(self._start):
            self._start = time
        if isinstance(sample, Fix):
            if type(sample) is Fix:
                self._follow_flags(time, sample.status)
            kind = _REASONS.get(sample.status, "fixes without a position")
            usable = self._fix(sample)
        elif type(sample) is Velocity and self._is_spoofed(time):
            usable, kind = None, "GNSS velocities of spoofed fixes"
        elif isinstance(sample, Velocity):
            usable, kind = self._velocity(sample), "invalid GNSS velocities"
        else:
            usable, kind = self._optional(sample), ""
        if usable is None:
            self._dropped[kind or f"invalid {type(sample).__name__} samples"] += 1
        self._lost[type(sample)] = (
            self._lost.get(type(sample), 0) + 1 if usable is None else -math.inf
        )
        return usable

    def warnings(self, since: float = -math.inf) -> tuple[str, ...]:
        """Of optional sensors that have sent only invalid samples, and of the receiver's flags.

        A flag that was last raised before `since`, on the IMU's clock, is left out.
        """
        flagged = (
            f"{INTERFERENCE[status].event}, from {max(0.0, first - self._start):.0f} s after the "
            f"first measurement and for {length:.1f} s in all; {INTERFERENCE[status].mend}"
            for status, (first, latest, length) in self._spells.items()
            if not latest < since
        )
        invalid = (
            f"every sample of {sensor.title} is invalid, so it is not used; check its driver, and "
            f"that it is in {sensor.fields[0].unit}"
            for kind, count in self._lost.items()
            if count >= ALL_LOST and (sensor := SENSOR_OF[kind]).optional
        )
        return (*invalid, *flagged)

    def _follow_flags(self, time: float, status: int) -> None:
        """A flag lasts from its fix to the next."""
        if spell := self._spells.get(self._status):
            lasted = min(max(0.0, time - spell.latest), LONGEST_EPOCH)
            self._spells[self._status] = spell._replace(length=spell.length + lasted)
        if status in INTERFERENCE:
            spell = self._spells.get(status, _Spell(time, time))
            self._spells[status] = spell._replace(latest=time)
        self._status = status

    def _is_spoofed(self, time: float) -> bool:
        """A velocity has no status, so that of the latest fix stands for it."""
        return self._status == SPOOFED and 0 <= time - self._spells[SPOOFED].latest < LONGEST_EPOCH

    def _fix(self, fix: Fix) -> Measurement | None:
        if not is_usable_fix(fix):
            return None
        time, latitude, longitude, altitude, sd, status = fix
        if not HEIGHTS[0] <= altitude <= HEIGHTS[1]:
            self._dropped["invalid altitudes"] += 1
            altitude = math.nan
        return type(fix)(
            time - self._offset, latitude, longitude, float(altitude), self._sigmas(sd), status
        )

    def _velocity(self, sample: Velocity) -> Measurement | None:
        velocity, sd = sample.velocity, self._sigmas(sample.sd)
        if self._velocity_in_ned:
            velocity, sd = swap_level(velocity), (sd[1], sd[0], sd[2])
        east, north, up = map(float, velocity)
        if not (abs(east) < FASTEST and abs(north) < FASTEST):
            return None
        up = up if abs(up) < FASTEST else math.nan
        return type(sample)(sample.time - self._offset, (east, north, up), sd)

    def _optional(self, sample: Any) -> Measurement | None:
        """By the limits in its sensor's declaration."""
        kind, values = type(sample), list[Any]()
        for field, value in zip(SENSOR_OF[kind].fields, sample[1:], strict=True):
            low, high = field.limits
            if type(value) is float and (low < value < high or field.optional):  # the usual case
                values.append(value if low < value < high else math.nan)
                continue
            given = value if (several := "," in field.columns) else [value]
            kept = [float(x) if low < x < high else math.nan for x in given]
            empty = sum(map(math.isnan, given)) if field.may_be_empty else 0
            if not field.optional and sum(map(math.isnan, kept)) > empty:
                return None
            values.append(tuple(kept) if several else kept[0])
        within, prepare = kind(sample.time, *values), self._preparations.get(kind)
        return prepare(within) if prepare else within

    def _sigmas(self, sd: Triple) -> Triple:
        east, north, up = sd
        if 0 < east < LARGEST_SD and 0 < north < LARGEST_SD and 0 < up < LARGEST_SD:
            return float(east), float(north), float(up)
        # A receiver may state no sigma at all, or none for the height.
        level = (math.isnan(east) and math.isnan(north)) or _known(east) + _known(north) > 0
        if not (math.isnan(up) and level):
            self._dropped["invalid GNSS variances"] += 1
        return _known(east), _known(north), _known(up)


def _known(sd: float) -> float:
    return float(sd) if 0 < sd < LARGEST_SD else math.nan
