"""The closed-loop error-state Kalman filter: predict, fuse, feed back."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ins_error_node.aids.base import DOUBT, GATE, Cues, Epoch, Observation
from ins_error_node.arrays import Matrix, Triple, Vector
from ins_error_node.copying import shallow_copy
from ins_error_node.estimation import kalman
from ins_error_node.estimation.acceleration import (
    NO_MEMORY,
    Assessment,
    assessed,
    without_level_force,
)
from ins_error_node.estimation.coasting import coasted, coasted_back
from ins_error_node.estimation.imu_noise import (
    LONGEST_REGULAR_STEP,
    noise_in_use,
    unseen_variances,
)
from ins_error_node.estimation.kalman import Event, Propagation
from ins_error_node.estimation.setup import Setup
from ins_error_node.estimation.stepping import embedded, fed_back, predicted
from ins_error_node.estimation.tuning import IMU_SOURCES, Tuning
from ins_error_node.geodesy.vectors import add_scaled
from ins_error_node.matrices import transformed
from ins_error_node.models.base import DR, DV, ErrorModel
from ins_error_node.models.layout import DECAY_RATE, DRIVE
from ins_error_node.models.sensor_errors import correction
from ins_error_node.strapdown.state import STATE_SIZE, TIME

ACCELERATIONS_KEPT = 24  # steps: longer than any clock offset
_ZERO = (0.0, 0.0, 0.0)


class ErrorStateFilter:
    """One state with its covariance. Arrays are replaced, never changed, so copies are shallow."""

    def __init__(self, setup: Setup, model: ErrorModel, state: Vector, covariance: Matrix) -> None:
        """`covariance` is that of the common error and the blocks' states."""
        self.setup, self.layout = setup, setup.layout
        self.values = self.layout.start
        self._process = self.layout.process
        sources = IMU_SOURCES + self.layout.size
        self.tuning = Tuning(np.ones(sources), np.zeros(sources))
        self.imu_noise = setup.noise_floor
        self._force_memory = NO_MEMORY
        self._accelerations: tuple[tuple[float, Triple], ...] = ()  # by start time, newest first
        self._velocity_correction: Triple = _ZERO
        self.cues = Cues()
        self.evidence = 0.0  # log-likelihood of the latest step's measurements
        self.motion = np.concatenate([state, np.zeros(6)])
        self.motion_time = math.nan
        self.restate(model, state, covariance)

    def restate(self, model: ErrorModel, state: Vector, covariance: Matrix) -> None:
        """Carry on from this state and common covariance, with this model."""
        self.model, self.state = model, state
        self.own = len(model.states)
        from_common = embedded(model.from_common(state), self.layout.size)
        self.covariance = transformed(covariance, from_common)
        self.error = np.zeros(len(self.covariance))
        self.events: list[Event] = []  # since the step began
        self.correction = correction(self.setup.sensor_terms, self.values, state)
        self._settle()

    def copy(self) -> ErrorStateFilter:
        twin = shallow_copy(self)
        twin.cues = shallow_copy(self.cues)
        return twin

    def value(self, block: str) -> Vector:
        return self.values[self.layout.span[block]]

    def scalar(self, block: str) -> float:
        return self.values.item(self.layout.span[block].start)

    def coast(self, raw: Matrix) -> tuple[Matrix, int]:
        """The states along IMU rows, of which the first is now, and the substeps they need."""
        return coasted(self.state, raw, self.correction, self.model.earth_fixed)

    def predict(self, raw: Matrix, vibration: Vector) -> Matrix:
        """Move on to the last of the `raw` IMU rows, and return the states on the way."""
        track, substeps = self.coast(raw)
        self.events, self.evidence = [], 0.0
        if self.setup.adapts_noise:
            self.imu_noise = noise_in_use(self.setup.noise_floor, vibration, self.tuning.scales)
        first = 0
        for substep in range(1, substeps + 1):
            last = substep * (len(raw) - 1) // substeps
            self._substep(raw[first : last + 1], track[first : last + 1])
            first = last
        self.state = track[-1]
        self._map_to_common()
        gap = raw.item(-1, TIME) - raw.item(-2, TIME)
        if gap > LONGEST_REGULAR_STEP:
            self.widen(DR, np.repeat(unseen_variances(np.array(gap)), 3).tolist())
        return track

    def _substep(self, raw: Matrix, track: Matrix) -> None:
        start, end = raw.item(0, TIME), raw.item(-1, TIME)
        assessment = Assessment._make(
            assessed(
                self._force_memory,
                raw,
                track,
                self.common_covariance,
                self.layout.column["accel_bias"],
                self.imu_noise,
                self.setup.guards_heading,
            )
        )
        self._force_memory, self.motion = assessment.memory, assessment.motion
        self.motion_time = 0.5 * (start + end)
        self._accelerations = (
            (start, assessment.clear),
            *self._accelerations[:ACCELERATIONS_KEPT],
        )
        if assessment.is_clear:
            self.cues.accelerated = self.cues.heading_shown = end
        self._propagate(assessment, end - start)

    def _propagate(self, assessment: Assessment, dt: float) -> None:
        own, guarded = self.own, self.setup.guards_heading and not assessment.is_clear
        motion = without_level_force(self.motion) if guarded else self.motion
        step = self.model.transition(motion, dt, self.covariance[:own, :own])
        # A nonlinear model has its own account of what linearizing leaves out.
        force_noise = assessment.force_noise if step.spread is None or guarded else 0.0
        self.covariance, self.values, matrix, learnable, block_noise = predicted(
            self.covariance,
            self.values,
            step.matrix,
            step.gain,
            self._clock_shift(assessment, dt),
            self.layout.span["time_offset"].start,
            self.setup.sensor_terms,
            assessment.evident,
            self._process,
            self.layout.links,
            self.tuning.scales,
            self.imu_noise,
            force_noise,
            dt,
        )
        self.events.append(Propagation(matrix, (learnable, block_noise)))
        if step.spread is not None and step.mean is not None:
            self.covariance[:own, :own] += step.spread
            self.error = matrix @ self.error
            self.error[:own] += step.mean

    def _clock_shift(self, assessment: Assessment, dt: float) -> Vector:
        """The position error that goes with a second of clock error, for this step's sake.

        Fixes show position less velocity times clock offset. While the velocity changes mostly
        by corrections and noise, that sum must stay as well known as it was, or the changes would
        pass for manoeuvres that reveal the offset.
        """
        corrected_by, self._velocity_correction = self._velocity_correction, _ZERO
        if assessment.is_under_way:
            return np.zeros(self.own)
        change = add_scaled(corrected_by, dt, assessment.doubtful)
        return self.model.from_common(self.motion[:STATE_SIZE])[:, DR:DV].dot(change)

    def past(self, epoch: Epoch, time: float) -> Vector:
        """The state at `time`, mechanized backwards from the present, and the body's rate."""
        return coasted_back(self.state, epoch.imu, self.correction, self.model.earth_fixed, time)

    def acceleration_at(self, time: float) -> Triple:
        """The acceleration that was beyond doubt in the step that covers `time`."""
        for start, acceleration in self._accelerations:
            if start <= time:
                return acceleration
        return _ZERO

    def fuse(self, observation: Observation, gate: float, shared: bool) -> float:
        """Fuse unless the chi-square, which is returned, exceeds `gate`."""
        residual, jacobian, variance = observation
        size = len(residual)
        doubt = DOUBT[size] if gate < math.inf else gate
        chi_square, log_spread, covariance, error, update = kalman.updated(
            self.covariance, self.error, residual, self._own(jacobian), variance, doubt
        )
        # Unless every hypothesis gets this measurement, only its surprise can count.
        self.evidence -= 0.5 * min(chi_square, GATE[size]) + (
            log_spread if shared else -0.5 * size
        )
        if chi_square <= gate:
            self.covariance, self.error = covariance, error
            self.events.append(update)
        return chi_square

    def surprise(self, observation: Observation) -> float:
        """A chi-square without fusing, which takes the rows to be independent."""
        residual, jacobian, variance = observation
        own = self._own(jacobian)
        return kalman.surprise(self.covariance, self.error, residual, own, variance)

    def variance_of(self, jacobian: Matrix) -> Vector:
        """The present variance of each row's prediction."""
        jacobian = self._own(jacobian)
        return ((jacobian @ self.covariance) * jacobian).sum(axis=1)

    def common_error(self) -> Vector:
        """What this step's updates have estimated so far, and `feed_back` will take out."""
        return self.error if self._to_common is None else self._to_common.dot(self.error)

    def widen(self, column: int, variances: Sequence[float]) -> None:
        """Add independent errors to the common error or the blocks, from `column` on."""
        directions = np.eye(self.layout.width, len(variances), -column)
        self.widen_along(directions * np.sqrt(variances))

    def widen_along(self, errors: Matrix) -> None:
        """Add independent errors, a column each, in terms of the common error and the blocks."""
        spread = embedded(self.model.from_common(self.state), self.layout.size) @ errors
        self.covariance = self.covariance + spread @ spread.T

    def renew(self, block: str, part: slice, variance: float) -> None:
        """Forget what is known of some of a block's states, and start them again."""
        states = np.arange(self.layout.size)[self.layout.span[block]][part]
        keep = np.ones(len(self.error))
        keep[self.own + states] = 0.0
        self.covariance = self.covariance * np.outer(keep, keep) + np.diag(variance * (1 - keep))
        self.error = self.error * keep
        self.values = self.values * keep[self.own :]
        self.events.append(Propagation(np.diag(keep)))

    def set_process(self, block: str, part: slice, variance: float, time: float) -> None:
        """Make some of a block's states Gauss-Markov, with this variance and correlation time."""
        first = self.layout.span[block].start
        self._process = self._process.copy()
        states = slice(first + part.start, first + part.stop)
        self._process[DRIVE, states], self._process[DECAY_RATE, states] = (
            2 * variance / time,
            1 / time,
        )

    def feed_back(self) -> None:
        """Take the estimated error out of the state, which makes the error zero again."""
        before, own = self.state, self.own
        self.state = self.model.correct(before, self.error[:own])
        self.values, self.correction, self._velocity_correction = fed_back(
            self.values, self.error, self.setup.sensor_terms, before, self.state
        )
        self.error = np.zeros(len(self.error))
        carry = self.model.carry(before, self.state)
        if carry is not None:
            matrix = embedded(carry, self.layout.size)
            self.covariance = transformed(self.covariance, matrix)
            self.events.append(Propagation(matrix))
        self._settle()

    def smoothed(self, score: Vector, information: Matrix) -> ErrorStateFilter:
        """A copy that also knows what the backward pass brings from later measurements."""
        twin, covariance = self.copy(), self.covariance
        twin.covariance = covariance - transformed(information, covariance)
        twin.error, twin.events = covariance @ score, []
        twin.feed_back()
        return twin

    def _settle(self) -> None:
        self._map_to_common()
        self.common_covariance = self.covariance
        if self._to_common is not None:
            self.common_covariance = transformed(self.covariance, self._to_common)

    def _map_to_common(self) -> None:
        self._to_common: Matrix | None = None
        if not self.model.is_common:
            self._to_common = embedded(self.model.to_common(self.state), self.layout.size)

    def _own(self, jacobian: Matrix) -> Matrix:
        return jacobian if self._to_common is None else jacobian.dot(self._to_common)
