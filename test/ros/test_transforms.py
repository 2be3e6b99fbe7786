"""TF and Nav2's services, with the real types. The wheels on PyPI have neither."""

import pytest

pytest.importorskip("rclpy")

pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs comes only with a ROS")

from dataclasses import replace

import numpy as np
import pymap3d
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Odometry
from ros.traffic import errors, matrix_of, time_of, traffic, transform
from tf2_msgs.msg import TFMessage

from ins_error_node.ros.topics.catalog import LATCHED
from ins_error_node.sensors.samples import Fix
from ins_error_node.simulation import simulate

ORIGIN = [48.2, 11.6, 500.0]
# Other tests may share the domain, and /tf knows no namespaces.
PRIVATE_TF = ["-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]


def on(topic, *transforms):
    return topic, TFMessage(transforms=transforms)


def matrix(each):
    return matrix_of(each.transform.translation, each.transform.rotation)


def pose(odometry):
    return matrix_of(odometry.pose.pose.position, odometry.pose.pose.orientation)


@pytest.mark.parametrize("planar", [False, True])
def test_both_transforms_compose_to_the_global_pose_through_a_correction(probe, planar):
    drive = simulate("car", 75, imu_rate=25, outages=[(35, 50)])
    shifted = [
        m._replace(latitude=m.latitude + 20 / 111.2e3) if isinstance(m, Fix) and m.time > 50 else m
        for m in drive.measurements
    ]
    probe.start({"tf.mode": "both", "output.planar": planar}, arguments=PRIVATE_TF)
    heard = probe.listen(TFMessage, "tf")
    world, local = (probe.listen(Odometry, f"odometry/{name}") for name in ("filtered", "local"))
    probe.send(traffic(replace(drive, measurements=shifted)))
    assert len(heard) > 1800
    for message, in_map, in_odom in zip(heard, world, local, strict=True):
        outer, inner = message.transforms
        frames = [(each.header.frame_id, each.child_frame_id) for each in message.transforms]
        assert frames == [("map", "odom"), ("odom", "base_link")]
        assert inner.header.stamp == in_map.header.stamp
        assert time_of(outer) - time_of(inner) == pytest.approx(0.1)
        assert np.abs(matrix(inner) - pose(in_odom)).max() < 1e-9
        assert np.abs(matrix(outer) @ matrix(inner) - pose(in_map)).max() < 1e-6


def test_odom_to_base_leaves_the_map_to_another_localizer(probe):
    probe.start({"tf.mode": "odom_to_base"}, arguments=PRIVATE_TF)
    heard = probe.listen(TFMessage, "tf")
    world, local = (probe.listen(Odometry, f"odometry/{name}") for name in ("filtered", "local"))
    probe.send(traffic(simulate("rest", 2, imu_rate=25)))
    assert len(world) > 25
    for message, in_odom in zip(heard, local, strict=True):
        (only,) = message.transforms
        assert (only.header.frame_id, only.child_frame_id) == ("odom", "base_link")
        assert np.abs(matrix(only) - pose(in_odom)).max() < 1e-9


def test_map_to_odom_beside_a_lagging_wheel_odometry_of_base_footprint(probe):
    drive = simulate("car", 40, imu_rate=25, position_sd=0.02, velocity_sd=0.02)
    probe.start({"tf.mode": "map_to_odom"}, arguments=PRIVATE_TF)
    odometry = probe.listen(Odometry, "odometry/filtered")
    heard = probe.listen(TFMessage, "tf")
    up = transform(0, "base_footprint", "base_link", (0, 0, 0.3))
    probe.send([on("tf_static", up, transform(0, "base_link", "imu_link"))], LATCHED)
    probe.send(traffic(drive, end=1))
    assert "set tf.mode to both" in probe.diagnosis()["tf"].message

    def wheels(time):
        return transform(time, "odom", "base_footprint", (3 * time, 5, 0), (0, 0, 4 * time))

    sent = []
    for topic, message in traffic(drive, start=1):
        sent.append((topic, message))
        if topic == "imu/data":
            sent.append(on("tf", wheels(time_of(message) - 0.08)))
    probe.send(sent)
    ours = [each for m in heard for each in m.transforms if each.header.frame_id == "map"]
    assert {each.child_frame_id for each in ours} == {"odom"}
    assert time_of(ours[-1]) == pytest.approx(time_of(odometry[-1]) + 0.1)
    common = odometry[-4]  # the wheels had got no further when the last sample came
    composed = matrix(ours[-1]) @ matrix(wheels(time_of(common))) @ matrix(up)
    assert np.abs(composed - pose(common)).max() < 1e-3
    assert probe.diagnosis()["tf"].level == DiagnosticStatus.OK


def test_a_late_static_tree_gives_what_the_parameters_give(probe):
    geometry = {"mounting": (90, 0, 180), "imu_position": (1, 0, 2), "lever_arm": (-3, 0, 1)}
    drive = simulate("car", 35, imu_rate=25, position_sd=0.1, **geometry)
    given = {name: value for name, value in drive.parameters.items() if name != "vehicle"}
    tracks = {}
    for robot, parameters in {"told": given, "tf": {}}.items():
        probe.start({"map.origin": ORIGIN, **parameters}, robot, PRIVATE_TF)
        tracks[robot] = probe.listen(Odometry, f"{robot}/odometry/filtered")
        imu = transform(0, "base_link", "imu_link", (1, 0, 2), (90, 0, 180))
        antenna = transform(0, "base_link", "gps_link", (-2, 0, 3), (0, 0, 90))
        sent = [(f"{robot}/{topic}", message) for topic, message in traffic(drive)]
        probe.send(sent[:50])
        probe.send([on(f"{robot}/tf_static", imu, antenna)], LATCHED)
        probe.send(sent[50:])
    assert np.abs(pose(tracks["tf"][-1]) - pose(tracks["told"][-1])).max() < 1e-3
    assert np.all(np.less(errors(tracks["tf"][-1], drive, ORIGIN), (0.3, 0.3, 3.0)))


def test_a_second_parent_and_an_unjoined_imu_are_named(probe):
    probe.start({"tf.mode": "both"}, arguments=PRIVATE_TF)
    probe.send([on("tf_static", transform(0, "base_footprint", "base_link"))], LATCHED)
    probe.send(traffic(simulate("rest", 1)))
    assert "set frames.base to base_footprint" in probe.diagnosis()["tf"].message
    assert probe.set("tf.mode", "none").successful
    assert "does not join 'imu_link' to 'base_link'" in probe.diagnosis()["tf"].message


@pytest.mark.parametrize("role", ["child", "parent"])
def test_the_utm_frame_takes_a_map_point_onto_the_grid(probe, role):
    pyproj = pytest.importorskip("pyproj")
    probe.start({"tf.utm": role, "map.origin": ORIGIN, "map.yaw": 90.0}, arguments=PRIVATE_TF)
    heard = probe.listen(TFMessage, "tf_static", LATCHED)
    (sent,) = probe.wait(lambda: heard)[0].transforms
    assert (sent.header.frame_id if role == "parent" else sent.child_frame_id) == "utm"
    to_grid = matrix(sent) if role == "parent" else np.linalg.inv(matrix(sent))
    north = pymap3d.enu2geodetic(0, 100, 0, *ORIGIN)
    expected = pyproj.Transformer.from_crs(4326, 32632).transform(*north)
    assert (to_grid @ (100, 0, 0, 1))[:3] == pytest.approx(expected, abs=0.02)
    probe.send(traffic(simulate("rest", 0.1)))
    statuses = probe.diagnosis()
    assert statuses["tf"].level == statuses["utm"].level == DiagnosticStatus.OK
