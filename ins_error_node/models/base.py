"""What an error model is: one definition of the navigation error.

Aids and outputs see only the *common error*: position (north-east-down metres), velocity, and
the angle phi of C~ = exp(-[phi]) C. Every model is driven by the same nine *inputs*: gyro error
and accelerometer error in body axes, and gravity error in north-east-down.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from ins_error_node.geodesy.rotations import (
    about_z,
    to_matrix,
)
from ins_error_node.models.discretization import euler_step, exact_step
from ins_error_node.models.simplifications import switches_of
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import heading_change

DR, DV, PHI, COMMON_SIZE = 0, 3, 6, 9
YAW = PHI + 2
GYRO_ERROR, ACCEL_ERROR, GRAVITY_ERROR, INPUT_SIZE = 0, 3, 6, 9
SLIGHT_TURN = 2e-3  # rad: turning a degree of tilt by this much moves it by seven arcseconds
_IDENTITY = np.eye(COMMON_SIZE)


class Transition(NamedTuple):
    """In a step, error becomes `matrix` error + `gain` inputs + `mean`, give or take `spread`."""

    matrix: Matrix
    gain: Matrix
    mean: Vector | None = None  # these two come from nonlinear models only
    spread: Matrix | None = None


class ErrorModel(ABC):
    """Subclasses set the class attributes and write the abstract methods."""

    summary: ClassVar[str]
    states: ClassVar[tuple[str, ...]]
    reduced: ClassVar[bool] = False  # needs a good IMU, and a full model to align it
    earth_fixed: ClassVar[bool] = False  # which mechanization's errors it describes
    is_common: ClassVar[bool] = False  # its error is the common error: both maps are identities

    def __init__(self, parameters: Parameters) -> None:
        self.switches = switches_of(parameters)
        self._step = euler_step if parameters["discretization"] == "euler" else exact_step

    @abstractmethod
    def dynamics(self, motion: Vector) -> Matrix:
        """F: how the error drives its own rate."""

    @abstractmethod
    def inputs(self, motion: Vector) -> Matrix:
        """G: how the nine inputs drive the error's rate."""

    @abstractmethod
    def correct(self, state: Vector, error: Vector) -> Vector:
        """The state with this error taken out."""

    def to_common(self, state: Vector) -> Matrix:
        """The linear map from this model's error to the common error."""
        return _IDENTITY.copy()

    def from_common(self, state: Vector) -> Matrix:
        """The linear map from the common error to this model's."""
        return _IDENTITY.copy()

    def carry(self, before: Vector, after: Vector) -> Matrix | None:
        """How the remaining error changes when `correct` moves the state; None if it stays.

        A tilt error is tied to the accelerometer bias that it hides, which turns with the body.
        So a correction of heading turns the tilt error too.
        """
        yaw = heading_change(before, after)
        if abs(yaw) < SLIGHT_TURN:
            return None
        common = np.eye(COMMON_SIZE)
        common[PHI:, PHI:] = to_matrix(about_z(yaw))
        return self.from_common(after) @ common @ self.to_common(before)

    def transition(self, motion: Vector, dt: float, covariance: Matrix) -> Transition:
        """One step. `covariance`, of this model's own states, matters only if it is nonlinear."""
        return Transition(*self._step(self.dynamics(motion), self.inputs(motion), dt))
