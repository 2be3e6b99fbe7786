"""A covariance analysis that keeps each source's part of the covariance apart.

Errors of independent sources add, as long as all pass through the same gains. Those gains are a
filter's, which knows only the sensor terms that `estimate.*` lets it carry.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ins_error_node.analysis.error_system import ErrorSystem, Step
from ins_error_node.analysis.route import Route
from ins_error_node.geodesy.axes import SWAP_LEVEL
from ins_error_node.models.base import ACCEL_ERROR, GYRO_ERROR
from ins_error_node.models.sensor_errors import sensor_blocks
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import speed_of

_EVERY_TERM = {
    f"estimate.{term}": True for term in ("scale_factors", "non_orthogonality", "gravity")
}
_INITIAL = (
    *["initial_position"] * 3,
    *["initial_velocity"] * 3,
    *["initial_tilt"] * 2,
    "initial_heading",
)
_GRAVITY = ("vertical_deflection", "vertical_deflection", "gravity_anomaly")
_TO_OUTPUT = np.kron(np.diag((1.0, 1.0, np.degrees(1.0))), SWAP_LEVEL)


class Shares:
    """`covariances` has a layer for each of `sources`, and last what the filter believes."""

    def __init__(self, route: Route, parameters: Parameters, aids: Sequence[str]) -> None:
        blocks = sensor_blocks(parameters.updated(_EVERY_TERM))
        carried = {block.name for block in sensor_blocks(parameters)}
        self.system = ErrorSystem(route, parameters, blocks)
        each = [block for block in blocks for _ in block.sd]
        self._is_carried = np.array([block.name in carried for block in each])
        self._variance = np.array([sd for block in blocks for sd in block.sd]) ** 2
        self._per_second = np.array([1.0 / block.time for block in each])
        self._per_metre = np.array([1.0 / block.distance for block in each])

        starts = [name for block in blocks for name in _sources_of(block.name, block.size)]
        wanders = [f"{name}_walk" if name.endswith("bias") else name for name in starts]
        named = (*_INITIAL, "gyro_noise", "accel_noise", *starts, *wanders, *aids)
        self.sources = tuple(dict.fromkeys(named))
        self._wander_layers = [self.sources.index(name) for name in wanders]

        self.covariances = np.zeros((len(self.sources) + 1, self.system.size, self.system.size))
        is_known = np.r_[np.ones(len(_INITIAL)), self._is_carried]
        for name, known, effect in zip(
            (*_INITIAL, *starts), is_known, self.system.prior().T, strict=True
        ):
            self.covariances[self.sources.index(name)] += np.outer(effect, effect)
            self.covariances[-1] += known * np.outer(effect, effect)

    def along(self, aids_by_step: Sequence[Sequence[str]]) -> Iterator[Vector]:
        """Step along the route, and yield each state as it is reached."""
        yield self.system.route.states[0]
        for step, aids in zip(self.system.steps(), aids_by_step, strict=True):
            self._propagate(step)
            for aid in aids if step.is_aided else ():
                self._update(aid, self.system.measured(step, aid))
            yield step.state

    def variances(self, state: Vector) -> Matrix:
        """A row a source: east, north and up of position, velocity and attitude (degrees)."""
        own = self.system.own
        output = _TO_OUTPUT @ self.system.model.to_common(state)
        return np.abs(np.sum(output @ self.covariances[:-1, :own, :own] * output, axis=2))

    def _propagate(self, step: Step) -> None:
        own, dt = self.system.own, self.system.route.dt
        decay = dt * (self._per_second + self._per_metre * speed_of(step.state))
        blocks = np.arange(own, self.system.size)
        step.matrix[blocks, blocks] = np.exp(-decay)
        self._transform(step.matrix)
        renewed = -np.expm1(-2.0 * decay) * self._variance
        self.covariances[self._wander_layers, blocks, blocks] += renewed
        self.covariances[-1, blocks, blocks] += renewed * self._is_carried
        for name, column in (("gyro_noise", GYRO_ERROR), ("accel_noise", ACCEL_ERROR)):
            effect = step.gain[:, column : column + 3] * self.system.parameters[f"imu.{name}"]
            self.covariances[[self.sources.index(name), -1], :own, :own] += effect @ effect.T / dt

    def _update(self, aid: str, jacobian: Matrix) -> None:
        shared = jacobian @ self.covariances[-1]
        gain = np.linalg.solve(shared @ jacobian.T + np.eye(len(jacobian)), shared).T
        self._transform(np.eye(self.system.size) - gain @ jacobian)
        self.covariances[[self.sources.index(aid), -1]] += gain @ gain.T

    def _transform(self, matrix: Matrix) -> None:
        self.covariances = matrix @ self.covariances @ matrix.T


def _sources_of(block: str, size: int) -> tuple[str, ...]:
    return _GRAVITY if block == "gravity" else (block,) * size
