"""The feedback to MAVROS, over DDS."""

import pytest

pytest.importorskip("rclpy")

import numpy as np
import pymap3d
from diagnostic_msgs.msg import DiagnosticStatus
from faults.harness import drive
from nav_msgs.msg import Odometry
from ros.traffic import rotation_of, traffic, xyz

from ins_error_node.ros.topics.catalog import LATCHED

FEEDBACK = {"feedback.enabled": True, "feedback.type": "mavros", "heading.enabled": True}
PARKED = drive(4, "rest", heading=153, position_sd=0.1, sensors=("heading",))


def test_nothing_is_sent_until_heading_is_known_and_then_the_true_one(probe):
    probe.start({**FEEDBACK, "map.yaw": 40.0})
    sent = probe.listen(Odometry, "mavros/odometry/out")
    probe.send([each for each in traffic(PARKED, end=2) if each[0] != "gps/heading"])
    assert "heading is unknown" in probe.diagnosis()["feedback"].message
    assert not sent
    probe.send(traffic(PARKED, start=2))
    yaw = rotation_of(sent[-1].pose.pose.orientation).as_euler("xyz")[2]
    assert abs(yaw - np.radians(153)) < 3 * np.sqrt(sent[-1].pose.covariance[35]) < np.radians(5)
    assert "from the origin of `map`" in probe.diagnosis()["feedback"].message


def test_the_position_counts_from_the_origin_that_mavros_announces(probe):
    geographic = pytest.importorskip("geographic_msgs.msg", reason="it comes only with a ROS")
    origin = geographic.GeoPointStamped()
    place = 48.2003, 11.5996, 490.0
    origin.position.latitude, origin.position.longitude, origin.position.altitude = place
    probe.start({**FEEDBACK, "topics.feedback": "uav/odometry/out"})
    sent = probe.listen(Odometry, "uav/odometry/out")
    probe.send([("uav/global_position/gp_origin", origin)], LATCHED)
    probe.send(traffic(PARKED))
    true = pymap3d.geodetic2enu(*PARKED.settings.origin, *place)
    assert xyz(sent[-1].pose.pose.position) == pytest.approx(true, abs=0.3)
    assert probe.diagnosis()["feedback"].level == DiagnosticStatus.OK
