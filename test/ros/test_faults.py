"""Faults as the node's user meets them: on its topics, in its diagnostics and in its log."""

import pytest

pytest.importorskip("rclpy")

import math
import re
from contextlib import closing
from dataclasses import replace

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import Odometry
from ros.probe import BEST_EFFORT, Probe, values
from ros.traffic import assert_sound, errors, fill, stamped, time_of, traffic, xyz
from sensor_msgs.msg import Imu, NavSatFix

from ins_error_node.estimation.navigator import Navigator
from ins_error_node.ros.diagnostics import health
from ins_error_node.ros.diagnostics.health import Report
from ins_error_node.ros.diagnostics.publisher import Diagnostics
from ins_error_node.ros.topics.catalog import LATCHED
from ins_error_node.simulation import simulate

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
DRIVE = simulate("car", 40, imu_rate=50, start_time=1000.0)
ORIGIN = [48.2, 11.6, 500.0]


def only(sent, wanted):
    return [message for topic, message in sent if topic == wanted]


def test_silent_topics_are_named_with_their_cause(probe, capfd):
    for topic in ("camera/imu", "other/imu/filtered", "other/imu/bias"):
        probe.publisher(Imu, topic)
    probe.publisher(NavSatFix, "gps/fix", BEST_EFFORT)
    probe.start({"qos.reliability": "reliable", "use_sim_time": True})
    reports = []
    statuses = probe.diagnosis(lambda s: reports.append(s) or s["input imu"].level == ERROR)
    assert len(reports) <= 4  # one a second
    assert f"no message on {probe.namespace}/imu/data" in statuses["input imu"].message
    assert f"{probe.namespace}/camera/imu" in statuses["input imu"].message
    assert "imu/bias" not in statuses["input imu"].message
    assert "imu/filtered" not in statuses["input imu"].message
    assert "set qos.reliability to best_effort" in statuses["input fix"].message
    assert statuses["input velocity"].level == OK
    assert statuses["solution"].level == ERROR
    probe.diagnosis()
    log = capfd.readouterr().err
    assert log.count("camera/imu") == 1
    assert "[ERROR]" not in log  # drivers and players take their time to start


def test_the_log_has_an_error_once_a_start_drags_on_or_navigation_ends(probe, capfd, monkeypatch):
    diagnostics = Diagnostics(probe.node)

    def logged(level, message):
        diagnostics.publish([Report("solution", level, message, {})])
        return re.findall(r"\[(WARN|ERROR)\]", capfd.readouterr().err)

    assert logged(health.ERROR, "the sigma is 20 m") == ["WARN"]
    assert logged(health.ERROR, "the sigma is 12 m") == []
    with monkeypatch.context() as patch:
        patch.setattr("ins_error_node.ros.diagnostics.publisher.LOG_PERIOD", 0.0)
        assert logged(health.ERROR, "the sigma is 12 m") == ["ERROR"]
    assert logged(health.OK, health.NAVIGATING) == []
    assert logged(health.ERROR, "the IMU is silent") == ["ERROR"]


def test_another_velocity_type_is_followed(probe):
    probe.start({"qos.reliability": "reliable"})
    # One DDS participant cannot know a topic under two types.
    with closing(Probe(probe.namespace)) as receiver:
        publisher = receiver.publisher(Vector3Stamped, "gps/vel")
        probe.wait(publisher.get_subscription_count)
        for step in range(20):
            publisher.publish(stamped(Vector3Stamped, 1000 + 0.2 * step))
        heard = probe.diagnosis(lambda s: values(s["input velocity"])["messages"] == "20")
    assert heard["input velocity"].level == OK
    assert probe.get("gnss.velocity_type") == "vector3"


def test_the_level_follows_alignment_and_an_outage(probe):
    drive = simulate("car", 80, imu_rate=25, outages=[(40, 80)])
    probe.start({"diagnostics.max_position_sd": 3.0})
    expected = [
        (4, WARN, "heading is unknown"),
        (40, OK, "navigating"),
        (45, WARN, "no fix has been fused for 5 s"),
        (80, ERROR, "diagnostics.max_position_sd"),
    ]
    sent = traffic(drive)
    for start, (end, level, words) in zip([0, 4, 40, 45], expected, strict=True):
        probe.send([entry for entry in sent if start <= time_of(entry[1]) < end])
        statuses = probe.diagnosis()
        assert (statuses["solution"].level, words in statuses["solution"].message) == (level, True)
        assert statuses["checks"].level == OK
    assert float(values(statuses["solution"])["time since fix (s)"]) == pytest.approx(40, abs=0.5)
    assert abs(float(values(statuses["solution"])["gnss.time_offset (s)"])) < 0.2
    assert {"test ratio", "rejected"} <= set(values(statuses["aid gnss_position"]))
    assert float(values(statuses["input imu"])["rate (Hz)"]) > 0


def in_g(drive):
    return replace(drive, imu=drive.imu._replace(accel=drive.imu.accel / 9.81))


def upside_down(drive):
    flip = np.array([1, -1, -1])
    imu = drive.imu._replace(gyro=drive.imu.gyro * flip, accel=drive.imu.accel * flip)
    return replace(drive, imu=imu)


def on_gps_time(sent):
    for topic, message in sent:
        message.header.stamp.sec += 18 * topic.startswith("gps")
    return sent


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda: traffic(in_g(DRIVE)), "imu.accel_unit"),
        (lambda: traffic(upside_down(DRIVE)), "imu.mounting"),
        (lambda: on_gps_time(traffic(DRIVE)), "gnss.time_offset"),
    ],
)
def test_a_wrong_set_up_is_named_with_its_mend(probe, capfd, spoil, words):
    probe.start()
    odometry = probe.listen(Odometry, "odometry/filtered")
    probe.send(spoil())
    statuses = probe.diagnosis()
    assert statuses["checks"].level == statuses["solution"].level == ERROR
    assert words in statuses["checks"].message
    assert words in capfd.readouterr().err
    for message in odometry:
        assert_sound(message)


def test_bad_values_cost_only_themselves(probe):
    sent = traffic(DRIVE)
    imu, fixes, velocities = (only(sent, name) for name in ("imu/data", "gps/fix", "gps/vel"))
    fixes[0].status.status, fixes[0].latitude = -1, 10.0
    fixes[1].latitude = fixes[1].longitude = 0.0
    fixes[2].longitude = math.nan
    for index, value in enumerate([math.nan, math.inf, -math.inf, 1e308, -1.0, 0.0]):
        fixes[50 + 3 * index].position_covariance[:] = value
        velocities[50 + 3 * index].twist.covariance[:] = value
    for index, value in enumerate([math.nan, math.inf, -math.inf, 1e308]):
        imu[500 + 50 * index].angular_velocity.z = value
        imu[900 + 50 * index].linear_acceleration.x = value
        fixes[100 + index].altitude = fixes[110 + index].latitude = value
        fill(velocities[100 + index].twist.twist.linear, [value] * 3)
    imu[1200].header.stamp.sec = 0
    imu[1300].header.stamp.sec += 3600
    imu[1400].linear_acceleration_covariance[0] = -1.0
    probe.start()
    origins = probe.listen(NavSatFix, "map/origin", LATCHED)
    tracks = [probe.listen(Odometry, f"odometry/{name}") for name in ("filtered", "local")]
    probe.send(sent)

    origin = fixes[3].latitude, fixes[3].longitude, fixes[3].altitude
    assert [(each.latitude, each.longitude, each.altitude) for each in origins] == [origin]
    for track in tracks:
        assert np.all(np.diff([time_of(message) for message in track]) > 0)
        for message in track:
            assert_sound(message)
    assert np.all(np.less(errors(tracks[0][-1], DRIVE, origin), (1.5, 0.5, 4.0)))
    solution = probe.diagnosis()["solution"]
    assert solution.level == OK
    assert values(solution)["restarts"] == "0"
    assert sum(int(n) for key, n in values(solution).items() if key.startswith("dropped")) >= 10


def test_a_first_fix_without_a_height_gives_an_origin_on_the_ellipsoid(probe):
    sent = traffic(DRIVE, end=1005)
    only(sent, "gps/fix")[0].altitude = math.nan
    probe.start()
    odometry = probe.listen(Odometry, "odometry/filtered")
    probe.send(sent)
    assert xyz(odometry[-1].pose.pose.position) == pytest.approx((0, 0, 500), abs=4)
    for message in odometry:
        assert_sound(message)


def test_a_bag_that_loops_restarts_in_the_same_map(probe):
    probe.start()
    odometry = probe.listen(Odometry, "odometry/filtered")
    lap = traffic(DRIVE, end=1025)
    probe.send(lap)
    first_end = odometry[-1]
    probe.send(lap)
    assert odometry[-1] is not first_end
    assert time_of(odometry[-1]) == time_of(first_end)
    assert xyz(odometry[-1].pose.pose.position) == pytest.approx(
        xyz(first_end.pose.pose.position), abs=0.2
    )
    assert values(probe.diagnosis()["solution"])["restarts"] == "1"


def test_samples_stamped_in_bunches_are_all_used(probe):
    sent = traffic(DRIVE, end=1040)
    imu = only(sent, "imu/data")
    for index, message in enumerate(imu):
        message.header.stamp = imu[index // 5 * 5 + 4].header.stamp
    probe.start({"map.origin": ORIGIN})
    odometry = probe.listen(Odometry, "odometry/filtered")
    probe.send(sent)
    assert np.all(np.diff([time_of(message) for message in odometry]) > 0)
    assert np.all(np.less(errors(odometry[-1], DRIVE, ORIGIN), (1.5, 0.5, 4.0)))


def test_an_exception_in_the_filter_does_not_end_the_node(probe, monkeypatch):
    probe.start()
    odometry = probe.listen(Odometry, "odometry/filtered")
    probe.send(traffic(DRIVE, end=1002))
    with monkeypatch.context() as patch:
        patch.setattr(Navigator, "add", lambda *_: 1 / 0)
        probe.send(traffic(DRIVE, 1002, 1002.1))
    probe.send(traffic(DRIVE, 1002.1, 1005))
    assert time_of(odometry[-1]) == pytest.approx(1004.98)
    solution = probe.diagnosis()["solution"]
    assert (solution.level, "ZeroDivisionError" in solution.message) == (ERROR, True)
