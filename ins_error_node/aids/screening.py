"""Measurements as drivers send them, made fit for the aids or turned away with a reason."""

from __future__ import annotations

import math
from collections import Counter

from ins_error_node.arrays import Triple
from ins_error_node.geodesy.axes import from_euler, swap_body, swap_level
from ins_error_node.geodesy.rotations import rotate
from ins_error_node.parameters import Parameters
from ins_error_node.samples import (
    Fix,
    Heading,
    MagneticField,
    Measurement,
    Pressure,
    Velocity,
    WheelSpeed,
)

LATEST_STAMP = 1e11  # s: beyond it a double no longer holds an IMU's period well
NULL_ISLAND = 1e-7  # degrees: receivers send latitude 0, longitude 0 before they lock
HEIGHTS = (-12e3, 1e6)  # m: from the deepest trench to low orbit
FASTEST = 1e4  # m/s
LARGEST_SD = 1e4  # m or m/s: a receiver that states more has no lock,
PLACEHOLDER_SD = 1e7  # and a figure larger than the Earth is a driver's way to say "unknown"
PRESSURES = (1e3, 2e5)  # Pa: from 30 km up to the deepest mine
STRONGEST_FIELD = 1e3  # in any unit that drivers use: only the direction and changes matter

_SWITCHES: dict[type, str] = {
    Velocity: "gnss.use_velocity",
    Pressure: "barometer.enabled",
    WheelSpeed: "wheel.enabled",
    MagneticField: "magnetometer.enabled",
    Heading: "heading.enabled",
}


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
        self._ignored = {kind for kind, switch in _SWITCHES.items() if not parameters[switch]}
        self._offset = parameters["gnss.time_offset"]
        self._velocity_in_ned = parameters["gnss.velocity_frame"] == "ned"
        self._mounting = from_euler(parameters["imu.mounting"])

    def __call__(self, sample: Measurement) -> Measurement | None:
        if type(sample) in self._ignored:
            return None
        if not abs(sample.time) < LATEST_STAMP:
            self._dropped["measurements without a valid stamp"] += 1
            return None
        if isinstance(sample, Fix):
            usable, kind = self._fix(sample), "fixes without a position"
        elif isinstance(sample, Velocity):
            usable, kind = self._velocity(sample), "invalid GNSS velocities"
        else:
            usable, kind = self._optional(sample), f"invalid {type(sample).__name__} samples"
        if usable is None:
            self._dropped[kind] += 1
        return usable

    def _fix(self, fix: Fix) -> Measurement | None:
        if not is_usable_fix(fix):
            return None
        time, latitude, longitude, altitude, sd, status = fix
        if not HEIGHTS[0] <= altitude <= HEIGHTS[1]:
            self._dropped["invalid altitudes"] += 1
            altitude = math.nan
        return Fix(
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
        return Velocity(sample.time - self._offset, (east, north, up), sd)

    def _optional(
        self, sample: Pressure | WheelSpeed | MagneticField | Heading
    ) -> Measurement | None:
        if isinstance(sample, MagneticField):
            if not 0 < math.hypot(*sample.tesla) < STRONGEST_FIELD:
                return None
            return MagneticField(sample.time, swap_body(rotate(self._mounting, sample.tesla)))
        low, high = PRESSURES if isinstance(sample, Pressure) else (-FASTEST, FASTEST)
        if not low <= sample[1] <= high:
            return None
        return type(sample)(sample.time, sample[1], _known(sample.sd))

    def _sigmas(self, sd: Triple) -> Triple:
        east, north, up = sd
        if 0 < east < LARGEST_SD and 0 < north < LARGEST_SD and 0 < up < LARGEST_SD:
            return float(east), float(north), float(up)
        if not all(map(math.isnan, sd)):
            self._dropped["invalid GNSS variances"] += 1
        return _known(east), _known(north), _known(up)


def _known(sd: float) -> float:
    return float(sd) if 0 < sd < LARGEST_SD else math.nan
