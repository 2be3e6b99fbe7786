"""Poses, body velocity, depth and a second receiver, over DDS."""

import pytest

pytest.importorskip("rclpy")

import math

import numpy as np
import pymap3d
import yaml
from aids import made
from aids.made import Boat, Robot, poses, relocalized, trip, with_samples
from nav_msgs.msg import Odometry
from ros.probe import values
from ros.traffic import assert_sound, errors, time_of, traffic, xyz
from sensor_msgs.msg import NavSatFix

from ins_error_node import AbsolutePose, BodyVelocity, Depth, Fix, InputError, second
from ins_error_node.ros.diagnostics.health import OK

QUICK = {"qos.reliability": "reliable", "output.rate": 5.0}
ROBOT = {**QUICK, "vehicle": "differential", "wheel.enabled": True, "pose.enabled": True}


def robot(duration, **options):
    return trip(Robot, duration, sensors=("wheel",), imu_rate=20, start_time=1000.0, **options)


def true_points(run, heard):
    time, points, _, _ = made.truth_at(run, run.settings.imu_rate)
    stamps = [time_of(each) for each in heard]
    return np.transpose([np.interp(stamps, time, axis) for axis in points.T])


def positions(heard):
    return np.array([xyz(each.pose.pose.position) for each in heard])


def test_a_robot_drives_from_rtk_into_a_mapped_hall_and_out_again(probe):
    run = robot(230, outages=((40, 220),))
    run = with_samples(run, relocalized(poses(run, 1020, 1225), 1120, 1150))
    probe.start({**ROBOT, "map.origin": made.start_of(run)})
    heard = probe.listen(Odometry, "odometry/filtered")
    probe.send(traffic(run, end=1140))
    assert "the pose jumped by 5.0 m" in probe.diagnosis()["filter"].message
    probe.send(traffic(run, start=1140))

    heard = [each for each in heard if time_of(each) > 1040]
    error = positions(heard) - true_points(run, heard)
    sd = np.sqrt([each.pose.covariance[[0, 7, 14]] for each in heard])
    assert time_of(heard[-1]) > 1229
    assert np.linalg.norm(error, axis=1).max() < 0.3
    assert np.sqrt(np.mean((error / sd) ** 2)) < 1.5
    assert np.linalg.norm(np.diff(error, axis=0), axis=1).max() < 0.2


def test_the_map_is_the_halls_and_its_place_outlasts_a_restart(probe, tmp_path):
    run, path = robot(50, outages=((0, 12), (40, 51))), tmp_path / "state.yaml"
    run, parameters = with_samples(run, poses(run)), {**ROBOT, "state.file": str(path)}
    node = probe.start(parameters)
    heard, fixes = (
        probe.listen(Odometry, "odometry/filtered"),
        probe.listen(NavSatFix, "gps/filtered"),
    )
    probe.send(traffic(run, end=1012))
    solution = probe.diagnosis()["solution"]
    assert "no fix has placed" in solution.message and solution.level in (OK, bytes([OK]))
    assert (probe.get("map.frame"), fixes) == ("pose", [])
    probe.send(traffic(run, start=1012, end=1040))
    assert np.abs(positions(heard) - made.in_hall(true_points(run, heard))).max() < 0.2
    assert probe.get("map.yaw") == pytest.approx(made.TURN, abs=1)

    node.trigger_deactivate(), node.trigger_cleanup()
    assert yaml.safe_load(path.read_text())["frames"]["pose"]["yaw"] == pytest.approx(
        made.TURN, abs=1
    )
    node.trigger_configure(), node.trigger_activate()
    heard.clear(), fixes.clear()
    probe.send(traffic(run, start=1043))
    assert time_of(heard[0]) < 1043.5
    assert np.abs(positions(heard) - made.in_hall(true_points(run, heard))).max() < 0.2
    place = fixes[-1].latitude, fixes[-1].longitude, fixes[-1].altitude
    on_earth = pymap3d.geodetic2enu(*place, *made.start_of(run))
    assert on_earth == pytest.approx(true_points(run, fixes[-1:])[0], abs=0.25)


def test_from_ll_answers_in_the_frame_of_the_poses(probe):
    service = pytest.importorskip(
        "robot_localization.srv", reason="it comes only with a ROS"
    ).FromLL
    run = robot(2, gnss_rate=0)
    frame = {"pose.origin": list(made.hall_origin(run)), "pose.yaw": made.TURN}
    probe.start({**ROBOT, **frame, "map.frame": "pose"})
    probe.send(traffic(with_samples(run, poses(run))))
    goal = service.Request().ll_point
    goal.latitude, goal.longitude, goal.altitude = map(
        float, pymap3d.enu2geodetic(20, 5, 0, *made.start_of(run))
    )
    answer = xyz(probe.call(service, "fromLL", ll_point=goal).map_point)
    assert answer == pytest.approx(made.in_hall(np.array((20.0, 5.0, 0.0))), abs=0.02)


def test_a_map_that_is_the_frame_of_no_poses_is_refused(probe):
    with pytest.raises(InputError, match=r"needs poses; set topics\.pose"):
        probe.start({"map.frame": "pose"})


def test_bad_samples_on_each_topic_are_dropped_and_counted(probe):
    run, arms = trip(Boat, 8, gnss_rate=0, imu_rate=20, start_time=1000.0), ((1, 0, 1), (-1, 0, 1))
    bad = [
        AbsolutePose(1003.01, (math.nan, 0.0), 0.0, (0, 0, 0, 1), 0.1, 1.0),
        AbsolutePose(1003.02, (1.0, 2.0), 0.0, (0, 0, 5, 5), 0.1, 1.0),
        BodyVelocity(1003.03, (math.inf, 0.0, 0.0), 0.1),
        BodyVelocity(1003.04, (math.nan,) * 3, 0.1),
        Depth(1003.05, 1e9),
        second(Fix(1003.06, 0.0, 0.0, 0.0, (1, 1, 1))),
    ]
    run = with_samples(run, *made.two_receivers(run, arms), made.twists(run), bad)
    switches = {f"{name}.enabled": True for name in ("pose", "twist", "depth")}
    antennas = {"gnss.lever_arm": list(arms[0]), "gnss2.lever_arm": list(arms[1])}
    set_up = {"vehicle": "boat", "topics.fix2": "gps2/fix", "map.origin": made.start_of(run)}
    probe.start({**QUICK, **switches, **antennas, **set_up})
    heard = probe.listen(Odometry, "odometry/filtered")
    probe.send(traffic(run))
    dropped = {k: v for k, v in values(probe.diagnosis()["solution"]).items() if "dropped" in k}
    assert dropped == {
        "dropped: invalid AbsolutePose samples": "2",
        "dropped: invalid BodyVelocity samples": "2",
        "dropped: invalid Depth samples": "1",
        "dropped: fixes without a position": "1",
    }
    assert_sound(heard[-1])
    assert np.less(errors(heard[-1], run, made.start_of(run)), (0.1, 0.1, 2)).all()
