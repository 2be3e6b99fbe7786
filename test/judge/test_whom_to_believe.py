"""Each row of the judge's table: the right one is overruled and named, with honest sigmas."""

import numpy as np
import pytest
from faults.harness import (
    LEVEL,
    arrivals,
    drive,
    feed,
    mounted,
    moved_north,
    navigate,
    with_imu,
    with_velocities,
)
from judge.faults import (
    carried_north,
    frozen,
    slow_robot,
    with_truth,
    with_turned_field,
    with_wheel_speed,
)

from ins_error_node import Navigator

ROBOT = {"vehicle": "differential", "wheel.enabled": True}


def said(outcome):
    return " | ".join(outcome.status.warnings)


def seconds_beyond_five_sigmas(errors, *names):
    beyond = np.any([np.abs(errors.error[name]) > 5 * errors.sd[name] for name in names], axis=0)
    return beyond.sum() * np.median(np.diff(errors.time))


def test_a_healthy_robot_gets_no_warning():
    status = navigate(slow_robot(), ROBOT).status
    assert (status.warnings, status.excluded, status.trusted) == ((), (), True)


@pytest.mark.parametrize("speed", [lambda _: 0.0, lambda v: v + 0.5], ids=["dead", "spinning"])
def test_the_fixes_outrank_the_wheels(speed):
    outcome = navigate(with_wheel_speed(slow_robot(), speed, 40), ROBOT)
    assert outcome.errors.after(40).worst(*LEVEL) < 0.1
    assert outcome.status.excluded == ("wheel",)
    assert "wheel disagreed" in said(outcome)
    assert "(from 40 s, for 30 s)" in said(outcome)
    assert len(outcome.status.warnings) == 1


def test_wheels_that_grip_again_are_readmitted_and_their_warning_ages():
    status = navigate(with_wheel_speed(slow_robot(90), lambda v: v + 0.5, 40, 45), ROBOT).status
    assert status.aids["wheel"].last_fused > 89
    assert (len(status.warnings), status.current_warnings) == (1, ())


def test_a_fix_that_freezes_at_walking_pace_is_an_outage():
    outcome = navigate(frozen(slow_robot(), 45, 60), ROBOT)
    assert outcome.errors.after(45).worst(*LEVEL) < 0.5
    assert seconds_beyond_five_sigmas(outcome.errors, *LEVEL) == 0
    assert "stale fix" in said(outcome)


def test_a_receiver_that_holds_its_position_while_parked_is_not_frozen():
    status = navigate(frozen(drive(40, "rest"), 10, 40)).status
    assert (status.warnings, status.dropped) == ((), {})
    assert status.seconds_since_fix < 1


@pytest.mark.parametrize("velocity_sd", [0.1, None])
def test_the_fixes_outrank_the_vehicle_on_a_ferry(velocity_sd):
    parked = drive(130, stop_at=30, sensors=("wheel",), velocity_sd=velocity_sd)
    run = carried_north(parked, 0.1 * ((parked.imu.time > 60) & (parked.imu.time < 100)))
    outcome = navigate(run, {"vehicle": "car", "wheel.enabled": True})
    assert outcome.errors.after(60).worst(*LEVEL) < 5
    assert outcome.errors.after(110).in_sigmas(*LEVEL, "yaw") < 2.5
    assert "the ground moved" in said(outcome)


@pytest.mark.parametrize("current", [0.0, 0.3])
def test_a_swinging_boat_is_not_taken_for_a_gyro_bias(current):
    still = drive(12, "rest")
    time = still.imu.time
    swinging = with_imu(still, gyro=still.imu.gyro + np.outer(0.014 * np.cos(time / 5), (0, 0, 1)))
    bias = navigate(carried_north(swinging, 0 * time, current)).status.learned["gyro_bias"]
    assert abs(bias.value[2] - np.degrees(still.errors.gyro_bias[-1, 2])) < 3 * bias.sd[2]


@pytest.mark.parametrize("bias", [0.1, 0.4])
def test_a_biased_velocity_cannot_lead_the_solution_off_smooth_fixes(bias):
    run = drive(120, position_sd=0.5, correlation_time=60)
    errors = navigate(with_velocities(run, lambda e, n, u: (e + bias, n, u))).errors
    assert errors.worst(*LEVEL) < 3.5


def test_a_velocity_that_the_fixes_refute_is_named():
    outcome = navigate(with_velocities(drive(), lambda e, n, u: (3.6 * e, 3.6 * n, u)))
    assert "gnss_velocity disagreed" in said(outcome)
    assert outcome.errors.after(45).rms(*LEVEL) < 1.5


def test_a_lasting_step_in_the_fixes_is_covered_then_followed_and_named():
    outcome = navigate(moved_north(drive(80), 30, 40))
    assert outcome.errors.between(41.5, 58).sd["n"].min() > 25
    assert outcome.errors.between(40, 58).worst(*LEVEL) < 5
    assert outcome.errors.after(65).error["n"].mean() == pytest.approx(30, abs=1.5)
    assert outcome.errors.after(65).in_sigmas("n") < 2.5
    assert "the fixes stepped away from the dead reckoning by 30 m" in said(outcome)
    assert "(from 40 s, for 20 s)" in said(outcome)


def test_the_fixes_outrank_an_imu_that_has_missed_a_push():
    run = drive(velocity_sd=None)
    missed = np.outer((run.imu.time > 40) & (run.imu.time < 40.5), (8, 0, 0))
    errors = navigate(with_imu(run, accel=run.imu.accel + missed)).errors
    assert errors.after(48).worst(*LEVEL) < 3
    assert seconds_beyond_five_sigmas(errors, *LEVEL) < 4


@pytest.mark.parametrize(("vehicle", "wrong"), [("car", 180), ("generic", 180), ("generic", 90)])
def test_a_heading_that_proves_wrong_is_found_again(vehicle, wrong):
    run = drive(70, heading=20, velocity_sd=None)
    outcome = navigate(run, {"vehicle": vehicle, "initial.attitude": (0, 0, 20 - wrong)})
    assert outcome.errors.after(55).worst("yaw") < 6
    assert outcome.status.realignments == 1
    assert outcome.status.phase == "navigating"


def test_a_compass_that_started_on_steel_loses_its_heading():
    run = with_turned_field(drive(30, "rest", sensors=("magnetometer",)), 60, end=10)
    outcome = navigate(run, {"magnetometer.enabled": True, "magnetometer.declination": 3})
    assert outcome.errors.after(20).worst("yaw") < 20
    assert outcome.errors.after(12).in_sigmas("yaw") < 2
    assert "magnetometer disagreed" in said(outcome)


def test_a_compass_gives_way_to_a_heading_that_motion_has_confirmed():
    run = with_turned_field(drive(80, sensors=("magnetometer",)), 60, start=40)
    outcome = navigate(run, {"magnetometer.enabled": True})
    assert outcome.errors.after(40).worst("yaw") < 2
    assert outcome.solution["heading_known"][outcome.solution["t"] > 40].all()
    assert "magnetometer disagreed" in said(outcome)


@pytest.mark.parametrize("turn", [50, 90])
def test_a_mounting_beyond_its_prior_is_named_and_not_learned(turn):
    run = drive(90)
    turned = with_truth(
        mounted(run, (0, 0, turn)), yaw=(run.truth["yaw"] + turn + 180) % 360 - 180
    )
    outcome = navigate(turned, {"vehicle": "car"})
    assert outcome.errors.after(60).in_sigmas("yaw") < 2.5
    assert outcome.status.excluded == ("no_slip",)
    assert "imu.mounting" in said(outcome)


def test_air_that_pushes_a_multirotor_on_is_not_believed():
    outcome = navigate(drive(60, "multirotor", rotor_drag=-0.2), {"vehicle": "multirotor"})
    assert "rotor_drag" in said(outcome)
    assert outcome.errors.after(30).in_sigmas(*LEVEL, "yaw") < 2


def test_a_negative_drag_is_named_and_its_aid_steps_back():
    items = arrivals(drive(60, "multirotor"))
    navigator = feed(Navigator({"vehicle": "multirotor", "gnss.max_delay": 0}), items[:-60])
    navigator.catch_up()
    filter = navigator._timeline.snapshot.bank.leader.filter
    filter.values = filter.values.copy()
    filter.values[filter.layout.span["drag"]] = -0.2
    status = feed(navigator, items[-60:]).status()
    assert status.excluded == ("rotor_drag",)
    assert "drag was negative, so rotor_drag" in " ".join(status.warnings)


def test_a_wheel_scale_beyond_its_prior_steps_back():
    outcome = navigate(drive(sensors=("wheel",), wheel_scale=1.5), {"wheel.enabled": True})
    assert "wheel" in outcome.status.excluded
    assert outcome.errors.after(40).in_sigmas(*LEVEL, "yaw") < 2.5


def test_late_measurements_leave_the_rulings_as_they_were():
    run = with_wheel_speed(slow_robot(50), lambda _: 0.0, 40)
    items = arrivals(run)
    taken = [item[0] + 0.3 * (type(item) is not tuple) for item in items]
    late = Navigator(ROBOT)
    for k in np.argsort(taken, kind="stable"):
        feed(late, [items[k]])
        late.estimate()
    punctual = feed(Navigator(ROBOT), items)
    assert late.status().excluded == ("wheel",)
    assert late.status().aids == punctual.status().aids
