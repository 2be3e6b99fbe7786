"""The monitor against a heading that is wrong by a known angle, of any size."""

import numpy as np
import pytest
from faults.harness import arrivals, drive, feed

from ins_error_node import Navigator
from ins_error_node.judge.judge import Judge


def monitor_and_error(monkeypatch, wrong, scenario="car"):
    """With a main filter that is sure of its heading, and that nobody corrects."""
    monkeypatch.setattr(Judge, "_test", lambda *_: iter(()))
    run = drive(14, scenario, heading=20, position_sd=0.1)
    sure = {"initial.attitude": (0, 0, 20 + wrong), "initial.attitude_sd": (1, 1, 0.01)}
    navigator = feed(Navigator({**sure, "estimate.time_offset": False}), arrivals(run))
    error = np.radians(navigator.estimate().attitude[2] - run.truth["yaw"][-1])
    return navigator._timeline.snapshot.judge.monitor, error


@pytest.mark.parametrize("wrong", [0, 40, -100, 180])
def test_it_finds_a_heading_error_of_any_size_within_its_sigma(monkeypatch, wrong):
    monitor, error = monitor_and_error(monkeypatch, wrong)
    assert monitor.yaw_sd < np.radians(15)
    assert abs(np.angle(np.exp(1j * (monitor.yaw_error - error)))) < 3 * monitor.yaw_sd


def test_at_rest_it_has_no_opinion(monkeypatch):
    monitor, error = monitor_and_error(monkeypatch, 180, "rest")
    assert monitor.yaw_sd > np.radians(20)
    assert abs(monitor.evidence_against(error)) < np.log(20)
