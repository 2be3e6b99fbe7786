"""Open loop: how well a model predicts the error that the real mechanization runs into."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.analysis.route import Route, route_along
from ins_error_node.geodesy.earth import offset_from
from ins_error_node.geodesy.rotations import inverse, quaternion, rotate
from ins_error_node.geodesy.vectors import triple
from ins_error_node.models.base import COMMON_SIZE, INPUT_SIZE, YAW, ErrorModel
from ins_error_node.models.large_angle import LargeAngle
from ins_error_node.models.phi import Phi
from ins_error_node.numerics.arrays import Vector
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.local_level import mechanize
from ins_error_node.strapdown.state import ATTITUDE, FORCE, PLACE, RATE

_SAMPLES_A_STEP = 4


class Departure:
    """Two runs of the mechanization along a route: a true one, and one with errors."""

    def __init__(self, route: Route, heading_error: float, sensor_errors: Vector) -> None:
        """`sensor_errors` are the three gyros', then the accelerometers'."""
        self._common_error = heading_error * np.eye(COMMON_SIZE)[YAW]
        self._inputs = np.r_[sensor_errors, np.zeros(INPUT_SIZE - len(sensor_errors))]
        true = route.states[0]
        computed = [Phi(Parameters()).correct(true, -self._common_error)]
        times = np.linspace(0.0, route.dt, _SAMPLES_A_STEP + 1)[:, None]
        for motion in route.motions:
            force_b = rotate(inverse(quaternion(motion, ATTITUDE)), triple(motion, FORCE))
            readings = np.tile((*triple(motion, RATE), *force_b), (len(times), 1))
            true = mechanize(true, np.hstack([times, readings]))[-1]
            computed.append(
                mechanize(computed[-1], np.hstack([times, readings + sensor_errors]))[-1]
            )
        self._true = true
        self._computed = route_along(np.array(computed), route.dt)

    @property
    def drift(self) -> float:
        """The horizontal error at the end, in metres."""
        return self._distance(self._computed.states[-1])

    def missed_by(self, model: ErrorModel) -> float:
        """What is left of that drift once the model's prediction of it is fed back.

        As in a filter, the coefficients come from the computed trajectory.
        """
        route = self._computed
        error = model.from_common(route.states[0]) @ self._common_error
        for motion in route.motions:
            error = self._stepped(model, motion, error)
        return self._distance(model.correct(route.states[-1], error))

    def _stepped(self, model: ErrorModel, motion: Vector, error: Vector) -> Vector:
        dt = self._computed.dt
        if isinstance(model, LargeAngle):  # its own nonlinear equations, by the midpoint rule
            driven = model.inputs(motion) @ self._inputs
            halfway = error + 0.5 * dt * (model.rates(motion, error[:, None])[:, 0] + driven)
            return error + dt * (model.rates(motion, halfway[:, None])[:, 0] + driven)
        step = model.transition(motion, dt, np.zeros((len(error), len(error))))
        return step.matrix @ error + step.gain @ self._inputs

    def _distance(self, state: Vector) -> float:
        return math.hypot(*offset_from(triple(self._true, PLACE), triple(state, PLACE))[:2])
