"""Measurements as drivers send them, made fit for the aids or turned away with a reason."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from ins_error_node.geodesy.axes import swap_level
from ins_error_node.numerics.arrays import Triple
from ins_error_node.parameters import Parameters
from ins_error_node.sensors import SENSOR_OF, is_used
from ins_error_node.sensors.gnss import HEIGHTS, LARGEST_SD, NULL_ISLAND, PLACEHOLDER_SD
from ins_error_node.sensors.samples import Fix, Measurement, Velocity
from ins_error_node.sensors.sensor import FASTEST

ALL_LOST = 20  # samples: a driver that is starting sends fewer void ones
LATEST_STAMP = 1e11  # s: beyond it a double no longer holds an IMU's period well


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
        if isinstance(sample, Fix):
            usable, kind = self._fix(sample), "fixes without a position"
        elif isinstance(sample, Velocity):
            usable, kind = self._velocity(sample), "invalid GNSS velocities"
        else:
            usable, kind = self._optional(sample), f"invalid {type(sample).__name__} samples"
        if usable is None:
            self._dropped[kind] += 1
        self._lost[type(sample)] = (
            self._lost.get(type(sample), 0) + 1 if usable is None else -math.inf
        )
        return usable

    def warnings(self) -> tuple[str, ...]:
        """Of the optional sensors that have sent nothing but invalid samples."""
        return tuple(
            f"every sample of {sensor.title} is invalid, so it is not used; check its driver, and "
            f"that it is in {sensor.fields[0].unit}"
            for kind, count in self._lost.items()
            if count >= ALL_LOST and (sensor := SENSOR_OF[kind]).optional
        )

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

    def _optional(self, sample: Any) -> Measurement | None:
        """By the limits in its sensor's declaration."""
        kind, values = type(sample), []
        for field, value in zip(SENSOR_OF[kind].fields, sample[1:], strict=True):
            (low, high), several = field.limits, "," in field.columns
            kept = [
                float(x) if low < x < high else math.nan for x in (value if several else [value])
            ]
            if not field.optional and any(map(math.isnan, kept)):
                return None
            values.append(tuple(kept) if several else kept[0])
        within, prepare = kind(sample.time, *values), self._preparations.get(kind)
        return prepare(within) if prepare else within

    def _sigmas(self, sd: Triple) -> Triple:
        east, north, up = sd
        if 0 < east < LARGEST_SD and 0 < north < LARGEST_SD and 0 < up < LARGEST_SD:
            return float(east), float(north), float(up)
        if not all(map(math.isnan, sd)):
            self._dropped["invalid GNSS variances"] += 1
        return _known(east), _known(north), _known(up)


def _known(sd: float) -> float:
    return float(sd) if 0 < sd < LARGEST_SD else math.nan
