"""The frame arithmetic against pymap3d, scipy's rotations and a numerical Jacobian."""

import numpy as np
import pymap3d
import pytest
from scipy.spatial.transform import Rotation

from ins_error_node.estimation.output.results import Estimate
from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.pose import Pose, PoseHistory
from ins_error_node.ros.base_link.motion import motion_in_map

ORIGIN = (60.0, 11.6, 500.0)
PLACE = pymap3d.enu2geodetic(40e3, 30e3, 0.0, *ORIGIN)
ATTITUDE = Rotation.from_euler("xyz", [20, -35, 110], degrees=True)
VELOCITY, RATE, IMU_POSITION = (3.0, -8.0, 1.0), (0.2, -0.3, 0.5), (1.5, -0.4, 0.9)
ZERO = (0.0, 0.0, 0.0)


def scalar_first(rotation):
    return tuple(np.roll(rotation.as_quat(), 1))


def rotation_of(quaternion):
    return Rotation.from_quat(np.roll(quaternion, -1))


def moved(covariance=None, variance=ZERO):
    covariance = np.eye(9) if covariance is None else covariance
    parts = (PLACE, VELOCITY, scalar_first(ATTITUDE), covariance, RATE, variance)
    estimate = Estimate(7.0, *parts, ZERO, ZERO, ZERO, 0.0, True)
    return motion_in_map(estimate, MapFrame(ORIGIN), IMU_POSITION)


def expected(error):
    """Position, attitude, velocity and rate of base_link, for an estimate that is this far off."""
    columns = [pymap3d.uvw2enu(*pymap3d.enu2uvw(*e, *PLACE[:2]), *ORIGIN[:2]) for e in np.eye(3)]
    to_map = Rotation.from_matrix(np.transpose(columns))
    level = Rotation.from_rotvec(error[6:9]) * ATTITUDE
    imu = np.array(pymap3d.geodetic2enu(*PLACE, *ORIGIN)) + to_map.apply(error[:3])
    rate = RATE + error[9:]
    velocity = level.inv().apply(VELOCITY + error[3:6]) - np.cross(rate, IMU_POSITION)
    return imu - (to_map * level).apply(IMU_POSITION), to_map * level, velocity, rate


def test_pose_and_twist_of_base_link_50_km_from_the_origin():
    position, attitude, velocity, _ = expected(np.zeros(12))
    motion = moved()
    assert motion.pose.position == pytest.approx(position, abs=1e-6)
    assert (rotation_of(motion.pose.orientation) * attitude.inv()).magnitude() < 1e-10
    assert (attitude * ATTITUDE.inv()).magnitude() > np.radians(0.45)
    assert motion.velocity == pytest.approx(velocity, abs=1e-12)


def test_covariances_follow_the_numerical_jacobian():
    def change(error):
        plus, minus = expected(error), expected(-error)
        turn = (plus[1] * minus[1].inv()).as_rotvec()
        return np.concatenate([plus[0] - minus[0], turn, plus[2] - minus[2], plus[3] - minus[3]])

    jacobian = np.transpose([change(step) / 2e-4 for step in 1e-4 * np.eye(12)])
    root = np.random.default_rng(0).normal(size=(9, 9))
    errors = np.diag([0.0] * 9 + [0.1, 0.2, 0.3])
    errors[:9, :9] = root @ root.T
    wanted = jacobian @ errors @ jacobian.T
    motion = moved(errors[:9, :9], (0.1, 0.2, 0.3))
    assert motion.pose_covariance == pytest.approx(wanted[:6, :6], abs=1e-4)
    assert motion.twist_covariance == pytest.approx(wanted[6:, 6:], abs=1e-3)


def test_planar_motion_is_the_shadow_of_the_real_one():
    motion = moved()
    flat, attitude = motion.flattened(), rotation_of(motion.pose.orientation)
    shadow = rotation_of(flat.pose.orientation)
    assert flat.pose.position == (*motion.pose.position[:2], 0.0)
    assert shadow.as_euler("xyz") == pytest.approx([0, 0, attitude.as_euler("xyz")[2]])
    assert shadow.apply(flat.velocity) == pytest.approx([*attitude.apply(motion.velocity)[:2], 0])
    assert flat.angular_rate == pytest.approx([0, 0, attitude.apply(RATE)[2]])
    assert flat.pose_covariance[5, 5] == motion.pose_covariance[5, 5]
    for covariance in (flat.pose_covariance, flat.twist_covariance):
        assert np.linalg.eigvalsh(covariance).min() > 0


def test_a_singular_covariance_comes_out_positive():
    motion = moved(np.zeros((9, 9)))
    assert np.linalg.eigvalsh(motion.pose_covariance).min() > 0
    assert np.linalg.eigvalsh(motion.twist_covariance).min() > 0


def test_poses_compose_and_invert_as_matrices_do():
    def matrix(pose):
        whole = np.eye(4)
        whole[:3, :3], whole[:3, 3] = rotation_of(pose.orientation).as_matrix(), pose.position
        return whole

    a, b = Pose(VELOCITY, scalar_first(ATTITUDE)), Pose(RATE, scalar_first(ATTITUDE * ATTITUDE))
    assert matrix(a @ b.inverse()) == pytest.approx(matrix(a) @ np.linalg.inv(matrix(b)))


def test_history_interpolates_and_starts_afresh_when_the_clock_goes_back():
    history = PoseHistory()
    history.add(1.0, Pose())
    history.add(2.0, Pose((4.0, 0.0, 0.0), scalar_first(Rotation.from_euler("z", 1.0))))
    between = history.at(1.25)
    assert between.position == (1.0, 0.0, 0.0)
    assert rotation_of(between.orientation).as_rotvec() == pytest.approx([0, 0, 0.25])
    assert history.at(0.9) is None
    assert history.at(2.1) is None
    history.add(0.5, Pose())
    assert history.at(1.25) is None
