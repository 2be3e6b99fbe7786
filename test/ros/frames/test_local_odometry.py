import numpy as np
import pytest

from ins_error_node.geodesy.axes import from_euler, to_euler
from ins_error_node.ros.frames.local_odometry import LocalOdometry
from ins_error_node.ros.frames.motion import Motion
from ins_error_node.ros.frames.pose import Pose

SPEED, TURN, STEP = 4.0, 0.2, 0.02
RADIUS = SPEED / TURN
NO_CORRECTION = Pose()


def on_circle(time, correction=NO_CORRECTION):
    angle = TURN * time
    position = (RADIUS * np.sin(angle), RADIUS * (1 - np.cos(angle)), 0.0)
    pose = correction @ Pose(position, from_euler((0, 0, np.degrees(angle))))
    return Motion(time, pose, 0.01 * np.eye(6), (SPEED, 0.0, 0.0), (0.0, 0.0, TURN), np.eye(6))


def follow(motions):
    local = LocalOdometry()
    return [local.follow(motion, motion.angular_rate, True) for motion in motions]


def test_corrections_of_position_and_heading_leave_the_path_alone():
    jump = Pose((20.0, 0.0, 3.0), from_euler((0, 0, 140)))
    times = np.arange(0, 20, STEP)
    track = follow(on_circle(t, jump if t > 10 else NO_CORRECTION) for t in times)
    for motion in track:
        assert motion.pose.position == pytest.approx(
            on_circle(motion.time).pose.position, abs=1e-3
        )


def test_an_ignored_correction_goes_into_the_covariance():
    jump = Pose((0.0, 20.0, 0.0))
    track = follow(on_circle(t, jump if t > 1 else NO_CORRECTION) for t in np.arange(0, 2, STEP))
    assert track[40].pose_covariance == pytest.approx(0.01 * np.eye(6), abs=1e-6)
    assert track[-1].pose_covariance[:2, :2] == pytest.approx(np.diag([0.01, 400.01]), abs=1e-3)


def test_a_step_in_tilt_becomes_a_ramp():
    def parked(time):
        pose = Pose(orientation=from_euler((10 * (time > 0), 0, 70)))
        return Motion(time, pose, np.eye(6), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), np.eye(6))

    angles = np.array(
        [to_euler(m.pose.orientation) for m in follow(map(parked, np.arange(0, 20, STEP)))]
    )
    assert np.abs(np.diff(angles, axis=0)).max() < 0.11
    assert angles[-1] == pytest.approx([10, 0, 0], abs=0.01)


@pytest.mark.parametrize("later", [0.0, 3600.0])
def test_the_pose_holds_when_the_clock_jumps(later):
    track = follow(map(on_circle, [1.0, 1.1, later]))
    assert track[2].pose == track[1].pose != track[0].pose
