"""Damaged samples reach the node over DDS, and its diagnostics and its log name each kind."""

import pytest

pytest.importorskip("rclpy")

from checks.shunting import out_and_back
from checks.spoilers import clipped, filled, in_whole_seconds, rounded, spiked, with_wheels
from diagnostic_msgs.msg import DiagnosticStatus
from ros.probe import values
from ros.traffic import traffic

DAMAGE = {
    "imu_spikes": "single-sample spikes",
    "imu_gaps_filled": "linear interpolation",
    "accelerometer_saturated": "clips at",
    "fix_rounded": "float32",
    "fix_stamps_coarse": "share their stamp",
    "wheel_unsigned": "unsigned",
    "wheel_dead": "the encoder is dead",
}


def test_every_kind_of_damage_is_named(probe, capfd):
    run = with_wheels(with_wheels(out_and_back(40, 15), abs), lambda speed: 0.0, start=26)
    probe.start({"vehicle": "car", "wheel.enabled": True})
    probe.send(traffic(in_whole_seconds(rounded(clipped(filled(spiked(run), 22, 23))))))
    checks = probe.diagnosis()["checks"]
    assert checks.level == DiagnosticStatus.ERROR
    log = capfd.readouterr().err
    for code, words in DAMAGE.items():
        assert words in values(checks)[code]
        assert words in log
