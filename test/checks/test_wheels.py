"""The wheel speed against the fixes."""

import pytest
from checks.shunting import out_and_back, ramps, shunted, weaving
from checks.spoilers import with_wheels
from faults.harness import arrivals, checked, fault_codes, feed, heard_live, named, with_imu

from ins_error_node.checks.live import LiveChecks

ON_WHEELS = {"vehicle": "car", "wheel.enabled": True}
straight = ramps((0, 0))


def both_ways(run):
    return checked(run, ON_WHEELS).findings, heard_live(run, ON_WHEELS)


def test_an_unsigned_speed_shows_in_a_reversal():
    for findings in both_ways(with_wheels(out_and_back(), abs)):
        assert fault_codes(findings) == {"wheel_unsigned"}
        assert named(findings, "wheel_unsigned").parameters == {"wheel.enabled": False}
    assert not checked(with_wheels(out_and_back(), abs), {"vehicle": "car"}).faults


@pytest.mark.parametrize(("turn", "gyro"), [(0.0, 1), (0.785, 1), (0.393, -1)])
def test_a_stop_or_a_turn_on_the_spot_is_no_reversal(turn, gyro):
    speed = ramps((10, 1), (11, 0), (18, 0), (19, 1))
    run = shunted(30, speed, ramps((12, 0), (13, turn), (16, turn), (17, 0)))
    for findings in both_ways(with_imu(run, gyro=gyro * run.imu.gyro)):
        assert not [finding for finding in findings if "wheel" in finding.code]


@pytest.mark.parametrize(("start", "turn_rate"), [(12, straight), (0, weaving)])
def test_an_encoder_that_dies_on_the_way_or_never_lives_is_named(start, turn_rate):
    run = with_wheels(shunted(30, ramps((2, 0), (4, 1)), turn_rate), lambda speed: 0.0, start)
    for findings in both_ways(run):
        assert fault_codes(findings) == {"wheel_dead"}


def test_a_car_on_a_ferry_is_a_note():
    run = shunted(55, ramps((8, 3), (12, 0)), straight, deck=ramps((20, 0), (50, 3)))
    for findings in both_ways(run):
        assert "ferry" in named(findings, "wheel_dead").mend
        assert not named(findings, "wheel_dead").parameters
        assert not fault_codes(findings)


def test_the_node_remembers_a_dead_encoder_until_it_turns_again():
    run = shunted(140, ramps((30, 1), (32, 0), (120, 0), (122, 1)), straight)
    items, faults = arrivals(with_wheels(run, lambda _: 0.0, 10, 110)), []
    checks = LiveChecks(ON_WHEELS)
    for start in range(0, len(items), len(items) // 7):
        faults.append(fault_codes(feed(checks, items[start : start + len(items) // 7]).findings()))
    assert faults == [{"wheel_dead"}] * 6 + [set()]
