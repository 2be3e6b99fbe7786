"""Lidar or visual odometry: true steps, each a little wrong, added up in a frame of its own."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.transform import Rotation

from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.sensors.samples import OdometryPose
from ins_error_node.simulation.settings import Settings

TURN_DISTANCE = 100.0  # m in which it turns by its drift, in radians: as on the KITTI benchmark
JITTER, ANGLE_JITTER = 0.003, 3e-4  # m and rad, of each pose; they do not add up


class DriftingOdometry:
    def __init__(self, settings: Settings, random: np.random.Generator) -> None:
        self._random, self._errs = random, 0.0 if settings.perfect else 1.0
        self._drift = self._errs * settings.odometry_drift
        self._scale = 1.0 + self._drift * random.standard_normal()
        self._curvature = self._drift / TURN_DISTANCE * random.standard_normal(3)
        self._position = random.uniform(-100.0, 100.0, 3)
        self._attitude = Rotation.from_rotvec(random.uniform(-2.0, 2.0, 3))
        self._true: tuple[Vector, Matrix] | None = None

    def read(self, stamps: list[float], position: Matrix, attitude: Matrix) -> list[OdometryPose]:
        """`position` and `attitude` are the true ones, in Earth-fixed axes."""
        samples = []
        for stamp, here, axes in zip(stamps, position, attitude, strict=True):
            there, before = self._true or (here, axes)
            self._step(before.T @ (here - there), Rotation.from_matrix(before.T @ axes))
            self._true = here, axes
            shift, turn = self._errs * self._random.standard_normal((2, 3))
            place = (self._position + JITTER * shift).tolist()
            rotation = (self._attitude * Rotation.from_rotvec(ANGLE_JITTER * turn)).as_quat()
            samples.append(OdometryPose(stamp, tuple(place), tuple(rotation.tolist())))
        return samples

    def _step(self, travel: Vector, turn: Rotation) -> None:
        distance = float(np.linalg.norm(travel))
        shift, twist = self._drift * math.sqrt(distance) * self._random.standard_normal((2, 3))
        self._position = self._position + self._attitude.apply(self._scale * travel + shift)
        error = self._curvature * distance + twist / TURN_DISTANCE
        self._attitude = self._attitude * turn * Rotation.from_rotvec(error)
