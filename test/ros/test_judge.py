"""The judge's findings as the node's user meets them."""

import pytest

pytest.importorskip("rclpy")

from checks.spoilers import filled, spiked
from diagnostic_msgs.msg import DiagnosticStatus
from faults.harness import drive, with_velocities
from judge.faults import frozen, with_turned_field, with_wheel_speed
from ros.probe import values
from ros.traffic import traffic


def test_each_misleading_sensor_is_named(probe):
    run = drive(45, sensors=("wheel", "magnetometer"), position_sd=0.1, start_time=1000.0)
    run = with_velocities(with_wheel_speed(run, lambda _: 0.0, 1025), lambda e, n, u: (0, 0, u))
    run = frozen(with_turned_field(run, 60, end=1001.5), 1039, 1045)
    probe.start({"wheel.enabled": True, "magnetometer.enabled": True})
    probe.send(traffic(filled(spiked(run), 34, 35)))
    statuses = probe.diagnosis()
    assert statuses["filter"].level == DiagnosticStatus.WARN
    said = statuses["filter"].message + values(statuses["filter"]).get("earlier", "")
    for words in ("wheel", "gnss_velocity", "magnetometer", "stale fix", "interpolated"):
        assert words in said
    assert any("spikes" in key for key in values(statuses["solution"]))


def test_a_wrong_heading_and_a_wrong_mounting_are_named(probe):
    run = drive(45, heading=0, position_sd=0.1, mounting=(0, 0, 60), start_time=1000.0)
    probe.start({"vehicle": "car", "initial.attitude": [0.0, 0.0, -120.0]})
    probe.send(traffic(run))
    assert "imu.mounting" in probe.diagnosis()["filter"].message


def test_an_unknown_heading_does_not_hide_an_outage(probe):
    probe.start({})
    probe.send(traffic(drive(12, "rest", outages=((6, 13),), start_time=1000.0)))
    statuses = probe.diagnosis(lambda each: "no fix has been fused" in each["solution"].message)
    assert "heading is unknown" in statuses["solution"].message
