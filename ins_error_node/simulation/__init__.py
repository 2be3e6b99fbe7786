"""Seeded recordings with known truth."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ins_error_node.geodesy.globe import east_north_up, to_geodetic
from ins_error_node.geodesy.vector_rows import turned_back
from ins_error_node.numerics.arrays import Vector
from ins_error_node.sensors.samples import GNSS, ImuBlock, Item, Measurement
from ins_error_node.simulation.aiding import OptionalSensor, Receiver, sample_times
from ins_error_node.simulation.imu import ImuErrors, Triad
from ins_error_node.simulation.noise import generator
from ins_error_node.simulation.settings import SCENARIOS, Settings
from ins_error_node.simulation.trajectory import Kinematics, pieces

__all__ = ["SCENARIOS", "Settings", "Simulation", "simulate", "simulate_by_minute"]

_BLOCK_SECONDS = 5.0
_LEAD_SECONDS = 1.0  # measurements go out this early, in case the filter is not told the offset


@dataclass(frozen=True)
class Simulation:
    settings: Settings
    imu: ImuBlock
    measurements: list[Measurement]  # in the order in which they were taken
    truth: dict[str, Vector]  # truth.csv's columns at each IMU sample; the vehicle's attitude
    errors: ImuErrors

    @property
    def parameters(self) -> dict[str, Any]:
        """What to tell a filter: the vehicle, the grade, the geometry and the clocks."""
        return self.settings.facts()

    @property
    def initial(self) -> dict[str, tuple[float, ...]]:
        """The true `initial.*` parameters."""
        columns = {
            "position": ("lat", "lon", "alt"),
            "velocity": ("ve", "vn", "vu"),
            "attitude": ("roll", "pitch", "yaw"),
        }
        return {
            f"initial.{part}": tuple(float(self.truth[name][0]) for name in names)
            for part, names in columns.items()
        }

    def stream(self) -> Iterator[Item]:
        """IMU blocks, each after the measurements that were taken before its end."""
        rows, sent = math.ceil(_BLOCK_SECONDS * self.settings.imu_rate), 0
        for start in range(0, len(self.imu.time), rows):
            block = ImuBlock(*(column[start : start + rows] for column in self.imu))
            until = block.time[-1] + _LEAD_SECONDS
            while sent < len(self.measurements):
                if _instant(self.measurements[sent], self.settings) > until:
                    break
                yield self.measurements[sent]
                sent += 1
            yield block
        yield from self.measurements[sent:]


def simulate(scenario: str = "car", duration: float = 120.0, **options: Any) -> Simulation:
    """A whole recording in memory. `options` are the fields of `Settings`."""
    parts = list(simulate_by_minute(scenario, duration, **options))
    first = parts[0]
    return Simulation(
        first.settings,
        ImuBlock(*map(np.concatenate, zip(*(part.imu for part in parts), strict=True))),
        [sample for part in parts for sample in part.measurements],
        {name: np.concatenate([part.truth[name] for part in parts]) for name in first.truth},
        first.errors._replace(
            gyro_bias=np.concatenate([part.errors.gyro_bias for part in parts]),
            accel_bias=np.concatenate([part.errors.accel_bias for part in parts]),
        ),
    )


def simulate_by_minute(
    scenario: str = "car", duration: float = 120.0, **options: Any
) -> Iterator[Simulation]:
    """The same recording in consecutive parts, so that any length fits in memory."""
    settings = Settings(scenario, duration, **options)
    drawn = generator(settings.seed, "start").uniform(-180.0, 180.0)
    heading = math.radians(drawn if settings.heading is None else settings.heading)
    gyros, accelerometers = Triad("gyro", settings), Triad("accel", settings)
    optional = [OptionalSensor(name, settings) for name in dict.fromkeys(settings.sensors)]
    sensors: list[Receiver | OptionalSensor] = [Receiver(settings), *optional]
    for piece in pieces(settings, heading):
        time = sample_times(piece, settings.imu_rate, duration)
        if not len(time):
            return
        motion, stamps = piece.at(time), time + settings.start_time
        rate, force = motion.imu_readings()
        gyro, gyro_bias = gyros.read(time, rate)
        accel, accel_bias = accelerometers.read(time, force)
        measurements = [sample for sensor in sensors for sample in sensor.read(piece)]
        yield Simulation(
            settings,
            ImuBlock(stamps, gyro, accel),
            sorted(measurements, key=lambda sample: _instant(sample, settings)),
            _truth(stamps, motion),
            ImuErrors(gyro_bias, accel_bias, gyros.scale, accelerometers.scale),
        )


def _instant(sample: Measurement, settings: Settings) -> float:
    """When it was taken, on the IMU's clock."""
    return sample.time - (settings.time_offset if isinstance(sample, GNSS) else 0.0)


def _truth(stamps: Vector, motion: Kinematics) -> dict[str, Vector]:
    latitude, longitude, height = to_geodetic(motion.position)
    level = east_north_up(latitude, longitude)
    east, north, up = turned_back(level, motion.velocity).T.copy()
    axes = level.transpose(0, 2, 1) @ motion.attitude
    return {
        "t": stamps.copy(),
        "lat": np.degrees(latitude),
        "lon": np.degrees(longitude),
        "alt": height,
        "ve": east,
        "vn": north,
        "vu": up,
        "roll": np.degrees(np.arctan2(axes[:, 2, 1], axes[:, 2, 2])),
        "pitch": np.degrees(-np.arcsin(axes[:, 2, 0])),
        "yaw": np.degrees(np.arctan2(axes[:, 1, 0], axes[:, 0, 0])),
    }
