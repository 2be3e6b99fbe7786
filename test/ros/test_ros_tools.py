"""The node beside tf2's listener and ros2param, which only a ROS has."""

import pytest

pytest.importorskip("tf2_ros", reason="tf2_ros comes only with a ROS")
pytest.importorskip("ros2param", reason="ros2param comes only with a ROS")

import subprocess

import numpy as np
import tf2_ros
from nav_msgs.msg import Odometry
from rclpy.time import Time
from ros.probe import NODE, TIMEOUT, node_process
from ros.traffic import matrix_of, traffic

from ins_error_node.simulation import simulate


def test_a_tf2_lookup_gives_the_odometrys_pose(probe):
    buffer = tf2_ros.Buffer()
    listener = tf2_ros.TransformListener(buffer, probe.node)
    probe.start({"tf.mode": "both", "tf.time_ahead": 0.0})
    odometry = probe.listen(Odometry, "odometry/filtered")
    probe.send(traffic(simulate("car", 20, imu_rate=25, start_time=1000.0)))
    pose, stamp = odometry[-1].pose.pose, Time.from_msg(odometry[-1].header.stamp)
    probe.wait(lambda: buffer.can_transform("map", "base_link", stamp))
    found = buffer.lookup_transform("map", "base_link", stamp).transform
    listener.unregister()
    expected = matrix_of(pose.position, pose.orientation)
    assert np.linalg.norm(expected[:3, 3]) > 10
    assert matrix_of(found.translation, found.rotation) == pytest.approx(expected, abs=1e-6)


def test_ros2_param_sets_a_mixed_list_and_its_dump_starts_the_same_node(probe, tmp_path):
    def param(verb, *words):
        node = f"{probe.namespace}/{NODE}"
        command = ["ros2", "param", verb, "--no-daemon", "--spin-time", "5", node, *words]
        return subprocess.check_output(command, text=True, timeout=TIMEOUT)

    with node_process("-r", f"__ns:={probe.namespace}", "-p", "topics.wheel:=odom"):
        probe.diagnosis()
        assert "successful" in param("set", "map.origin", "[48.2, 11.6, 500]")
        (tmp_path / "dump.yaml").write_text(dump := param("dump"))
    with node_process("-r", f"__ns:={probe.namespace}", "--params-file", tmp_path / "dump.yaml"):
        assert "input wheel" in probe.diagnosis()
        assert probe.get("map.origin") == [48.2, 11.6, 500.0]
        assert param("dump") == dump
