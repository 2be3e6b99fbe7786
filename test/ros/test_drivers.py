"""Each preset, with messages shaped as its driver sends them."""

import pytest

pytest.importorskip("rclpy")

from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Pose
from nav_msgs.msg import Odometry
from ros.drivers import DRIVERS, ardupilot, as_sent_by, mavros, xsens
from ros.probe import BEST_EFFORT, RELIABLE, values
from ros.traffic import errors, traffic

from ins_error_node import InputError
from ins_error_node.sensors import SENSORS
from ins_error_node.simulation import simulate

PRESETS = Path(__file__).parents[2] / "config" / "drivers"
ORIGIN = [48.2, 11.6, 500.0]
DRIVE = simulate("car", 40, imu_rate=25, position_sd=0.5, start_time=1.7e9, sensors=["barometer"])
# Each source's topic, its frames, and the variance in its poses.
ODOMETRIES = {
    "kiss_icp": ("kiss/odometry", "odom_lidar", "os_lidar", 0.1),
    "fast_lio": ("/Odometry", "camera_init", "body", 1e-6),
    "rtabmap": ("rtabmap/odom", "odom", "base_link", 2e-4),
}


def test_every_preset_has_a_driver_here():
    tested = {"px4", *ODOMETRIES, *(driver.__name__ for driver in DRIVERS)}  # PX4's has a file
    assert {path.stem for path in PRESETS.iterdir()} == tested


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_preset_navigates(probe, driver):
    preset = PRESETS / f"{driver.__name__}.yaml"
    probe.start({"map.origin": ORIGIN}, arguments=["--params-file", str(preset)])
    odometry = probe.listen(Odometry, "odometry/filtered")
    probe.send(
        as_sent_by(driver, DRIVE), BEST_EFFORT if driver in (mavros, ardupilot) else RELIABLE
    )
    assert np.all(np.less(errors(odometry[-1], DRIVE, ORIGIN), (1.0, 0.7, 6.0)))
    statuses = probe.diagnosis()
    assert statuses["solution"].level == statuses["checks"].level == DiagnosticStatus.OK
    aids = ["gnss_position"] + ["gnss_velocity"] * (driver not in (xsens, ardupilot))
    for aid in aids + ["barometer"] * (driver is mavros):
        assert int(values(statuses[f"aid {aid}"])["fused"]) > 100


@pytest.mark.parametrize("name", ODOMETRIES)
def test_an_odometrys_preset_is_fused_whatever_its_covariance(probe, name):
    topic, parent, child, variance = ODOMETRIES[name]
    run = simulate("car", 20, imu_rate=25, start_time=1.7e9, sensors=["odometry"])
    sent = [(topic if isinstance(m, Odometry) else each, m) for each, m in traffic(run)]
    for count, message in enumerate(m for each, m in sent if each == topic):
        message.header.frame_id, message.child_frame_id = parent, child
        message.pose.covariance[::7] = variance
        if name == "rtabmap" and 120 <= count < 125:  # it has lost track
            message.pose.pose, message.pose.covariance[::7] = Pose(), 9999.0
    probe.start(arguments=["--params-file", str(PRESETS / f"{name}.yaml")])
    probe.send(sent)
    counts = values(probe.diagnosis()["aid odometry"])
    assert (int(counts["fused"]) > 80, counts["rejected"]) == (True, "0")


def test_a_type_that_its_package_lacks_is_a_clear_error(probe, monkeypatch):
    absent = SENSORS["fix"].messages[0]._replace(type="sensor_msgs/msg/OfAnotherRelease")
    monkeypatch.setattr(SENSORS["fix"], "messages", (absent,))
    with pytest.raises(InputError, match=r"the installed sensor_msgs has no .*OfAnotherRelease"):
        probe.start()
