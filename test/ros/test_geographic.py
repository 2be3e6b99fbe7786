"""robot_localization's services, with its own types."""

import pytest

pytest.importorskip("rclpy")

pytest.importorskip("robot_localization.srv", reason="it comes only with a ROS")

import math

import pymap3d
from geographic_msgs.msg import GeoPoint, GeoPose
from geometry_msgs.msg import Point, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from robot_localization.srv import FromLL, SetDatum, SetPose, ToLL
from ros.traffic import fill, fill_rotation, rotation_of, stamped, traffic, xyz

from ins_error_node.sensors.samples import Fix
from ins_error_node.simulation import simulate

GOAL = (48.5, 12.1, 650.0)


def from_ll(probe, latitude, longitude, altitude):
    place = GeoPoint(latitude=latitude, longitude=longitude, altitude=altitude)
    return xyz(probe.call(FromLL, "fromLL", ll_point=place).map_point)


def to_ll(probe, x, y, z):
    place = probe.call(ToLL, "toLL", map_point=Point(x=x, y=y, z=z)).ll_point
    return place.latitude, place.longitude, place.altitude


def test_no_answer_before_the_origin_and_right_ones_after(probe):
    probe.start()
    early = probe.node.create_client(FromLL, "fromLL")
    probe.diagnosis()
    assert not early.service_is_ready()
    parked = simulate("rest", 1)
    probe.send(traffic(parked))
    origin = next(each for each in parked.measurements if isinstance(each, Fix))[1:4]
    point = pymap3d.geodetic2enu(*GOAL, *origin)
    assert from_ll(probe, *GOAL) == pytest.approx(point, abs=1e-4)
    assert to_ll(probe, *point) == pytest.approx(GOAL, abs=1e-6)
    assert math.isnan(from_ll(probe, 95.0, 0.0, 0.0)[0])
    assert math.isnan(to_ll(probe, math.inf, 0.0, 0.0)[0])


def test_in_planar_mode_a_goal_is_as_high_as_the_vehicle(probe):
    origin = [48.2, 11.6, GOAL[2]]
    probe.start({"output.planar": True, "map.origin": origin})
    x, y, _ = pymap3d.geodetic2enu(*GOAL, *origin)
    assert from_ll(probe, *GOAL[:2], 0.0) == pytest.approx((x, y, 0.0), abs=1e-4)
    assert to_ll(probe, x, y, 0.0) == pytest.approx(GOAL, abs=1e-6)


def test_a_datum_places_and_turns_the_map_and_a_bad_one_is_refused(probe, capfd):
    probe.start()
    datum = GeoPose(position=GeoPoint(latitude=48.2, longitude=11.6, altitude=500.0))
    fill_rotation(datum.orientation, (0, 0, 90))
    probe.call(SetDatum, "datum", geo_pose=datum)
    datum.position.latitude = 95.0
    probe.call(SetDatum, "datum", geo_pose=datum)
    datum.position.latitude, datum.orientation.w = 10.0, math.nan
    probe.call(SetDatum, "datum", geo_pose=datum)
    east, north, up = pymap3d.geodetic2enu(*GOAL, 48.2, 11.6, 500.0)
    assert from_ll(probe, *GOAL) == pytest.approx((north, -east, up), abs=1e-4)
    assert probe.get("map.yaw") == pytest.approx(90)
    log = capfd.readouterr().err
    assert "the datum is not used: parameter 'map.origin' cannot be 95" in log
    assert "the datum is not used: its orientation" in log


def test_set_pose_places_base_link_in_a_turned_map(probe):
    probe.start({"map.origin": [48.2, 11.6, 500.0], "map.yaw": 40.0})
    odometry = probe.listen(Odometry, "odometry/filtered")
    pose = stamped(PoseWithCovarianceStamped, 0, "map")
    fill(pose.pose.pose.position, (30, -20, 0))
    fill_rotation(pose.pose.pose.orientation, (0, 0, 120))
    probe.call(SetPose, "set_pose", pose=pose)
    probe.send([entry for entry in traffic(simulate("rest", 1)) if entry[0] == "imu/data"])
    first = odometry[0].pose.pose
    assert xyz(first.position) == pytest.approx((30, -20, 0), abs=0.1)
    yaw = rotation_of(first.orientation).as_euler("xyz", degrees=True)[2]
    assert yaw == pytest.approx(120, abs=0.5)
