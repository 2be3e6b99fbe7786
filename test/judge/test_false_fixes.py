"""The receiver is a sensor like the others, and what misleads the heading is named."""

import numpy as np
import pytest
from faults.harness import (
    LEVEL,
    METRES_A_DEGREE,
    arrivals,
    drive,
    feed,
    moved_north,
    navigate,
    with_imu,
    with_measurements,
    with_velocities,
)
from judge.faults import slow_robot

from ins_error_node import Fix, Heading, Navigator, WheelTwist

CAR, ROBOT = {"vehicle": "car"}, {"vehicle": "differential", "wheel.enabled": True}


def walking_north(run, speed, start, end):
    def move(fix):
        return fix._replace(latitude=fix.latitude + speed * (fix.time - start) / METRES_A_DEGREE)

    return with_measurements(run, move, Fix, start, end)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (
            lambda run: moved_north(run, 200, 60, 80),
            "stepped away from the dead reckoning by 200 m",
        ),
        (lambda run: walking_north(run, 5, 60, 80), "walked away"),
        (lambda run: walking_north(run, 1, 60, 80), "walked away"),
    ],
    ids=["step", "5 m/s", "1 m/s"],
)
def test_fixes_that_contradict_the_imu_and_the_velocity_are_resisted_and_named(spoil, words):
    outcome = navigate(spoil(drive(90)), CAR)
    assert outcome.errors.after(60).worst(*LEVEL) < 6
    assert outcome.errors.after(85).worst(*LEVEL) < 2
    (warning,) = outcome.status.warnings
    assert words in warning
    assert (outcome.status.trusted, outcome.status.excluded) == (True, ())


def test_while_they_are_excluded_the_status_says_so_and_the_sigma_covers_them():
    navigator = feed(Navigator(CAR), arrivals(moved_north(drive(70), 200, 60)))
    status = navigator.status()
    assert (status.trusted, status.excluded) == (False, ("gnss_position",))
    assert np.sqrt(navigator.estimate().covariance[1, 1]) == pytest.approx(200, rel=0.05)


def test_false_fixes_that_end_in_an_outage_are_not_followed():
    outcome = navigate(moved_north(drive(110, outages=((66, 100),)), 200, 60, 66), CAR)
    assert outcome.errors.after(102).worst(*LEVEL) < 2
    assert outcome.errors.after(102).sd["n"].max() < 3
    assert "followed" not in " ".join(outcome.status.warnings)


def test_a_new_base_station_is_followed_within_seconds_and_reported():
    outcome = navigate(moved_north(slow_robot(), 1.3, 45), ROBOT)
    assert outcome.errors.after(50).error["n"].mean() == pytest.approx(1.3, abs=0.05)
    (warning,) = outcome.status.warnings
    assert "by 1.3 m, and were followed" in warning


def test_a_heading_that_counts_from_switch_on_is_named_with_its_offset_and_still_used():
    run = drive(70, speed=0.8, position_sd=0.3, velocity_sd=None, sensors=("wheel", "heading"))
    turned = with_measurements(run, lambda h: h._replace(yaw=h.yaw + 120), Heading)
    outcome = navigate(turned, {**ROBOT, "heading.enabled": True})
    assert outcome.errors.after(45).worst("yaw") < 5
    (warning,) = outcome.status.warnings
    assert float(warning.split("`heading.offset` to ")[1]) == pytest.approx(120, abs=3)
    assert outcome.status.aids["heading"].last_fused > 69


def test_a_course_in_the_wrong_unit_blames_the_velocity_alone():
    run = drive(70, speed=1.0, position_sd=0.3, sensors=("wheel",), heading=-20)
    outcome = navigate(with_velocities(run, lambda e, n, u: (0.0, np.hypot(e, n), u)), ROBOT)
    assert outcome.errors.after(40).worst("yaw") < 10
    (warning,) = outcome.status.warnings
    assert warning.startswith("gnss_velocity")


def test_a_gyro_that_warms_up_is_not_the_wheels_fault():
    run = slow_robot(110)
    warming = np.radians(1) * -np.expm1(-np.maximum(run.imu.time - 40, 0) / 30)
    outcome = navigate(with_imu(run, gyro=run.imu.gyro + np.outer(warming, (0, 0, 1))), ROBOT)
    assert outcome.errors.after(40).in_sigmas("yaw") < 2.5
    assert all("gyro" in warning for warning in outcome.status.warnings)
    assert outcome.status.aids["no_slip"].recoveries == 0


def test_wheels_that_are_stamped_late_do_not_drag_the_position():
    late = with_measurements(slow_robot(), lambda w: w._replace(time=w.time + 0.3), WheelTwist)
    assert navigate(late, ROBOT).errors.after(20).in_sigmas(*LEVEL) < 2
