"""An IMU's errors, drawn from the same figures that the filter takes as its prior."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.simulation.noise import GaussMarkov, generator
from ins_error_node.simulation.settings import Settings

_VIBRATION_HZ = np.array([23.3, 31.7, 37.1])  # an engine's or a rotor's tones, one an axis
_GYRO_VIBRATION = 0.05  # rad/s of shaking for each m/s², as on a small vehicle's frame


class ImuErrors(NamedTuple):
    """The true errors, in the IMU's axes. A reading is (1 + scale) × true + bias + noise."""

    gyro_bias: Matrix  # a row for each sample
    accel_bias: Matrix
    gyro_scale: Vector
    accel_scale: Vector


class Triad:
    """Three gyros or three accelerometers."""

    def __init__(self, kind: str, settings: Settings) -> None:
        figures = Parameters(settings.facts())
        errs = 0.0 if settings.perfect else 1.0
        self._random = generator(settings.seed, kind)
        start, scale, self._phase, *lean = self._random.standard_normal((6, 3))
        self.scale = errs * settings.scale_errors * figures[f"imu.{kind}_scale_sd"] * scale
        lean_sd = errs * settings.non_orthogonality * figures["imu.non_orthogonality_sd"]
        self._gain = np.diag(1.0 + self.scale) + lean_sd * np.array(lean) * (1.0 - np.eye(3))
        self._noise = errs * figures[f"imu.{kind}_noise"] * math.sqrt(settings.imu_rate)
        self._vibration = settings.vibration * (_GYRO_VIBRATION if kind == "gyro" else 1.0)
        self._shaking = generator(settings.seed, f"{kind} vibration")
        self._into_imu = Rotation.from_euler("xyz", settings.mounting, degrees=True).as_matrix()

        sd, given = errs * figures[f"imu.{kind}_bias_sd"], getattr(settings, f"{kind}_bias")
        self._bias = GaussMarkov(
            sd * start if given is None else np.array(given, dtype=float),
            sd,
            _correlation_time(kind, figures) * settings.imu_rate if sd else math.inf,
            generator(settings.seed, f"{kind} bias"),
        )

    def read(self, time: Vector, true: Matrix) -> tuple[Matrix, Matrix]:
        """The readings of these vectors in the vehicle's axes, and the bias in each."""
        bias = self._bias.next(len(time))
        readings = true @ (self._into_imu @ self._gain.T) + bias
        readings += self._noise * self._random.standard_normal(true.shape)
        if self._vibration:  # half its power is in the tones, and half is broadband
            tones = np.sin(2.0 * math.pi * _VIBRATION_HZ * time[:, None] + self._phase)
            broadband = math.sqrt(0.5) * self._shaking.standard_normal(true.shape)
            readings += self._vibration * (tones + broadband)
        return readings, bias


def _correlation_time(kind: str, figures: Parameters) -> float:
    if figures["imu.bias_model"] == "constant":
        return math.inf
    sd, walk = figures[f"imu.{kind}_bias_sd"], figures[f"imu.{kind}_bias_walk"]
    return figures["imu.bias_time"] or (2.0 * (sd / walk) ** 2 if walk else math.inf)
