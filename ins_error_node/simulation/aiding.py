"""What the GNSS receiver and the optional sensors report."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.transform import Rotation

from ins_error_node.geodesy.globe import east_north_up, to_geodetic
from ins_error_node.geodesy.vector_rows import turned, turned_back
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.sensors.samples import (
    Airspeed,
    Fix,
    Heading,
    MagneticField,
    Measurement,
    OdometryPose,
    Pressure,
    Velocity,
    WheelTwist,
)
from ins_error_node.simulation.noise import GaussMarkov, generator
from ins_error_node.simulation.odometry import DriftingOdometry
from ins_error_node.simulation.settings import Settings
from ins_error_node.simulation.trajectory import Kinematics, Piece

PRESSURE_SD = 3.0  # Pa, about 0.25 m
WHEEL_SD = 0.05  # m/s
WHEEL_TURN_SD = 0.02  # rad/s
AIRSPEED_SD = 0.3  # m/s
MAGNETIC_SD = 2e-7  # T
HEADING_SD = 0.5  # degrees
_STANDING = 1e-3  # m/s
_WEATHER_SD = 50.0  # m by which the day's pressure height differs from the true one
_FIELD_LEVEL, _FIELD_DOWN = 2.1e-5, 4.4e-5  # T, as in central Europe


def sample_times(piece: Piece, rate: float, duration: float) -> Vector:
    """The instants within the piece of a sensor that ticks from time zero until `duration`."""
    last = math.floor(round(duration * rate, 6))
    first, beyond = (math.ceil(round(edge * rate, 6)) for edge in (piece.start, piece.end))
    return np.arange(first, min(beyond, last + 1)) / rate if rate else np.empty(0)


class Receiver:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._errs = 0.0 if settings.perfect else 1.0
        self._lever_arm = np.array(settings.lever_arm, dtype=float)
        random, sd = generator(settings.seed, "position"), self._errs * settings.position_sd
        steps = settings.correlation_time * settings.gnss_rate
        self._position_error = GaussMarkov(sd * random.standard_normal(3), sd, steps, random)
        self._velocity_random = generator(settings.seed, "velocity")

    def read(self, piece: Piece) -> list[Measurement]:
        settings = self._settings
        time = sample_times(piece, settings.gnss_rate, settings.duration)
        if not len(time):
            return []
        stamps = (time + settings.start_time + settings.time_offset).tolist()
        position, _ = piece.at(time).at_offset(self._lever_arm)
        level = east_north_up(*to_geodetic(position)[:2])
        error = turned(level, self._position_error.next(len(time)))
        latitude, longitude, height = to_geodetic(position + error)
        places = np.column_stack([np.degrees(latitude), np.degrees(longitude), height]).tolist()
        sd = (settings.position_sd,) * 3
        epochs: list[list[Measurement]] = [
            [Fix(stamp, lat, lon, alt, sd)]
            for stamp, (lat, lon, alt) in zip(stamps, places, strict=True)
        ]
        if settings.velocity_sd is not None:
            _, velocity = piece.at(time - settings.velocity_lag).at_offset(self._lever_arm)
            noise = self._velocity_random.standard_normal(velocity.shape)
            velocity = turned_back(level, velocity) + self._errs * settings.velocity_sd * noise
            for epoch, stamp, row in zip(epochs, stamps, velocity.tolist(), strict=True):
                epoch.append(Velocity(stamp, tuple(row), (settings.velocity_sd,) * 3))
        heard = np.ones(len(time), dtype=bool)
        for start, end in settings.outages:
            heard &= (time < start) | (time >= end)
        return [sample for index in np.flatnonzero(heard) for sample in epochs[index]]


class OptionalSensor:
    """One of `SIMULATED_SENSORS`, on the IMU's clock."""

    def __init__(self, name: str, settings: Settings) -> None:
        self._settings, self._samples = settings, getattr(self, f"_{name}")
        self._random = generator(settings.seed, name)
        self._other = generator(settings.seed, f"{name} turn")
        self._errs = 0.0 if settings.perfect else 1.0
        self._odometer = DriftingOdometry(settings, self._other)
        self._weather = float(self._noise(_WEATHER_SD, 1)[0])

    def read(self, piece: Piece) -> list[Measurement]:
        time = sample_times(piece, self._settings.sensor_rate, self._settings.duration)
        return self._samples((time + self._settings.start_time).tolist(), piece.at(time))

    def _noise(self, sd: float, *shape: int) -> Matrix:
        return self._errs * sd * self._random.standard_normal(shape)

    def _barometer(self, stamps: list[float], motion: Kinematics) -> list[Pressure]:
        height = to_geodetic(motion.position)[2] + self._weather
        pascals = _standard_pressure(height) + self._noise(PRESSURE_SD, len(stamps))
        return [Pressure(t, p, PRESSURE_SD) for t, p in zip(stamps, pascals.tolist(), strict=True)]

    def _wheel(self, stamps: list[float], motion: Kinematics) -> list[WheelTwist]:
        _, axle = motion.at_offset(-np.array(self._settings.imu_position, dtype=float))
        speed = self._settings.wheel_scale * turned_back(motion.attitude, axle)[:, 0]
        turn = self._settings.wheel_turn_scale * motion.turn_rate[:, 2]
        turn += self._settings.wheel_curvature * speed
        turns = np.abs(speed) > _STANDING  # an encoder's count stands still with its wheel
        speed += self._noise(WHEEL_SD, len(stamps))
        turn = turns * (turn + self._errs * WHEEL_TURN_SD * self._other.standard_normal(len(turn)))
        rows = zip(stamps, speed.tolist(), turn.tolist(), strict=True)
        return [WheelTwist(t, v, WHEEL_SD, rate) for t, v, rate in rows]

    def _odometry(self, stamps: list[float], motion: Kinematics) -> list[OdometryPose]:
        position, _ = motion.at_offset(-np.array(self._settings.imu_position, dtype=float))
        return self._odometer.read(stamps, position, motion.attitude)

    def _airspeed(self, stamps: list[float], motion: Kinematics) -> list[Airspeed]:
        level = east_north_up(*to_geodetic(motion.position)[:2])
        through_air = turned_back(level, motion.velocity) - self._settings.wind
        speed = self._settings.airspeed_scale * np.linalg.norm(through_air, axis=1)
        speed += self._noise(AIRSPEED_SD, len(stamps))
        return [Airspeed(t, v, AIRSPEED_SD) for t, v in zip(stamps, speed.tolist(), strict=True)]

    def _magnetometer(self, stamps: list[float], motion: Kinematics) -> list[MagneticField]:
        angle = math.radians(self._settings.declination)
        field = [_FIELD_LEVEL * math.sin(angle), _FIELD_LEVEL * math.cos(angle), -_FIELD_DOWN]
        mounting = Rotation.from_euler("xyz", self._settings.mounting, degrees=True).as_matrix()
        tesla = field @ local_attitude(motion) @ mounting
        tesla += self._noise(MAGNETIC_SD, len(stamps), 3)
        return [MagneticField(t, tuple(b)) for t, b in zip(stamps, tesla.tolist(), strict=True)]

    def _heading(self, stamps: list[float], motion: Kinematics) -> list[Heading]:
        east, north, _ = local_attitude(motion)[:, :, 0].T
        yaw = np.degrees(np.arctan2(north, east)) + self._noise(HEADING_SD, len(stamps))
        return [Heading(t, y, HEADING_SD) for t, y in zip(stamps, yaw.tolist(), strict=True)]


def local_attitude(motion: Kinematics) -> Matrix:
    """Takes the vehicle's axes into east-north-up."""
    return east_north_up(*to_geodetic(motion.position)[:2]).transpose(0, 2, 1) @ motion.attitude


def _standard_pressure(height: Vector) -> Vector:
    """The troposphere of the International Standard Atmosphere."""
    return 101325.0 * np.maximum(1.0 - 0.0065 * height / 288.15, 0.0) ** 5.25588
