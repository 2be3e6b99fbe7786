"""Coarse alignment: a place from a fix, tilt from gravity, and heading left open."""

from __future__ import annotations

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.base import Epoch
from ins_error_node.aids.pose_frame import Frames
from ins_error_node.estimation.alignment.handover import Handover
from ins_error_node.estimation.alignment.hypothesis import Hypothesis
from ins_error_node.estimation.ekf.filter import ErrorStateFilter
from ins_error_node.estimation.ekf.setup import Setup
from ins_error_node.geodesy.axes import from_euler, place_in_radians, swap_attitude, swap_level
from ins_error_node.geodesy.earth import EARTH_RATE, STANDARD_GRAVITY, displaced
from ins_error_node.geodesy.pose import Pose
from ins_error_node.geodesy.rotations import (
    about_z,
    multiply,
    quaternion,
    rotate,
    to_matrix,
    wrapped,
)
from ins_error_node.geodesy.vectors import length, skew, subtract, triple
from ins_error_node.models.base import DR, DV, PHI, YAW
from ins_error_node.numerics.arrays import Matrix, Quaternion, Triple, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import Velocity
from ins_error_node.strapdown import local_level
from ins_error_node.strapdown.state import ACCEL, ATTITUDE, GYRO, TIME, pack, unpack

LEVELLING_TIME = 0.501  # s of samples whose mean is taken for gravity
USUAL_ACCELERATION = 1.5  # m/s²: what a vehicle may be doing when it is levelled
LARGEST_TILT_SD = 0.6  # rad
# Wide enough that the first fix and velocity decide alone.
OPEN_POSITION_SD, OPEN_HEIGHT_SD, OPEN_VELOCITY_SD = 300.0, 3000.0, 100.0
OPEN_CLIMB_SD = 10.0
_AT_IMU = (0.0, 0.0, 0.0)
FLOOR_SD = 0.1  # m: a pose may have no height, and the vehicle then starts at its frame's zero
HINDSIGHT_SD = 0.15  # rad: so wide that the data behind the hindsight do not count twice
# A lone hypothesis stands for the whole circle.
UNIFORM_YAW_SD = math.pi / math.sqrt(3)
# A vehicle that was parked when the node went off is most likely still as it was.
TURNED = 0.01  # the chance that it is not
PARKED_VELOCITY_SD, PARKED_ANGLE_SD = 0.02, math.radians(0.5)  # it rocks, and loads shift


class Parked(NamedTuple):
    q_nb: Quaternion
    position_sd: Triple
    yaw_sd: float | None  # None if heading was unknown


class Posed(NamedTuple):
    """Of the IMU, by a pose that the new filter is about to fuse."""

    place: Triple
    height_sd: float
    yaw: float | None  # counter-clockwise from east


class InitialConditions(NamedTuple):
    """What the user or an earlier filter has said of the start, in the filter's axes."""

    place: Triple | None = None
    velocity: Triple | None = None
    q_nb: Quaternion | None = None
    waited: float = 0.0  # seconds since it was true
    hindsight: Quaternion | None = None  # the smoother's attitude at the first position
    handover: Handover | None = None
    parked: Parked | None = None  # at `place` before a restart, which no fix has confirmed yet
    frames: Frames = MappingProxyType({})  # of the poses
    posed: Posed | None = None

    @staticmethod
    def of(parameters: Parameters) -> InitialConditions:
        position, velocity, attitude = (
            parameters[f"initial.{name}"] for name in ("position", "velocity", "attitude")
        )
        return InitialConditions(
            position and place_in_radians(position),
            velocity and swap_level(velocity),
            attitude and swap_attitude(from_euler(attitude)),
        )

    @property
    def stored(self) -> Mapping[str, Vector]:
        return self.handover.stored if self.handover else {}

    @property
    def is_nominal(self) -> bool:
        return any(frame and frame.is_nominal for frame in self.frames.values())

    def after(self, imu: Matrix) -> InitialConditions:
        """The same knowledge at the end of `imu`, while there is no place to start from."""
        q_nb = self.q_nb
        if q_nb is not None:
            # The Earth's rate is wrong for want of a latitude; `waited` widens the sigma for it.
            anywhere = pack((0.0, 0.0, 0.0), (0.0, 0.0, 0.0), q_nb)
            q_nb = quaternion(local_level.mechanize(anywhere, imu)[-1], ATTITUDE)
        return self._replace(q_nb=q_nb, waited=self.waited + imu[-1, TIME] - imu[0, TIME])


def first_hypotheses(setup: Setup, known: InitialConditions, epoch: Epoch) -> list[Hypothesis]:
    """Hypotheses at this epoch, before its measurements; none if no place is known yet."""
    if (filter := first_filter(setup, known, epoch)) is None:
        return []
    first = Hypothesis(filter, [aid.copy() for aid in setup.aids], epoch.time)
    for aid in first.localizers:
        aid.known = known.frames.get(aid.name, aid.known)
    if known.q_nb or known.hindsight:
        return [first]
    is_reckoned = known.handover is not None and known.handover.state is not None
    if known.posed and known.posed.yaw is not None:
        yaw = Pose(orientation=swap_attitude(quaternion(filter.state, ATTITUDE))).yaw
        return [_turned(first, yaw - known.posed.yaw, HINDSIGHT_SD, epoch.time, is_reckoned)]
    hypotheses = around_the_compass(first, epoch.time, turns_velocity=is_reckoned)
    if known.parked is None or known.parked.yaw_sd is None:
        return hypotheses
    rivals = hypotheses[1:]
    for rival in rivals:
        rival.evidence = rival.log_weight = rival.log_prior = math.log(TURNED / len(rivals))
    return [first, *rivals]


def first_filter(setup: Setup, known: InitialConditions, epoch: Epoch) -> ErrorStateFilter | None:
    fixes, parameters, layout = epoch.fixes, setup.parameters, setup.layout
    if known.place is not None:
        place, position_sd = known.place, (parameters["initial.position_sd"],) * 3
    elif fixes:
        fix = fixes[-1]
        place = place_in_radians((fix.latitude, fix.longitude, np.nan_to_num(fix.altitude)))
        position_sd = (OPEN_POSITION_SD, OPEN_POSITION_SD, OPEN_HEIGHT_SD)
    elif known.posed:
        place, height_sd = known.posed.place, math.hypot(known.posed.height_sd, FLOOR_SD)
        position_sd = (OPEN_POSITION_SD, OPEN_POSITION_SD, height_sd)
    else:
        return None
    velocity, velocity_sd = _first_velocity(parameters, known, epoch)
    q_nb, attitude_covariance = _first_attitude(parameters, known, epoch.imu, length(velocity))
    if known.parked is not None:
        position_sd, velocity_sd = known.parked.position_sd, [PARKED_VELOCITY_SD] * 3

    covariance = np.diag(np.concatenate([position_sd, velocity_sd, np.zeros(3), layout.sd]) ** 2)
    covariance[PHI : PHI + 3, PHI : PHI + 3] = attitude_covariance
    values, handover = layout.start, known.handover
    if handover is not None:
        if known.q_nb or known.hindsight:
            handover = handover._replace(state=None)
        values, covariance = handover.into(layout, covariance)
        if handover.state is not None:
            _, velocity, q_nb = unpack(handover.state)
    return ErrorStateFilter(setup, pack(place, velocity, q_nb), values, covariance)


def around_the_compass(
    parent: Hypothesis, time: float, turns_velocity: bool = False, pivot: Triple = _AT_IMU
) -> list[Hypothesis]:
    """Copies of `parent` at evenly spaced headings, each near enough to one to be linear.

    They turn about the `pivot`, the point of the body whose place is known.
    """
    count = parent.filter.setup.parameters["alignment.hypotheses"]
    sd = min(math.pi / count, UNIFORM_YAW_SD)
    angles = (2 * math.pi * k / count for k in range(count))
    return [_turned(parent, angle, sd, time, turns_velocity, pivot) for angle in angles]


def _turned(
    parent: Hypothesis,
    angle: float,
    yaw_sd: float,
    time: float,
    turns_velocity: bool,
    pivot: Triple = _AT_IMU,
) -> Hypothesis:
    """Its velocity turns with the heading if it is known in the vehicle's axes."""
    filter, turn = parent.filter, about_z(wrapped(angle))
    place, velocity, q_nb = unpack(filter.state)
    # Tilt errors belong with the body's biases, so they turn with it.
    matrix = np.eye(filter.layout.width)
    matrix[PHI : PHI + 3, PHI : PHI + 3] = to_matrix(turn)
    matrix[YAW] = 0.0
    by_yaw = np.eye(1, len(matrix), YAW)[0]
    old, new = rotate(q_nb, pivot), rotate(multiply(turn, q_nb), pivot)
    place = displaced(place, subtract(old, new))
    matrix[DR:DV, PHI : PHI + 3] = skew(old) - skew(new) @ matrix[PHI : PHI + 3, PHI : PHI + 3]
    by_yaw[DR], by_yaw[DR + 1] = -new[1], new[0]
    if turns_velocity:
        matrix[DV:PHI, DV:PHI], velocity = to_matrix(turn), rotate(turn, velocity)
        by_yaw[DV], by_yaw[DV + 1] = velocity[1], -velocity[0]
    covariance = matrix @ filter.mean_square_error(len(matrix)) @ matrix.T
    covariance += yaw_sd**2 * np.outer(by_yaw, by_yaw)
    child = parent.copy()
    child.evidence = child.log_weight = child.log_prior = 0.0
    child.checkpoint = None
    child.forget_events(time)
    state = pack(place, velocity, multiply(turn, q_nb))
    child.filter.restate(filter.setup.first_model, state, covariance)
    return child


def _first_velocity(
    parameters: Parameters, known: InitialConditions, epoch: Epoch
) -> tuple[Triple, list[float]]:
    parked = known.place is not None and parameters["standstill.mode"] == "always"
    if known.velocity is not None or parked:
        sd = parameters["initial.velocity_sd"] + USUAL_ACCELERATION * known.waited
        return known.velocity or (0.0, 0.0, 0.0), [sd] * 3
    measured = epoch.measurements.get(Velocity)
    velocity = triple(np.nan_to_num(measured[-1].velocity), 0) if measured else (0.0, 0.0, 0.0)
    return swap_level(velocity), [OPEN_VELOCITY_SD, OPEN_VELOCITY_SD, OPEN_CLIMB_SD]


def _first_attitude(
    parameters: Parameters, known: InitialConditions, imu: Matrix, speed: float
) -> tuple[Quaternion, Matrix]:
    if known.q_nb is not None:
        drift = (parameters["imu.gyro_bias_sd"] + 2 * EARTH_RATE) * known.waited
        sd = np.minimum(np.radians(parameters["initial.attitude_sd"]) + drift, math.pi)
        ahead = rotate(known.q_nb, (1.0, 0.0, 0.0))
        axes = to_matrix(about_z(math.atan2(ahead[1], ahead[0])))
        return known.q_nb, axes * sd**2 @ axes.T

    if known.hindsight is not None:
        return known.hindsight, np.eye(3) * HINDSIGHT_SD**2

    force, rate = mean_force(imu), triple(_latest(imu).mean(axis=0), GYRO)
    if known.parked is not None:
        north, east, down = rotate(known.parked.q_nb, force)
        tilt = math.atan2(math.hypot(north, east), -down)  # it may stand on another slope
        sd = np.hypot(PARKED_ANGLE_SD, (tilt, tilt, known.parked.yaw_sd or 0.0))
        return known.parked.q_nb, np.diag(sd**2)

    roll = math.atan2(-force[1], -force[2])
    pitch = math.atan2(force[0], math.hypot(force[1], force[2]))
    # Facing east, so that an unknown heading reads as ROS's yaw of zero.
    q_nb = swap_attitude(from_euler((math.degrees(roll), -math.degrees(pitch), 0.0)))
    # A turn shows in the rate if the speed is known, and in the force's length in any case.
    banking = math.sqrt(max(0.0, length(force) ** 2 - STANDARD_GRAVITY**2)) / 2
    acceleration = math.hypot(USUAL_ACCELERATION, max(speed * length(rate), banking))
    tilt_sd = min(LARGEST_TILT_SD, acceleration / STANDARD_GRAVITY)
    return q_nb, np.diag([tilt_sd**2, tilt_sd**2, 0.0])


def _latest(imu: Matrix) -> Matrix:
    return imu[imu[:, TIME] >= imu[-1, TIME] - LEVELLING_TIME]


def mean_force(imu: Matrix) -> Triple:
    """The latest mean specific force in the last row's axes, allowing for the turn since."""
    imu = _latest(imu)
    level = pack((0.0, 0.0, 0.0), (0.0, 0.0, 0.0), (1.0, 0.0, 0.0, 0.0))
    track = local_level.mechanize(level, imu[::-1].copy())
    forces = [
        rotate(quaternion(state, ATTITUDE), triple(row, ACCEL))
        for state, row in zip(track, imu[::-1], strict=True)
    ]
    return triple(np.mean(forces, axis=0), 0)
