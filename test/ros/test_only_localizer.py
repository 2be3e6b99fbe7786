"""The node as a robot's only localizer, over DDS."""

import pytest

pytest.importorskip("rclpy")

import numpy as np
import yaml
from estimation.reckoned import Track, errors_of, largest_step, wheel_odometry
from faults.harness import drive
from nav_msgs.msg import Odometry
from ros.probe import node_process, values
from ros.traffic import assert_sound, rotation_of, time_of, traffic, transform, xyz
from sensor_msgs.msg import NavSatFix

from ins_error_node import WheelTwist
from ins_error_node.ros.topics.catalog import LATCHED

ROBOT = {"vehicle": "differential", "wheel.enabled": True, "qos.reliability": "reliable"}


def yaw_of(odometry):
    return rotation_of(odometry.pose.pose.orientation).as_euler("xyz")[2]


def test_a_robot_drives_out_of_a_garage_and_through_a_long_outage(probe):
    outages = ((0, 120), (180, 480))
    run = drive(
        520, speed=1.0, imu_rate=20, gnss_rate=1, sensors=("wheel",), wheel_scale=1.02,
        outages=outages, start_time=1000.0,
    )  # fmt: skip
    probe.start({**ROBOT, "output.rate": 5.0})
    local, filtered = (probe.listen(Odometry, f"odometry/{n}") for n in ("local", "filtered"))
    probe.send(traffic(run, end=1100))
    statuses = probe.diagnosis()
    assert [values(statuses[name])["usable"] for name in ("local", "solution")] == [
        "True",
        "False",
    ]
    probe.send(traffic(run, start=1100))

    assert (time_of(local[0]), round(time_of(filtered[0]))) == (1000, 1120)
    for each in local[::50]:
        assert_sound(each)
    track = Track(
        np.array([time_of(each) for each in local]),
        np.array([(*xyz(each.pose.pose.position)[:2], yaw_of(each)) for each in local]),
        np.sqrt([each.pose.covariance[[0, 7, 35]] for each in local]),
    )
    ours, theirs = errors_of(run, *track[:2]), errors_of(run, *wheel_odometry(run, WheelTwist))
    assert largest_step(run, track) < 0.05
    assert np.abs(ours[:, :2]).max() < 0.5 * np.abs(theirs[:, :2]).max()
    assert np.sqrt(np.mean((ours / track.sd)[20:] ** 2)) < 2


def test_a_node_that_was_killed_while_parked_is_back_where_it_was(probe, tmp_path):
    run, path = drive(50, stop_at=15, imu_rate=25, start_time=1000.0), tmp_path / "state.yaml"
    words = ["-r", f"__ns:={probe.namespace}", "-p", f"state.file:={path}"]
    words += ["-p", "qos.reliability:=reliable"]
    heard = {name: probe.listen(Odometry, f"odometry/{name}") for name in ("local", "filtered")}
    origins = probe.listen(NavSatFix, "map/origin", LATCHED)
    with node_process(*words) as process:
        probe.diagnosis()
        probe.send(traffic(run, end=1045))
        probe.wait(lambda: heard["local"] and time_of(heard["local"][-1]) > 1044.9)
        place = xyz(heard["local"][-1].pose.pose.position)

        def is_saved():
            stored = path.exists() and yaml.safe_load(path.read_text())
            return stored and np.allclose(stored["odom"]["position"], place, atol=1e-3)

        probe.wait(is_saved)
        process.kill()
    before = {name: messages[-1] for name, messages in heard.items()}
    with node_process(*words):
        probe.diagnosis(lambda statuses: "continued" in statuses["state"].message)
        probe.send(traffic(run, start=1048, end=1049))
        probe.wait(lambda: all(time_of(each[-1]) > 1048.9 for each in heard.values()))
    assert len({(each.latitude, each.longitude, each.altitude) for each in origins}) == 1
    for name, then in before.items():
        now = heard[name][-1]
        assert xyz(now.pose.pose.position) == pytest.approx(xyz(then.pose.pose.position), abs=0.1)
        assert np.degrees(yaw_of(now) - yaw_of(then)) == pytest.approx(0, abs=2)


def test_lidar_odometry_is_placed_by_tf_and_map_waits_for_the_heading(probe):
    tf = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs comes only with a ROS").TFMessage
    run = drive(25, speed=1.0, sensors=("odometry",), outages=((0, 3),), start_time=1000.0)
    remap = [word for name in ("tf", "tf_static") for word in ("-r", f"/{name}:={name}")]
    parameters = {"tf.mode": "both", "tf.wait_for_heading": True, "odometry.enabled": True}
    probe.start(parameters, arguments=remap)
    sent = probe.listen(tf, "tf")
    places = [
        transform(0, "base_link", "imu_link"),
        transform(0, "base_link", "lidar", (0, 0, 0.1)),
    ]
    probe.send([("tf_static", tf(transforms=places))], LATCHED)
    probe.send(traffic(run))
    first = {}
    for each in (each for message in sent for each in message.transforms):
        first.setdefault(each.child_frame_id, time_of(each))
    assert first["base_link"] == 1000
    assert 1005 < first["odom"] < 1020
    assert probe.get("odometry.position") == [0.0, 0.0, 0.1]
