"""The output predictor: the latest step's state, mechanized on to the newest sample."""

from __future__ import annotations

import numpy as np

from ins_error_node.compiled import kernel
from ins_error_node.estimation.ekf.filter import ErrorStateFilter
from ins_error_node.estimation.imu.history import ImuHistory
from ins_error_node.estimation.imu.noise import LONGEST_REGULAR_STEP
from ins_error_node.estimation.output.posterior import Posterior, gap_variances
from ins_error_node.estimation.output.results import Estimate
from ins_error_node.geodesy.axes import (
    place_in_degrees,
    swap_attitude,
    swap_body,
    swap_covariance,
    swap_level,
)
from ins_error_node.geodesy.earth import earth_rate
from ins_error_node.geodesy.rotations import inverse, rotate
from ins_error_node.geodesy.vectors import subtract, triple
from ins_error_node.models.sensor_errors import corrected
from ins_error_node.numerics.arrays import Matrix, Quaternion, Triple, Vector
from ins_error_node.strapdown import mechanize
from ins_error_node.strapdown.state import ACCEL, GYRO, unpack


class OutputPredictor:
    """Follows one step's result forward, mechanizing each sample once, for the next step too."""

    def __init__(self, filter: ErrorStateFilter, posterior: Posterior) -> None:
        self.posterior, self._filter = posterior, filter
        self._time, self._state = posterior.time, posterior.state
        self._track = filter.foreseen = list[Matrix]()
        linear, square = posterior.growth
        terms = np.array([posterior.covariance, np.diag(linear), np.diag(square)])
        self._covariance_terms = swap_covariance(terms).reshape(3, -1)
        self._gyro_bias = swap_body(triple(filter.value("gyro_bias"), 0))
        self._accel_bias = swap_body(triple(filter.value("accel_bias"), 0))
        column = filter.layout.column["gyro_bias"]
        self._bias_variance = triple(filter.common_covariance.diagonal(), column)
        self._gyro_noise = triple(posterior.imu_noise, 0)
        self._time_offset = filter.setup.parameters["gnss.time_offset"] + posterior.time_offset

    def estimate(self, history: ImuHistory) -> Estimate:
        times = history.times
        now, step = times[-1], times[-1] - times[-2] if len(times) > 1 else LONGEST_REGULAR_STEP
        raw, filter = history.between(self._time, now), self._filter
        track, place, velocity, orientation, rate, force = _at_last_row(
            self._state, raw, filter.correction, filter.model.earth_fixed
        )
        self._time, self._state = now, track[-1]
        self._track.append(track[1:])
        (x, y, z), (bias_x, bias_y, bias_z) = self._gyro_noise, self._bias_variance
        return Estimate(
            now,
            place,
            velocity,
            orientation,
            self._covariance(now - self.posterior.time, step),
            rate,
            (x / step + bias_x, y / step + bias_y, z / step + bias_z),
            force,
            self._gyro_bias,
            self._accel_bias,
            self._time_offset,
            self.posterior.heading_known,
        )

    def _covariance(self, age: float, step: float) -> Matrix:
        covariance: Vector = np.dot((1.0, age, age * age), self._covariance_terms).reshape(9, 9)
        if step > LONGEST_REGULAR_STEP and age > 0:
            covariance += np.diag(gap_variances(np.array(step)))
        return covariance


@kernel
def _at_last_row(
    state: Vector, raw: Matrix, correction: Matrix, earth_fixed: bool
) -> tuple[Matrix, Triple, Triple, Quaternion, Triple, Triple]:
    """The track; and at its end, in ROS's axes: place, velocity, attitude, rate and force."""
    imu = corrected(raw, correction)
    track = mechanize(state, imu, earth_fixed)
    place, velocity, q_nb = unpack(track[-1])
    rate = subtract(triple(imu[-1], GYRO), rotate(inverse(q_nb), earth_rate(place[0])))
    return (
        track,
        place_in_degrees(place),
        swap_level(velocity),
        swap_attitude(q_nb),
        swap_body(rate),
        swap_body(triple(imu[-1], ACCEL)),
    )
