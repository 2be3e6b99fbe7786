"""What the node publishes, over real DDS."""

import pytest

pytest.importorskip("rclpy")

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pymap3d
from geometry_msgs.msg import AccelWithCovarianceStamped
from nav_msgs.msg import Odometry, Path
from ros.probe import BEST_EFFORT, RELIABLE, values
from ros.traffic import assert_sound, errors, rotation_of, time_of, traffic, xyz
from sensor_msgs.msg import Imu, NavSatFix

from ins_error_node.ros.topics.catalog import LATCHED
from ins_error_node.sensors.samples import Fix
from ins_error_node.simulation import simulate

GEOMETRY = {
    "mounting": (180, 0, 90),
    "imu_position": (1.5, 0.3, 0.8),
    "lever_arm": (-1.0, 0.0, 0.7),
}


def place_of(fix):
    return fix.latitude, fix.longitude, fix.altitude


def test_every_output_of_a_car_with_its_sensors_anywhere(probe):
    drive = simulate("car", 40, imu_rate=50, position_sd=0.1, start_time=1.7e9, **GEOMETRY)
    probe.start(drive.parameters)
    odometry = probe.listen(Odometry, "odometry/filtered")
    fixes, path = probe.listen(NavSatFix, "gps/filtered"), probe.listen(Path, "odometry/path")
    imu, bias = probe.listen(Imu, "imu/filtered"), probe.listen(Imu, "imu/bias")
    sent = traffic(drive)
    probe.send(sent)
    origins = probe.listen(NavSatFix, "map/origin", LATCHED)
    origin, last = place_of(probe.wait(lambda: origins)[0]), odometry[-1]

    assert origin == next(m for m in drive.measurements if isinstance(m, Fix))[1:4]
    assert (last.header.frame_id, last.child_frame_id) == ("map", "base_link")
    stamps = [message.header.stamp for topic, message in sent if topic == "imu/data"]
    assert [message.header.stamp for message in odometry[-1950:]] == stamps[-1950:]
    assert np.all(np.less(errors(last, drive, origin), (0.3, 0.3, 3.0)))
    for message in odometry:
        assert_sound(message)
    assert odometry[0].pose.covariance[35] > 1 > 1000 * last.pose.covariance[35]

    position = xyz(last.pose.pose.position)
    assert pymap3d.geodetic2enu(*place_of(fixes[-1]), *origin) == pytest.approx(position, abs=1e-4)
    assert fixes[-1].position_covariance[0] == pytest.approx(last.pose.covariance[0], rel=0.01)
    assert np.linalg.norm(xyz(path[-1].poses[-1].pose.position) - position) < 10
    assert xyz(imu[-1].angular_velocity) == pytest.approx(xyz(last.twist.twist.angular))
    assert imu[-1].linear_acceleration.z == pytest.approx(9.8, abs=0.5)
    x, y, z = drive.errors.gyro_bias[-1]
    assert xyz(bias[-1].angular_velocity) == pytest.approx((y, x, -z), abs=1e-3)


def test_a_parked_vehicle_does_not_accelerate_and_each_fix_places_base_link(probe):
    parked = simulate("rest", 6, imu_rate=50, position_sd=0.02, heading=70, **GEOMETRY)
    origin = list(parked.settings.origin)
    probe.start({**parked.parameters, **parked.initial, "map.origin": origin, "map.yaw": 30.0})
    accel = probe.listen(AccelWithCovarianceStamped, "accel/filtered")
    raw, world = (probe.listen(Odometry, f"odometry/{name}") for name in ("gps", "filtered"))
    sent = traffic(parked)
    fixes = [message for topic, message in sent if topic == "gps/fix"]
    fixes[-3].latitude, fixes[-2].altitude = float("nan"), float("nan")
    fixes[-2].position_covariance_type = 0
    probe.send(sent)

    values_and_sd = [(xyz(m.accel.accel.linear), m.accel.covariance[:15:7] ** 0.5) for m in accel]
    linear, sd = np.array(values_and_sd[100:]).transpose(1, 0, 2)
    assert np.abs(linear.mean(axis=0)).max() < 0.05
    assert 0.5 < np.sqrt(np.mean((linear / sd) ** 2)) < 1.5
    assert [m.header.stamp for m in raw[-3:]] == [fixes[k].header.stamp for k in (-4, -2, -1)]
    for message in raw[-3:]:
        assert_sound(message)
        position = xyz(message.pose.pose.position)
        assert position == pytest.approx(xyz(world[-1].pose.pose.position), abs=0.15)
    assert raw[-2].pose.covariance[0] == pytest.approx(2.5**2, rel=0.01)
    assert raw[-2].pose.covariance[14] > 1e5 > 1 > raw[-1].pose.covariance[14]


def test_driving_north_is_yaw_90_and_a_twist_along_x(probe):
    drive = simulate("straight", 5, heading=90, speed=1.0, position_sd=0.05, perfect=True)
    probe.start(drive.initial)
    odometry = probe.listen(Odometry, "odometry/filtered")
    probe.send(traffic(drive))
    yaw = rotation_of(odometry[-1].pose.pose.orientation).as_euler("xyz", degrees=True)[2]
    assert yaw == pytest.approx(90, abs=1)
    assert xyz(odometry[-1].twist.twist.linear) == pytest.approx((1, 0, 0), abs=0.02)


def test_local_odometry_ignores_an_outage_and_a_20_m_correction(probe):
    drive = simulate("car", 75, imu_rate=25, outages=[(35, 50)])
    north = 20 / 111.2e3
    shifted = [
        m._replace(latitude=m.latitude + north) if isinstance(m, Fix) and m.time > 50 else m
        for m in drive.measurements
    ]
    probe.start()
    world, local = (probe.listen(Odometry, f"odometry/{name}") for name in ("filtered", "local"))
    probe.send(traffic(replace(drive, measurements=shifted)))

    def excess(track):
        """How much farther than its speed allows the pose moves in each step."""
        steps = np.linalg.norm(np.diff([xyz(m.pose.pose.position) for m in track], axis=0), axis=1)
        speeds = np.linalg.norm([xyz(m.twist.twist.linear) for m in track], axis=1)
        return steps - np.maximum(speeds[1:], speeds[:-1]) * np.diff([time_of(m) for m in track])

    assert excess(world).max() > 10
    assert excess(local).max() < 1e-6
    assert local[0].header.frame_id == "odom"
    turns = [rotation_of(m.pose.pose.orientation) for m in local]
    assert max((a.inv() * b).magnitude() for a, b in pairwise(turns)) < 0.05
    for message in local:
        assert_sound(message)


def test_planar_mode_at_a_set_rate_in_a_given_map(probe):
    origin = [48.3, 11.7, 0.0]
    flight = simulate("multirotor", 12, position_sd=0.1)
    probe.start({"output.planar": True, "output.rate": 20, "map.origin": origin})
    odometry = probe.listen(Odometry, "odometry/filtered")
    probe.send(traffic(flight))
    last = odometry[-1]
    true = pymap3d.geodetic2enu(*(flight.truth[n][-4] for n in ("lat", "lon", "alt")), *origin)
    assert xyz(last.pose.pose.position) == pytest.approx((*true[:2], 0.0), abs=0.5)
    assert last.pose.pose.orientation.x == last.pose.pose.orientation.y == 0.0
    assert last.twist.twist.linear.z == last.twist.twist.angular.x == 0.0
    assert np.diff([time_of(m) for m in odometry[2:]]) == pytest.approx(0.05)
    assert_sound(last)


def test_two_robots_share_a_domain_and_both_kinds_of_publisher_are_heard(probe):
    robots = {"a": ((48.0, 11.0, 0.0), RELIABLE), "b": ((-33.0, 151.0, 0.0), BEST_EFFORT)}
    heard = {robot: probe.listen(NavSatFix, f"{robot}/gps/filtered") for robot in robots}
    for robot in robots:
        probe.start(robot=robot)
    for robot, (origin, qos) in robots.items():
        sent = traffic(simulate("rest", 3, origin=origin))
        probe.send([(f"{robot}/{topic}", message) for topic, message in sent], qos)
    for robot, (origin, _) in robots.items():
        assert place_of(heard[robot][-1])[:2] == pytest.approx(origin[:2], abs=1e-4)
        assert values(probe.diagnosis(robot=robot)["input imu"])["messages"] == "301"


def test_optional_sensors_are_fused(probe):
    sensors = ["barometer", "wheel", "magnetometer", "heading"]
    drive = simulate("car", 30, imu_rate=25, sensors=sensors)
    named = {"topics.wheel": "wheel/odometry", "magnetometer.declination": 3}
    probe.start({**{f"{s}.enabled": True for s in sensors if s != "wheel"}, **named})
    probe.send(traffic(drive))
    statuses = probe.diagnosis()
    for sensor in sensors:
        assert int(values(statuses[f"aid {sensor}"])["fused"]) > 10
