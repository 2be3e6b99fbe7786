"""A simulation through the node's core, and its local odometry against the truth."""

from typing import NamedTuple

import numpy as np
import pymap3d
from faults.harness import arrivals, rotation

from ins_error_node import Parameters
from ins_error_node.ros.base_link.estimator import BaseLinkEstimator


class Track(NamedTuple):
    time: np.ndarray
    pose: np.ndarray  # x, y and yaw in radians
    sd: np.ndarray


def localized(run, parameters, stored=None):
    """The estimator at the end, its outputs in `map`, and its motions in `odom`."""
    estimator = BaseLinkEstimator(Parameters({"output.rate": 10, **parameters}), stored)
    outputs, motions = [], []
    for item in arrivals(run):
        if type(item) is not tuple:
            estimator.add(item)
            continue
        outputs.append(estimator.add_imu(item[0], tuple(item[1]), tuple(item[2])))
        motions.append(estimator.in_odom())
        estimator.catch_up()
    return estimator, [each for each in outputs if each], [each for each in motions if each]


def track_of(motions):
    return Track(
        np.array([each.time for each in motions]),
        np.array([(*each.pose.position[:2], each.pose.yaw) for each in motions]),
        np.sqrt([each.pose_covariance.diagonal()[[0, 1, 5]] for each in motions]),
    )


def true_poses(run, time):
    """In the frame in which the vehicle starts at the origin, facing along x."""
    truth = run.truth
    place = [np.interp(time, truth["t"], truth[name]) for name in ("lat", "lon", "alt")]
    points = np.column_stack(pymap3d.geodetic2enu(*place, *(each[0] for each in place)))
    yaw = np.interp(time, truth["t"], np.unwrap(np.radians(truth["yaw"])))
    level = rotation((0, 0, -np.degrees(yaw[0]))).apply(points)[:, :2]
    return np.column_stack([level, yaw - yaw[0]])


def errors_of(run, time, pose):
    errors = pose - true_poses(run, time)
    errors[:, 2] = (errors[:, 2] + np.pi) % (2 * np.pi) - np.pi
    return errors


def wheel_odometry(run, kind):
    """What the wheels alone give: times and poses."""
    time, speed, _, turn = np.transpose([each for each in run.measurements if type(each) is kind])
    step = np.diff(time, prepend=time[0])
    yaw = np.cumsum(turn * step)
    travel = np.cumsum(speed * step * np.exp(1j * (yaw - 0.5 * turn * step)))
    return time, np.column_stack([travel.real, travel.imag, yaw])


def largest_step(run, track):
    """Of position between two outputs, beyond the true one."""
    steps = [np.diff(each[:, :2], axis=0) for each in (track.pose, true_poses(run, track.time))]
    return np.abs(np.hypot(*steps[0].T) - np.hypot(*steps[1].T)).max()
