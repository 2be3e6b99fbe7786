"""Lifecycle, parameters and commands, over real DDS."""

import pytest

pytest.importorskip("rclpy")

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import DescribeParameters
from ros.probe import NODE, values
from ros.traffic import fill, fill_rotation, rotation_of, stamped, time_of, traffic, xyz
from sensor_msgs.msg import NavSatFix
from std_srvs.srv import Trigger

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import DECLARATIONS
from ins_error_node.ros.topics.catalog import LATCHED
from ins_error_node.simulation import simulate

PARKED = simulate("rest", 9, imu_rate=50, position_sd=0.1)


def test_it_publishes_only_while_active(probe):
    probe.start({"autostart": False})
    odometry = probe.listen(Odometry, "odometry/filtered")
    assert probe.state() == "unconfigured"
    assert not probe.call(Trigger, f"{NODE}/reset").success
    for start, label in zip((0, 3, 6), ("configure", "activate", "deactivate"), strict=True):
        assert probe.transition(label)
        probe.send(traffic(PARKED, start, start + 3))
    assert [time_of(odometry[0]), time_of(odometry[-1])] == pytest.approx([3.0, 5.98])
    assert probe.transition("cleanup")
    assert probe.set("model", "psi").successful
    assert probe.transition("configure")
    assert values(probe.diagnosis()["solution"])["model"] == "psi"
    assert probe.transition("shutdown")
    assert probe.state() == "finalized"


def test_it_activates_by_itself_and_describes_its_parameters(probe):
    probe.start({"output.rate": 50, "imu.gyro_noise": "1e-3", "gnss.lever_arm": [0, 0, 1]})
    assert probe.state() == "active"
    assert repr(probe.get("output.rate")) == "50.0"
    assert probe.get("imu.gyro_noise") == 1e-3
    assert list(probe.get("gnss.lever_arm")) == [0.0, 0.0, 1.0]
    assert probe.get("map.origin") is None
    answer = probe.call(DescribeParameters, f"{NODE}/describe_parameters", names=[*DECLARATIONS])
    described = {each.name: each for each in answer.descriptors}
    assert all(described[name].description for name in DECLARATIONS)
    assert described["output.rate"].floating_point_range[0].from_value == 1.0


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"imu.gyro_nois": 1e-3}, "did you mean 'imu.gyro_noise'"),
        ({"model": "pie"}, "one of psi, phi"),
        ({"output.rate": -1}, "from 1 to"),
        ({"topics.fix": "imu/data"}, "uses for another type"),
        ({"topics.fix": "gps fix"}, "'topics.fix' is 'gps fix'"),
    ],
)
def test_a_bad_parameter_stops_the_start(probe, parameters, words):
    with pytest.raises(InputError, match=words):
        probe.start(parameters)


def test_a_change_is_applied_or_refused_with_its_reason(probe):
    probe.start()
    odometry = probe.listen(Odometry, "odometry/filtered")
    origins = probe.listen(NavSatFix, "map/origin", LATCHED)
    probe.send(traffic(PARKED, end=3))
    assert "cannot change under a running filter" in probe.set("vehicle", "car").reason
    assert "one of none, map_to_odom, odom_to_base, both" in probe.set("tf.mode", "all").reason
    assert "from 1 to" in probe.set("output.rate", 0).reason
    assert not probe.set("output.rate", 0.5).successful
    assert probe.get("vehicle") == "generic"

    assert probe.set("output.rate", 10).successful
    assert probe.set("map.origin", [48.2, 11.6, 400.0]).successful
    probe.send(traffic(PARKED, start=3))
    assert time_of(odometry[-1]) - time_of(odometry[-2]) == pytest.approx(0.1)
    assert xyz(odometry[-1].pose.pose.position) == pytest.approx((0, 0, 100), abs=0.3)
    assert origins[-1].altitude == 400.0


def test_a_reset_keeps_the_origin_and_the_local_pose(probe):
    probe.start()
    origins = probe.listen(NavSatFix, "map/origin", LATCHED)
    world, local = (probe.listen(Odometry, f"odometry/{name}") for name in ("filtered", "local"))
    drive = simulate("car", 25, imu_rate=25, position_sd=0.1)
    probe.send(traffic(drive, end=22))
    count = len(world)
    assert probe.call(Trigger, f"{NODE}/reset").success
    probe.send(traffic(drive, start=22))
    assert len(origins) == 1
    assert world[count].pose.covariance[35] > 1 > 100 * world[count - 1].pose.covariance[35]
    for track in (world, local):
        before, after = (xyz(m.pose.pose.position) for m in track[count - 1 : count + 1])
        assert np.linalg.norm(after - before) < 0.2 * np.linalg.norm(before)
    assert values(probe.diagnosis()["solution"])["restarts"] == "1"


def test_an_initial_pose_from_rviz_places_base_link(probe):
    probe.start({"imu.position": [2.0, 0.0, 0.5], "map.origin": [48.2, 11.6, 500.0]})
    odometry = probe.listen(Odometry, "odometry/filtered")
    pose, void = (stamped(PoseWithCovarianceStamped, 0, "map") for _ in range(2))
    fill(pose.pose.pose.position, (30, -20, 0))
    fill_rotation(pose.pose.pose.orientation, (0, 0, 120))
    void.pose.pose.position.x = float("nan")
    probe.send([("initialpose", pose), ("initialpose", void)])
    probe.send([entry for entry in traffic(PARKED, end=1) if entry[0] == "imu/data"])
    first = odometry[0].pose
    assert xyz(first.pose.position) == pytest.approx((30, -20, 0), abs=0.1)
    yaw = rotation_of(first.pose.orientation).as_euler("xyz", degrees=True)[2]
    assert yaw == pytest.approx(120, abs=0.5)
    assert first.covariance[35] < 0.1
