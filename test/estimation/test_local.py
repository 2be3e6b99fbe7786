"""`odom`: from the first sample on, with or without fixes, smooth, and honest."""

import numpy as np
import pytest
from estimation.reckoned import (
    errors_of,
    largest_step,
    localized,
    track_of,
    true_poses,
    wheel_odometry,
)
from faults.harness import LEVEL, drive, moved_north, navigate, with_measurements
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import orthogonal_procrustes

from ins_error_node import Fix, Navigator, WheelSpeed, WheelTwist
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.recordings import open_recording
from ins_error_node.ros.diagnostics import health
from ins_error_node.sensors.samples import ImuBlock

ROBOT = {"vehicle": "differential", "wheel.enabled": True}
NEVER = ((0, 1e6),)


def robot(duration, outages, **options):
    return drive(duration, speed=1.0, sensors=("wheel",), outages=outages, **options)


def in_sigmas(run, track):
    return np.sqrt(np.mean((errors_of(run, track.time, track.pose) / track.sd)[20:] ** 2))


def offline(stream, parameters):
    rows = []
    solve(stream, parameters, on_local=rows.append).table()
    return np.vstack(rows)


def reports(estimator):
    return {each.name: each for each in health.reports(estimator, True, None)}


@pytest.mark.parametrize("wait", [5, 0], ids=["from rest", "at once"])
def test_a_robot_that_starts_in_a_garage_beats_its_wheels(wait):
    run = robot(150, ((0, 60), (100, 140)), wheel_scale=1.02, velocity_sd=None, wait=wait)
    _, outputs, motions = localized(run, ROBOT)
    track = track_of(motions)
    assert (track.time[0], round(outputs[0].estimate.time)) == (0, 60)
    assert largest_step(run, track) < 0.03
    ours = errors_of(run, track.time, track.pose)
    theirs = errors_of(run, *wheel_odometry(run, WheelTwist))
    assert np.abs(ours[:, :2]).max() < 0.5 * np.abs(theirs[:, :2]).max()
    assert 0.4 < in_sigmas(run, track) < 2


def test_the_file_has_every_sample_and_agrees_with_the_node():
    run = robot(60, ((0, 30),))
    rows, track = offline(run.stream(), ROBOT), track_of(localized(run, ROBOT)[2])
    assert np.array_equal(rows[:, 0], run.imu.time)
    at_outputs = rows[np.searchsorted(rows[:, 0], track.time)]
    assert at_outputs[:, 1:3] == pytest.approx(track.pose[:, :2], abs=0.1)


def test_what_was_learned_without_a_fix_is_kept():
    run = robot(41, ((0, 40),), gyro_bias=(0.0, 0.0, 0.008))
    solution = navigate(run, ROBOT).solution
    assert solution["bias_gz"][0] == pytest.approx(run.errors.gyro_bias[-1, 2], abs=5e-4)


@pytest.mark.parametrize("parameters", [{}, {"vehicle": "car"}, {"wheel.enabled": True}])
def test_a_smooth_cruise_before_the_first_fix_is_not_taken_for_rest(parameters):
    run = drive(40, "straight", sensors=("wheel",), outages=((0, 20),))
    errors = navigate(run, parameters).errors
    assert errors.in_sigmas(*LEVEL, "ve", "vn") < 2
    assert errors.worst(*LEVEL) < 4


def test_a_jump_of_the_fixes_does_not_reach_odom():
    run = drive(60)
    track = track_of(localized(moved_north(run, 30, 40), {"vehicle": "car"})[2])
    assert largest_step(run, track) < 0.2
    assert in_sigmas(run, track) < 2


def worst_travel_error(run, time, pose, span=10.0):
    """Of `span` seconds' travel, in the vehicle's axes at their start."""
    starts = np.arange(time[0], time[-1] - span)

    def travel(poses):
        place, yaw = poses[:, 0] + 1j * poses[:, 1], np.unwrap(poses[:, 2])
        moved = np.interp(starts + span, time, place) - np.interp(starts, time, place)
        return moved * np.exp(-1j * np.interp(starts, time, yaw))

    return np.abs(travel(pose) - travel(true_poses(run, time))).max()


def planar(rows):
    return rows[:, 0], np.column_stack([rows[:, 1:3], np.radians(rows[:, 6])])


@pytest.mark.parametrize("vehicle", ["differential", "generic"])
def test_odom_follows_a_slow_robots_wheels_whatever_the_fixes_do(vehicle):
    options = {"speed": 0.3, "sensors": ("wheel",), "vibration": 0.3, "velocity_sd": None}
    run = drive(80, gnss_rate=1, position_sd=1.5, **options)
    time, speed, *_ = np.transpose([w for w in run.measurements if type(w) is WheelTwist])
    turn = np.interp(time, run.imu.time, np.cumsum(run.imu.gyro[:, 2]) / 50)
    way = cumulative_trapezoid(speed * np.exp(1j * turn), time, initial=0)
    plain = worst_travel_error(run, time, np.column_stack([way.real, way.imag, turn]))

    parameters = {"vehicle": vehicle, "wheel.enabled": True}
    alone = offline(with_measurements(run, lambda _: None).stream(), parameters)
    for each in (run, moved_north(run, 30, 40, 60)):
        rows = offline(each.stream(), parameters)
        assert worst_travel_error(run, *planar(rows)) < 1.1 * plain
        assert rows[:, 1:3] == pytest.approx(alone[:, 1:3], abs=0.15)


def test_the_local_pose_is_usable_while_the_heading_is_unknown():
    run = drive(15, speed=0.26, sensors=("wheel",), gnss_rate=1, position_sd=1.5, velocity_sd=None)
    said = reports(localized(run, ROBOT)[0])
    assert said["local"].values["usable"]
    assert "heading is unknown; drive on" in said["solution"].message


def test_a_receiver_does_not_hold_a_cars_odom_back():
    run = drive(18, gnss_rate=1, position_sd=1.5, velocity_sd=None)
    time, pose = planar(offline(run.stream(), {"vehicle": "car"}))
    true = true_poses(run, time)[-1, :2]
    assert np.hypot(*(pose[-1, :2] - true)) < 0.1 * np.hypot(*true)


def test_the_imu_alone_holds_its_position_and_says_so():
    run = drive(120, speed=1.0, outages=NEVER)
    estimator, outputs, motions = localized(run, {})
    track, said = track_of(motions), reports(estimator)
    assert not outputs
    assert np.array_equal(track.pose[-1, :2], track.pose[-600, :2])
    assert (np.abs(errors_of(run, track.time, track.pose)) < 3.5 * track.sd)[20:].all()
    assert "holds its position" in said["local"].message
    assert not said["local"].values["usable"]


def test_the_local_pose_can_be_used_without_the_global_one():
    said = reports(localized(robot(15, NEVER), {"wheel.enabled": True})[0])
    assert (said["local"].level, said["local"].values["usable"]) == (health.OK, True)
    assert (said["solution"].level, said["solution"].values["usable"]) == (health.WARN, False)


def test_wheels_without_a_yaw_rate_do_not_straighten_the_turns():
    def yaw_with(rate):
        run = with_measurements(robot(60, NEVER), lambda w: w._replace(yaw_rate=rate), WheelTwist)
        return offline(run.stream(), ROBOT)[:, 6]

    assert yaw_with(0.0) == pytest.approx(yaw_with(np.nan))


def test_a_speed_alone_is_a_sample_of_the_wheels_too():
    navigator = Navigator(ROBOT)
    navigator.add(WheelSpeed(0.1, 1.0))
    navigator.add(ImuBlock(*(column[:50] for column in drive(2).imu)))
    assert navigator.status().aids["wheel"].fused == 1


def distance_from_fixes(time, points, fixes):
    """RMS, after the one rigid alignment that fits best."""
    frame = MapFrame(fixes[0][1:4])
    target = np.array([frame.point_of(fix[1:4])[:2] for fix in fixes])
    ours = np.column_stack([np.interp([f.time for f in fixes], time, axis) for axis in points.T])
    ours, target = ours - ours.mean(axis=0), target - target.mean(axis=0)
    turn, _ = orthogonal_procrustes(ours, target)
    assert np.linalg.det(turn) > 0
    return np.sqrt(np.mean(np.sum((ours @ turn - target) ** 2, axis=1)))


def test_a_real_husky_without_its_fixes_beats_its_wheels(recordings):
    facts = {**ROBOT, "imu.mounting": (90, 0, -90), "imu.position": (0, -0.3, 0.52)}
    recording = open_recording(recordings / "bags/husky_ros1", facts)
    items = list(recording.stream())
    fixes = [item for item in items if isinstance(item, Fix)]
    rows = offline([item for item in items if not isinstance(item, Fix)], recording.parameters)
    time, poses = wheel_odometry(type("Run", (), {"measurements": items}), WheelTwist)
    ours = distance_from_fixes(rows[:, 0], rows[:, 1:3], fixes)
    theirs = distance_from_fixes(time, poses[:, :2], fixes)
    assert ours < theirs
