"""The closed-loop error-state Kalman filter: predict, fuse, feed back.

`covariance` is P, and `error` the estimate x of the error that is still in the state.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.aids.base import GATE, NIS_LIMIT, Epoch, Evidence, Observation
from ins_error_node.common.copying import shallow_copy
from ins_error_node.estimation.ekf.adaptive_noise import IMU_SOURCES, Adaptation
from ins_error_node.estimation.ekf.checkpoints import Checkpoint
from ins_error_node.estimation.ekf.manoeuvre_detector import (
    NO_MEMORY,
    NO_RECENT,
    Guard,
    Manoeuvre,
    detected,
    instrument,
    without_level_force,
)
from ins_error_node.estimation.ekf.mechanization import LARGEST_TURN, coasted, coasted_back
from ins_error_node.estimation.ekf.observability_constraint import (
    COURSE,
    clock_shift,
    heading_shift,
    hidden_shifts,
    swing,
)
from ins_error_node.estimation.ekf.propagation import (
    block_dynamics,
    bounded_noise,
    embedded,
    fed_back,
    force_jacobian,
    imu_effects,
    transition_matrix,
)
from ins_error_node.estimation.ekf.setup import Setup
from ins_error_node.estimation.imu.noise import noise_in_use
from ins_error_node.geodesy.vectors import scaled
from ins_error_node.models.base import COMMON_SIZE, YAW, ErrorModel
from ins_error_node.models.layout import DECAY_RATE, DRIVE
from ins_error_node.models.sensor_errors import correction
from ins_error_node.numerics import kalman
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.numerics.kalman import Event, Propagation, Update
from ins_error_node.numerics.matrices import transformed
from ins_error_node.strapdown.state import STATE_SIZE, TIME, scrolling

ACCELERATIONS_KEPT = 24  # steps: longer than any clock offset
OPEN_YAW_SD = math.radians(2)  # with less, corrections are too small to pass for manoeuvres
LINEAR_YAW_SD = math.radians(30)  # with more, they are too large for a linear account of them
COURSE_MEMORY = 1.0  # s: longer than the period of any wheel sensor
NOISE_DOUBT = 3.0  # the factor by which a learned variance may be too low, if vibration says so
TAILS = 8.0  # degrees of freedom of Student's t: one outlier must not decide the heading
_ZERO = (0.0, 0.0, 0.0)
_NO_SHIFT = np.zeros(COMMON_SIZE)


class ErrorStateFilter:
    """One state with its covariance. Arrays are replaced, never changed, so copies are shallow."""

    def __init__(self, setup: Setup, state: Vector, values: Vector, covariance: Matrix) -> None:
        """`covariance` is that of the common error and the blocks' states."""
        self.setup, self.layout, self.values = setup, setup.layout, values
        self._process = self.layout.process
        sources = IMU_SOURCES + self.layout.size
        self.adaptation = Adaptation(np.ones(sources), np.zeros(sources))
        self.imu_noise = self._most_noise = setup.noise_floor
        self._force_memory, self.guard = NO_MEMORY, Guard(setup.guards_heading, 0.0)
        self._recent = NO_RECENT
        # Of each step, the newest first: its start, its acceleration, and that as an instrument.
        self._accelerations: tuple[tuple[float, Triple, Triple], ...] = ()
        self.accelerated = -math.inf  # when last, and clearly more than noise could explain
        self.course_aided = self.speed_aided = -math.inf
        self._course = _ZERO
        self._fix_age, self._gyro_vibration = math.inf, 0.0
        self._was_felt = False
        self._unfelt: Triple | None = None  # the last step's acceleration, if it did not count
        self.evidence = 0.0  # log-likelihood of the latest step's measurements
        self.motion = np.concatenate([state, np.zeros(6)])
        self.motion_time, self.turn_rate, self.resets = math.nan, 0.0, 0
        self.force_jacobian = np.zeros((3, self.layout.width))
        self.restate(setup.first_model, state, covariance)

    def restate(self, model: ErrorModel, state: Vector, covariance: Matrix) -> None:
        """Carry on from this state and common covariance, with this model."""
        self.model, self.state = model, state
        self.own = len(model.states)
        self.foreseen: list[Matrix] = []  # the next step's states, as far as the output has them
        self._track: Matrix | None = None  # of this step, until its error is fed back
        from_common = embedded(model.from_common(state), self.layout.size)
        self.covariance = transformed(covariance, from_common)
        self.error = np.zeros(len(self.covariance))
        self._fed = self._nothing_fed = np.zeros(self.layout.width)  # as a common error
        self.events: list[Event] = []  # since the step began
        self.correction = correction(self.setup.sensor_terms, self.values, state)
        self.count_reset()

    def copy(self) -> ErrorStateFilter:
        return shallow_copy(self)

    def value(self, block: str) -> Vector:
        return self.values[self.layout.span[block]]

    def scalar(self, block: str) -> float:
        return self.values.item(self.layout.span[block].start)

    def noise_scale(self, block: str, index: int) -> float:
        """The learned factor on the driving noise of one of a block's states."""
        return self.adaptation.scales.item(IMU_SOURCES + self.layout.span[block].start + index)

    def predict(
        self, raw: Matrix, vibration: Vector, fix_age: float, guard: Guard | None
    ) -> Matrix:
        """Move on to the last of the `raw` IMU rows, and return the states on the way.

        Given another filter's `guard`, the two are equally sure, and their likelihoods compare.
        """
        known, self.foreseen = np.concatenate([self.state[None], *self.foreseen]), []
        track, self.turn_rate = coasted(known, raw, self.correction, self.model.earth_fixed)
        turn = self.turn_rate * (raw.item(-1, TIME) - raw.item(0, TIME))
        substeps = min(len(raw) - 1, 1 + int(turn / LARGEST_TURN))
        self.events, self.evidence, self._fix_age = [], 0.0, fix_age
        self._gyro_vibration = max(vibration.tolist()[:3])
        if self.setup.adapts_noise:
            self.imu_noise = noise_in_use(
                self.setup.noise_floor, vibration, self.adaptation.scales
            )
            self._most_noise = np.clip(vibration, self.imu_noise, NOISE_DOUBT * self.imu_noise)
        first = 0
        for substep in range(1, substeps + 1):
            last = substep * (len(raw) - 1) // substeps
            self._substep(raw[first : last + 1], track[first : last + 1], guard)
            first = last
        self.state, self._track = track[-1], track
        self._map_to_common()
        return track

    def _substep(self, raw: Matrix, track: Matrix, guard: Guard | None) -> None:
        start, end = raw.item(0, TIME), raw.item(-1, TIME)
        doubts = self.common_covariance, self.layout.column["accel_bias"], self._most_noise
        manoeuvre = Manoeuvre(
            *detected(self._force_memory, raw, track, *doubts, self.setup.guards_heading)
        )
        self.guard = guard or Guard(*manoeuvre.guard)
        shown = manoeuvre.acceleration if manoeuvre.is_felt else _ZERO
        self._recent, steady = instrument(
            self._recent, manoeuvre.motion, shown, self._most_noise, end - start
        )
        self._accelerations = ((start, shown, steady), *self._accelerations[:ACCELERATIONS_KEPT])
        shifts = self._constrain_observability(manoeuvre, track, start, end - start)
        self._force_memory, self.motion = manoeuvre.memory, manoeuvre.motion
        self.motion_time = 0.5 * (start + end)
        if manoeuvre.is_clear:
            self.accelerated = end
        self._propagate(manoeuvre.evident, shifts, end - start)

    def _propagate(self, evident: Vector, shifts: Matrix, dt: float) -> None:
        """P = Φ P Φ' + Q, with Q = G G' + diag(q)."""
        own, layout, (is_unobservable, force_noise) = self.own, self.layout, self.guard
        motion = without_level_force(self.motion) if is_unobservable else self.motion
        step = self.model.transition(motion, dt, self.covariance[:own, :own])
        if step.spread is not None and not is_unobservable:
            force_noise = 0.0  # a nonlinear model has its own account of what linearizing omits
        from_common = self.model.from_common(self.motion[:STATE_SIZE])
        scales = self.adaptation.scales[IMU_SOURCES:]

        blocks, q, self.values = block_dynamics(
            self._process, layout.links, scales, self.values, evident, dt
        )
        sensors, G, learnable = imu_effects(
            step.gain, self.setup.sensor_terms, evident, self.imu_noise, force_noise, dt
        )
        self.force_jacobian = force_jacobian(
            self.setup.sensor_terms, motion, evident, layout.width
        )
        constraint = from_common.dot(shifts.T), self._own(self.setup.hidden)
        Phi = transition_matrix(step.matrix, sensors, blocks, *constraint)
        fixes = layout.span["position_error"].start
        Q = bounded_noise(G, q, scales, fixes, from_common, self._fix_age)
        self.covariance, self.error = kalman.predicted(self.covariance, self.error, Phi, *Q)
        self.events.append(Propagation(Phi, (learnable, q)))
        if step.spread is not None and step.mean is not None:
            self.covariance[:own, :own] += step.spread
            self.error[:own] += step.mean

    def _constrain_observability(
        self, manoeuvre: Manoeuvre, track: Matrix, start: float, dt: float
    ) -> Matrix:
        """Returns the shifts for Φ. The heading's goes into P at once."""
        motion, real, is_felt = manoeuvre.motion, manoeuvre.acceleration, manoeuvre.is_felt
        guard, bias, shown = self.guard, self.layout.column["gyro_bias"], self._accelerations[0][2]
        fed, self._fed = self._fed, self._nothing_fed
        unfelt, self._unfelt = self._unfelt or real, _ZERO if is_felt else real
        entered = _ZERO
        if is_felt != self._was_felt:
            entered, self._was_felt = unfelt if is_felt else scaled(-1.0, real), is_felt
        wind = self.layout.column.get("wind_drag") or self.layout.column.get("wind", 0)
        has_course = start - self.course_aided < COURSE_MEMORY
        if (
            not guard.is_unobservable or entered is not _ZERO or wind
        ) and self._may_hide_heading():
            self._shift_with_heading(
                heading_shift(fed, bias, wind, motion, entered, not guard.is_unobservable),
                has_course,
            )
        by_clock = _NO_SHIFT  # with a sensor of speed, the velocity is real and hides nothing
        if start - self.speed_aided >= COURSE_MEMORY:
            by_clock = clock_shift(fed, bias, motion, shown, entered, dt)
        shifts, self._course = hidden_shifts(
            by_clock,
            self._course,
            motion,
            scrolling(track[0], track[-1], dt),
            swing(fed, track[0], self.setup.lever_arm),
            self.common_covariance,
            has_course,
            0.0 if guard.is_unobservable else dt,
        )
        return shifts

    def _may_hide_heading(self) -> bool:
        variance = self.common_covariance.item(YAW, YAW)
        return self.setup.guards_heading and OPEN_YAW_SD**2 < variance < LINEAR_YAW_SD**2

    def _shift_with_heading(self, shift: Vector, has_course: bool) -> None:
        """Add `shift`, a common error, for each radian of heading error that hides."""
        by_yaw = np.eye(1, len(shift), YAW)[0]
        if has_course:  # only the part that a mounting error makes up for
            by_yaw = by_yaw - self.setup.hidden[COURSE]
        if self._to_common is not None:
            shift = self._from_common().dot(shift)
            by_yaw = by_yaw.dot(self._to_common)
        self._transform(np.eye(len(shift)) + shift[:, None] * by_yaw)

    def past(self, epoch: Epoch, time: float) -> Vector:
        """The state at `time` as the present estimate has it, followed by the body's rate."""
        return self.pasts(epoch, np.array((time,)))[0]

    def pasts(self, epoch: Epoch, times: Vector) -> Matrix:
        """A row for each time."""
        track = self.state[None] if self._track is None else self._track
        mechanization = self.correction, self.model.earth_fixed
        return coasted_back(track, epoch.imu, *mechanization, times, self._gyro_vibration)

    def acceleration_at(self, time: float, as_instrument: bool = False) -> Triple:
        """The acceleration that stood out of the noise in the step that covers `time`."""
        for start, acceleration, steady in self._accelerations:
            if start <= time:
                return steady if as_instrument else acceleration
        return _ZERO

    def fuse(
        self,
        observation: Observation,
        gate: float,
        evidence: Evidence = Evidence.NONE,
        aid: str = "",
        corrects: bool = True,
    ) -> float:
        """Fuse unless the NIS, which is returned, exceeds `gate`.

        Unless it `corrects`, only the assumptions' states learn, and the others are considered.
        """
        z, H, R = observation
        size = len(z)
        limit = NIS_LIMIT[size] if gate < math.inf else gate
        considered = self.setup.considered(self.state, H)
        if not corrects:
            solution = np.arange(self.own), self.own + self.setup.unassumed
            considered = np.concatenate((considered, *solution))
        nis, half_log_determinant, P, x, rows = kalman.updated(
            self.covariance, self.error, z, self._own(H), R, limit, considered
        )
        if evidence is Evidence.LIKELIHOOD:
            self.evidence -= 0.5 * (TAILS + size) * math.log1p(nis / TAILS) + half_log_determinant
        elif evidence is Evidence.MISFIT:
            self.evidence -= 0.5 * max(0.0, min(nis, GATE[size]) - 0.5 * NIS_LIMIT[size])
        if nis <= gate:
            self.covariance, self.error = P, x
            self.events.append(Update(rows, aid))
        elif gate > limit:  # an outright rejection, which the fault test must see
            rows[size:-1] = 0.0
            self.events.append(Update(rows, aid, is_fused=False))
        return nis

    def nis(self, observation: Observation) -> float:
        """Without fusing, and as if the rows were independent."""
        z, H, R = observation
        return kalman.nis(self.covariance, self.error, z, self._own(H), R)

    def variance_of(self, jacobian: Matrix) -> Vector:
        """The present variance of each row's prediction."""
        jacobian = self._own(jacobian)
        return ((jacobian @ self.covariance) * jacobian).sum(axis=1)

    def common_error(self) -> Vector:
        """The estimate of the error that is still in the state."""
        return self.error if self._to_common is None else self._to_common.dot(self.error)

    def inflate(self, variances: Vector) -> None:
        """Add independent errors, in the order of the common error and the blocks."""
        self.augment(np.eye(self.layout.width, len(variances)) * np.sqrt(variances))

    def augment(self, errors: Matrix) -> None:
        """P += E E', for errors E that are a column each."""
        spread = self._from_common() @ errors
        self.covariance = self.covariance + spread @ spread.T

    def allow_for(self, error: Vector) -> None:
        """Add to the estimate of the common error and the blocks'. The next step feeds it back."""
        self.error = self.error + self._from_common() @ error

    def drive(self, block: str, part: slice, variance: float) -> None:
        """Give some of a block's states this much driving noise, once."""
        q = np.zeros(len(self.error))
        q[self.own :][self.layout.span[block]][part] = variance
        self.covariance = self.covariance + np.diag(q)

    def renew(self, block: str, part: slice, variance: Vector | float) -> None:
        """Forget what is known of some of a block's states, and start them again."""
        states = np.arange(self.layout.size)[self.layout.span[block]][part]
        keep, fresh = np.ones(len(self.error)), np.zeros(len(self.error))
        keep[self.own + states], fresh[self.own + states] = 0.0, variance
        self.covariance = self.covariance * np.outer(keep, keep) + np.diag(fresh)
        self.error = self.error * keep
        self.values = np.where(keep[self.own :], self.values, self.layout.start)
        self.events.append(Propagation(np.diag(keep)))

    def clone(self, block: str, jacobian: Matrix) -> None:
        """Let a block keep this function of the present error. Its values start from zero."""
        span, matrix = self.layout.span[block], np.eye(len(self.error))
        matrix[self.own + span.start : self.own + span.stop] = self._own(jacobian)
        self._transform(matrix)
        self.values = self.values.copy()
        self.values[span] = 0.0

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
        """Take the estimated error out of the state, but for the held states' part."""
        before, layout = self.state, self.layout
        kept = kalman.unfed_error(
            self.covariance, self.error, self.values - layout.start, layout.held
        )
        fed, self.error = self.error - kept, kept
        self._fed = fed if self._to_common is None else self._to_common.dot(fed)
        self.state, self._track = self.model.correct(before, fed[: self.own]), None
        self.values, self.correction = fed_back(
            self.values, fed, self.setup.sensor_terms, self.state
        )
        carry = self.model.carry(before, self.state)
        if carry is not None:
            self._transform(embedded(carry, layout.size))
        self.settle()

    def _transform(self, matrix: Matrix) -> None:
        self.covariance, self.error = transformed(self.covariance, matrix), matrix.dot(self.error)
        self.events.append(Propagation(matrix))

    def mean_square_error(self, size: int) -> Matrix:
        """Of the first `size` common states: the covariance, and what was not fed back."""
        error = self.common_error()[:size]
        return self.common_covariance[:size, :size] + error[:, None] * error

    def checkpoint(self, time: float) -> Checkpoint:
        estimate = self.state, self.values, self.error, self.imu_noise
        return Checkpoint(time, *estimate, self.covariance, self.events)

    def smoothed(self, at: Checkpoint, score: Vector, information: Matrix) -> ErrorStateFilter:
        """A copy at a checkpoint, with what the backward pass brings from later measurements."""
        twin = self.copy()
        twin.state, twin.values, twin.imu_noise, twin.events = (
            at.state,
            at.values,
            at.imu_noise,
            [],
        )
        twin.covariance = at.covariance - transformed(information, at.covariance)
        twin.error = at.error + at.covariance @ score
        twin._map_to_common()
        twin.feed_back()
        return twin

    def count_reset(self) -> None:
        """The covariance was inflated for a reason that is no motion, so clones are void."""
        self.resets += 1
        self.settle()

    def settle(self) -> None:
        """Bring `common_covariance` up to date."""
        self._map_to_common()
        self.common_covariance = self.covariance
        if self._to_common is not None:
            self.common_covariance = transformed(self.covariance, self._to_common)

    def _map_to_common(self) -> None:
        self._to_common: Matrix | None = None
        if not self.model.is_common:
            self._to_common = embedded(self.model.to_common(self.state), self.layout.size)

    def _from_common(self) -> Matrix:
        return embedded(self.model.from_common(self.state), self.layout.size)

    def _own(self, jacobian: Matrix) -> Matrix:
        return jacobian if self._to_common is None else jacobian.dot(self._to_common)
