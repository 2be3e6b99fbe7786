"""The filter's twist, integrated, so that no correction makes the pose jump. In ROS's axes."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.compiled import helper, kernel
from ins_error_node.estimation.output.reckoning import POSE, TURN, Reckoning
from ins_error_node.estimation.output.results import Estimate
from ins_error_node.geodesy.axes import swap_attitude, swap_body
from ins_error_node.geodesy.earth import level_frame_change
from ins_error_node.geodesy.pose import Pose
from ins_error_node.geodesy.rotations import (
    about_z,
    from_rotation_vector,
    inverse,
    multiply,
    normalized,
    quaternion,
    rotate,
    to_matrix,
    to_rotation_vector,
    wrapped,
)
from ins_error_node.geodesy.vectors import add, add_scaled, cross, scaled, subtract, triple
from ins_error_node.models.base import PHI
from ins_error_node.numerics.arrays import Matrix, Quaternion, Triple, Vector
from ins_error_node.strapdown.state import unpack

# Roll and pitch follow the filter's this slowly, so a step in them becomes a ramp.
LEVELLING_TIME = 2.0  # s
LONGEST_STEP = 5.0  # s; across a longer gap the twist at its ends says nothing
_UP, _STILL = (0.0, 0.0, 1.0), (0.0, 0.0, 0.0)
_IN_SIX = np.ix_([0, 1, 2, 5], [0, 1, 2, 5])


class LocalOdometry:
    """The IMU's origin in `odom`. It holds its pose across restarts of the filter, and gaps."""

    def __init__(self, start: Pose, imu_position: Triple) -> None:
        """`start` is where `base_link` begins. Roll and pitch are the first estimate's."""
        self._start, self._imu_position = start, imu_position
        self.pose: Pose | None = None
        self._time, self._velocity = -math.inf, _STILL

    def follow(self, estimate: Estimate, mean_rate: Triple, reckoning: Reckoning) -> Pose:
        """Advance to this estimate. `mean_rate` is the body's angular rate since the last one."""
        attitude, step = estimate.orientation, estimate.time - self._time
        velocity = reckoning.velocity_of(estimate) if reckoning.knows_velocity else _STILL
        pose = self.pose or self._first_pose(attitude)
        if 0.0 < step <= LONGEST_STEP:
            turn = scaled(step, mean_rate)
            pose = Pose(*_advanced(*pose, self._velocity, velocity, turn, attitude, step))
        self.pose, self._time, self._velocity = pose, estimate.time, velocity
        return pose

    def follow_track(self, times: Vector, track: Matrix, reckoning: Reckoning) -> Matrix:
        """The same along the filter's states, from one that it has reached. A pose for each."""
        pose = self.pose or self._first_pose(swap_attitude(unpack(track[0])[2]))
        moves, excess = reckoning.knows_velocity, reckoning.excess
        poses = _along(*pose, np.ascontiguousarray(times), track, moves, excess)
        self.pose = Pose(triple(poses[-1], 0), quaternion(poses[-1], 3))
        return poses

    def _first_pose(self, attitude: Quaternion) -> Pose:
        tilt = multiply(about_z(-Pose(orientation=attitude).yaw), attitude)
        base = Pose(self._start.position, multiply(about_z(self._start.yaw), tilt))
        return base @ Pose(self._imu_position)


class Drift:
    """The mean square error of that pose, against the truth since its start.

    The filter knows the motion since its reference, and how well. To that comes what the pose has
    missed of it by ignoring corrections, and the error that it had at the reference.
    """

    def __init__(self, covariance: Matrix | None = None) -> None:
        self.covariance = np.zeros((6, 6)) if covariance is None else covariance
        self._latest: Reckoning | None = None
        self._earlier = self.covariance[_IN_SIX]
        self._start, self._start_yaw = _STILL, 0.0

    def follow(self, pose: Pose, estimate: Estimate, reckoning: Reckoning) -> Matrix:
        """Of position and of small rotations, in `odom`. It changes once for each filter step."""
        latest, self._latest = self._latest, reckoning
        if reckoning is latest:
            return self.covariance
        age, attitude = estimate.time - reckoning.posterior.time, pose.orientation
        moved = rotate(attitude, reckoning.velocity_of(estimate))
        position = add_scaled(pose.position, -age * reckoning.knows_velocity, moved)
        yaw = pose.yaw - age * rotate(attitude, estimate.angular_rate)[2]
        travel, turn = triple(reckoning.progress, 0), reckoning.progress.item(TURN)
        if latest is None or latest.since != reckoning.since:
            self._earlier = self.covariance[_IN_SIX]
            self._start, self._start_yaw = (
                subtract(position, rotate(about_z(yaw), travel)),
                yaw - turn,
            )

        axes, carry = np.eye(4), np.eye(4)
        axes[:3, :3] = to_matrix(about_z(self._start_yaw + turn))
        reckoned = axes[:3, :3].dot(travel)
        missed = np.array((*(subtract(position, self._start) - reckoned), 0.0))
        missed[TURN] = wrapped(yaw - self._start_yaw - turn)
        since = axes @ reckoning.covariance[POSE, POSE] @ axes.T + np.outer(missed, missed)
        carry[:2, TURN] = -reckoned[1], reckoned[0]  # an error of yaw becomes one of position
        earlier = carry @ self._earlier @ carry.T
        whole = earlier + since
        if reckoning.is_dead_reckoned:  # the same gyro bias turns it on and on
            whole[TURN, TURN] += 2.0 * math.sqrt(earlier[TURN, TURN] * since[TURN, TURN])

        lag = cross(rotate(attitude, rotate(inverse(estimate.orientation), _UP)), _UP)
        tilt = reckoning.posterior.covariance.diagonal()[PHI : PHI + 2].max()
        self.covariance = np.diag([0.0, 0.0, 0.0, tilt + lag[0] ** 2, tilt + lag[1] ** 2, 0.0])
        self.covariance[_IN_SIX] = 0.5 * (whole + whole.T)
        return self.covariance


@helper
def _advanced(
    position: Triple,
    orientation: Quaternion,
    velocity_before: Triple,
    velocity: Triple,
    turn: Triple,
    attitude: Quaternion,
    step: float,
) -> tuple[Triple, Quaternion]:
    """Velocities and turn are in the body's axes. The tilt goes a little towards `attitude`'s."""
    turned = multiply(orientation, from_rotation_vector(turn))
    filters_up = rotate(turned, rotate(inverse(attitude), _UP))
    tilt = scaled(-math.expm1(-step / LEVELLING_TIME), cross(filters_up, _UP))
    turned = normalized(multiply(from_rotation_vector(tilt), turned))
    both_ends = add(rotate(orientation, velocity_before), rotate(turned, velocity))
    return add_scaled(position, 0.5 * step, both_ends), turned


@kernel
def _along(
    position: Triple,
    orientation: Quaternion,
    times: Vector,
    track: Matrix,
    moves: bool,
    excess: Triple,
) -> Matrix:
    poses = np.empty((len(times), 7))
    poses[0] = position + orientation
    for row in range(1, len(times)):
        (there, before, q_before), (here, now, q_nb) = unpack(track[row - 1]), unpack(track[row])
        turn = multiply(inverse(multiply(level_frame_change(here, there), q_before)), q_nb)
        position, orientation = _advanced(
            position,
            orientation,
            scaled(1.0 * moves, subtract(swap_body(rotate(inverse(q_before), before)), excess)),
            scaled(1.0 * moves, subtract(swap_body(rotate(inverse(q_nb), now)), excess)),
            swap_body(to_rotation_vector(turn)),
            swap_attitude(q_nb),
            float(times[row] - times[row - 1]),
        )
        poses[row] = position + orientation
    return poses
