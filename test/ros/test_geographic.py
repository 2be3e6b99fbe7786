"""fromLL and toLL, with robot_localization's own types."""

import pytest

pytest.importorskip("rclpy")

pytest.importorskip("robot_localization.srv", reason="it comes only with a ROS")

import math

import pymap3d
from geographic_msgs.msg import GeoPoint
from geometry_msgs.msg import Point
from robot_localization.srv import FromLL, ToLL
from ros.traffic import traffic, xyz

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
