"""The closed-loop error-state Kalman filter: predict, fuse, feed back."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ins_error_node.aids.base import DOUBT, GATE, Cues, Epoch, Observation
from ins_error_node.arrays import Matrix, Triple, Vector
from ins_error_node.estimation import kalman
from ins_error_node.estimation.acceleration import (
    Acceleration,
    evident_motion,
    level_force_variance,
    unmodelled_force,
    without_level_force,
)
from ins_error_node.estimation.copying import shallow_copy
from ins_error_node.estimation.imu_noise import LONGEST_REGULAR_STEP, unseen_variances
from ins_error_node.estimation.kalman import Propagation, Update
from ins_error_node.estimation.setup import Setup
from ins_error_node.estimation.stepping import (
    block_transition,
    embedded,
    full_transition,
    path_back,
    substeps,
)
from ins_error_node.estimation.tuning import IMU_SOURCES, Tuning, X
from ins_error_node.geodesy.earth import gravity
from ins_error_node.geodesy.vectors import triple
from ins_error_node.models.base import COMMON_SIZE, DR, DV, PHI, ErrorModel
from ins_error_node.models.sensor_errors import corrected, correction, input_coupling
from ins_error_node.strapdown.state import TIME, VELOCITY, motion_between

MANOEUVRE_TIME = 2.0  # s for which an unmodelled force keeps its direction


class ErrorStateFilter:
    """One state with its covariance. Arrays are replaced, never changed, so copies are shallow."""

    def __init__(self, setup: Setup, model: ErrorModel, state: Vector, covariance: Matrix) -> None:
        """`covariance` is that of the common error and the blocks' states."""
        self.setup, self.layout = setup, setup.layout
        self.values = self.layout.start
        self.drive, self.decay_rate = self.layout.drive, self.layout.decay_rate
        sources = IMU_SOURCES + self.layout.size
        self.tuning = Tuning(np.ones(sources), np.zeros(sources))
        self.imu_noise = setup.noise_floor
        self.acceleration = Acceleration()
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
        self.covariance = kalman.transformed(covariance, from_common)
        self.error = np.zeros(len(self.covariance))
        self.events: list[Propagation | Update] = []  # since the step began
        self._settle()

    def copy(self) -> ErrorStateFilter:
        twin = shallow_copy(self)
        twin.cues = shallow_copy(self.cues)
        return twin

    def value(self, block: str) -> Vector:
        return self.values[self.layout.span[block]]

    def coast(self, imu: Matrix) -> tuple[Matrix, Matrix]:
        """The corrected rows and the states along them, from the first row, which is the present."""
        imu = corrected(imu, self.correction)
        return imu, self.model.mechanize(self.state, imu)

    def predict(self, imu: Matrix, vibration: Vector) -> Matrix:
        """Move on to the last row of `imu`, and return the states on the way."""
        imu, track = self.coast(imu)
        self.events, self.evidence = [], 0.0
        self.vibration = vibration
        if self.setup.adapts_noise:
            floor = self.setup.noise_floor
            shown = np.maximum(vibration, floor) * self.tuning.scales[:IMU_SOURCES]
            self.imu_noise = np.maximum(shown, floor)
        times = imu[:, TIME]
        for first, last in pairwise(map(int, substeps(imu).tolist())):
            start, end = float(times[first]), float(times[last])
            self.motion = motion_between(track[first], track[last], end - start)
            self.motion_time = 0.5 * (start + end)
            self._propagate(start, end)
        self.state = track[-1]
        self._map_to_common()
        if times[-1] - times[-2] > LONGEST_REGULAR_STEP:
            self.widen(DR, np.repeat(unseen_variances(times[-1] - times[-2]), 3).tolist())
        return track

    def _propagate(self, start: float, end: float) -> None:
        motion, unmodelled = self._operating_point(start, end)
        own, dt = self.own, end - start
        step = self.model.transition(motion, dt, self.covariance[:own, :own])
        layout = self.layout
        blocks, block_noise = block_transition(
            motion,
            dt,
            self.decay_rate,
            self.drive,
            self.tuning.scales[IMU_SOURCES:],
            layout.least_slowing,
            layout.decay_per_metre,
            layout.sd,
            layout.links,
        )
        coupling = input_coupling(self.setup.sensor_terms, evident_motion(self.motion, self.acceleration.clear, np.maximum(self.vibration*X("VG",1), self.imu_noise), dt))
        extra = unmodelled**2 * MANOEUVRE_TIME if step.spread is None else 0.0
        matrix, noise, learnable = full_transition(
            step.matrix, step.gain, coupling, blocks, self.imu_noise, extra, dt
        )
        unclear = self.motion[10:13] - self.acceleration.clear
        unclear[2] += gravity(motion[0], motion[2])
        matrix[:own, own + layout.span["time_offset"].start] = self.model.from_common(motion[:10])[:, :3].dot(unclear * dt)
        self.covariance = kalman.propagated(self.covariance, matrix, noise, block_noise)
        self.values = blocks @ self.values
        self.events.append(Propagation(matrix, learnable, block_noise))
        if step.spread is not None and step.mean is not None:
            self.covariance[:own, :own] += step.spread
            self.error = matrix @ self.error
            self.error[:own] += step.mean

    def _operating_point(self, start: float, end: float) -> tuple[Vector, float]:
        """The motion to linearize about, and the size of the force error that this leaves out."""
        motion, covariance = self.motion, self.common_covariance
        level = level_force_variance(covariance, motion, self.layout.column["accel_bias"])
        bias = triple(self.value("accel_bias"), 0)
        self.acceleration = self.acceleration.after(start, end - start, motion, bias, level, self.imu_noise)
        if self.acceleration.is_clear:
            self.cues.accelerated = self.cues.heading_shown = end
        if self.acceleration.is_clear or not self.setup.guards_heading:
            return motion, unmodelled_force(motion, covariance, True)
        slow = motion.copy(); slow[10:12] = self.acceleration.smoothed
        return without_level_force(motion), unmodelled_force(slow, covariance, False)

    def past(self, epoch: Epoch, time: float) -> tuple[Vector, Vector]:
        """The state and the body rate at `time`, mechanized backwards from the present."""
        path, rate = path_back(epoch.imu, time, self.correction)
        return self.model.mechanize(self.state, path)[-1], rate

    def acceleration_at(self, time: float) -> Triple:
        return self.acceleration.at(time)

    def fuse(self, observation: Observation, gate: float, shared: bool) -> float:
        """Fuse unless the chi-square, which is returned, exceeds `gate`."""
        residual, jacobian, variance = observation
        size = len(residual)
        doubt = DOUBT[size] if gate < math.inf else gate
        chi_square, log_spread, covariance, error, *update = kalman.updated(
            self.covariance, self.error, residual, self._own(jacobian), variance, doubt
        )
        # Unless every hypothesis gets this measurement, only its surprise can count.
        self.evidence -= 0.5 * min(chi_square, GATE[size]) + (log_spread if shared else -0.5 * size)
        if chi_square <= gate:
            self.covariance, self.error = covariance, error
            self.events.append(Update(*update))
        return chi_square

    def variance_of(self, jacobian: Matrix) -> Vector:
        """The present variance of each row's prediction."""
        jacobian = self._own(jacobian)
        return ((jacobian @ self.covariance) * jacobian).sum(axis=1)

    def correction_of(self, jacobian: Matrix) -> Vector:
        """How much of each row's residual this step's updates have explained so far."""
        return self._own(jacobian).dot(self.error)

    def widen(self, column: int, variances: Sequence[float]) -> None:
        """Add independent errors to the common error or the blocks, from `column` on."""
        from_common = embedded(self.model.from_common(self.state), self.layout.size)
        spread = from_common[:, column : column + len(variances)] * np.sqrt(variances)
        self.covariance = self.covariance + spread @ spread.T

    def renew(self, block: str, part: slice, variance: float, value: float = 0.0) -> None:
        """Forget what is known of some of a block's states, and start them again."""
        states = np.arange(self.layout.size)[self.layout.span[block]][part]
        keep = np.ones(len(self.error))
        keep[self.own + states] = 0.0
        self.covariance = self.covariance * np.outer(keep, keep) + np.diag(variance * (1 - keep))
        self.error = self.error * keep
        self.values = np.where(keep[self.own :], self.values, value)
        self.events.append(Propagation(np.diag(keep)))

    def set_process(self, block: str, part: slice, variance: float, time: float) -> None:
        """Make some of a block's states Gauss-Markov, with this variance and correlation time."""
        span = self.layout.span[block]
        self.drive, self.decay_rate = self.drive.copy(), self.decay_rate.copy()
        self.drive[span][part], self.decay_rate[span][part] = 2 * variance / time, 1 / time

    def feed_back(self) -> None:
        """Take the estimated error out of the state, which makes the error zero again."""
        if self.error.any():
            before, own = self.state, self.own
            self.state = self.model.correct(before, self.error[:own])
            self.values = self.values - self.error[own:]
            self.error = np.zeros(len(self.error))
            matrix = self._carry(before)
            self.covariance = kalman.transformed(self.covariance, matrix)
            self.events.append(Propagation(matrix))
        self._settle()

    def smoothed(self, score: Vector, information: Matrix) -> ErrorStateFilter:
        """A copy that also knows what the backward pass brings from later measurements."""
        twin, covariance = self.copy(), self.covariance
        twin.covariance = covariance - kalman.transformed(information, covariance)
        twin.error, twin.events = covariance @ score, []
        twin.feed_back()
        return twin

    def _carry(self, before: Vector) -> Matrix:
        """How the remaining error changes with the feedback.

        Fixes show position less velocity times clock offset. That sum must stay as well known as
        it was, or each velocity correction would pass for a manoeuvre that reveals the offset.
        """
        own = self.own
        carry = self.model.carry(before, self.state)
        matrix = np.eye(len(self.error)) if carry is None else embedded(carry, self.layout.size)
        change = self.state[VELOCITY : VELOCITY + 3] - before[VELOCITY : VELOCITY + 3]
        shift = self.model.from_common(self.state)[:, DR : DR + 3].dot(change)
        matrix[:own, own + self.layout.span["time_offset"].start] = shift
        return matrix

    def _settle(self) -> None:
        self._map_to_common()
        self.common_covariance = self.covariance
        if self._to_common is not None:
            self.common_covariance = kalman.transformed(self.covariance, self._to_common)
        self.correction = correction(self.setup.sensor_terms, self.values, self.state)

    def _map_to_common(self) -> None:
        self._to_common: Matrix | None = None
        if not self.model.is_common:
            self._to_common = embedded(self.model.to_common(self.state), self.layout.size)

    def _own(self, jacobian: Matrix) -> Matrix:
        return jacobian if self._to_common is None else jacobian.dot(self._to_common)
