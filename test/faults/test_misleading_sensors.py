"""Sensors that go on talking when they have nothing, or the wrong thing, to say."""

import numpy as np
import pytest
from faults.harness import (
    LEVEL,
    assert_near_clean,
    clean,
    drive,
    moved_north,
    navigate,
    with_fixes,
    with_imu,
    with_measurements,
    with_velocities,
)

from ins_error_node import Fix, Heading, MagneticField, Velocity
from ins_error_node.estimation.offline.batch import solve


@pytest.mark.parametrize("first", [(0, 0, 0), (0, 0, -2), (9, 0, 0)])
def test_a_bad_first_sample_does_not_turn_the_solution_over(first):
    accel = drive().imu.accel.copy()
    accel[0] = first
    outcome = navigate(with_imu(drive(), accel=accel))
    assert outcome.errors.after(3).worst("roll", "pitch") < 5
    assert_near_clean(outcome, clean())


def test_a_frozen_receiver_is_an_outage():
    run = drive(90)
    last = {type(sample): sample for sample in run.measurements if sample.time < 50}
    frozen = with_measurements(
        run, lambda s: last[type(s)]._replace(time=s.time), Fix | Velocity, 50, 80
    )
    silent = navigate(drive(90, outages=((50, 80),))).errors.after(50)
    assert navigate(frozen).errors.after(50).in_sigmas(*LEVEL) < 2 * silent.in_sigmas(*LEVEL) + 1


@pytest.mark.parametrize("wrong", [10, 90])
def test_a_turned_heading_sensor_is_found_out_and_named(wrong):
    run = with_measurements(
        drive(180, sensors=("heading",)), lambda h: h._replace(yaw=h.yaw + wrong), Heading
    )
    outcome = navigate(run, {"heading.enabled": True})
    assert outcome.errors.after(150).rms("yaw") < 2
    assert outcome.status.learned["heading_error"].value[0] == pytest.approx(wrong, abs=2)
    assert any("heading.offset" in warning for warning in outcome.status.warnings)


def test_a_reversed_magnetometer_gives_way_to_the_motion():
    def reversed_(sample):
        return sample._replace(tesla=tuple(np.multiply(sample.tesla, (-1, -1, 1))))

    run = with_measurements(drive(150, sensors=("magnetometer",)), reversed_, MagneticField)
    assert navigate(run, {"magnetometer.enabled": True}).errors.after(120).rms("yaw") < 2


@pytest.mark.parametrize(
    ("scenario", "change"),
    [("straight", lambda e, n, u: (0.0, 0.0, 0.0)), ("car", lambda e, n, u: (n, e, -u))],
    ids=["always zero", "north-east-down"],
)
def test_fixes_win_over_a_wrong_velocity(scenario, change):
    outcome = navigate(with_velocities(drive(110, scenario, heading=-30), change))
    assert outcome.errors.after(70).rms(*LEVEL) < 5
    assert any("gnss_velocity" in warning for warning in outcome.status.warnings)


def test_a_fix_that_states_twenty_kilometres_is_no_fix():
    run = with_fixes(moved_north(drive(), 5000, 40, 50), 40, 50, sd=(2e4, 2e4, 2e4))
    assert navigate(run).errors.after(40).worst(*LEVEL) < 5


def test_an_outlier_at_each_end_of_an_outage_is_no_trend():
    run = moved_north(moved_north(drive(outages=((50.1, 55),)), 50, 49.9, 50.1), -50, 54.9, 55.1)
    assert navigate(run).errors.after(49).worst(*LEVEL) < 2


@pytest.mark.parametrize(("count", "shift"), [(2, 5.0), (5, -1.0), (10, 3600.0)])
def test_a_few_wild_stamps_cost_only_their_own_rows(count, shift):
    time = drive().imu.time.copy()
    time[1500 : 1500 + count] += shift
    outcome = navigate(with_imu(drive(), time=time))
    assert len(outcome.solution) == len(time) - count
    assert outcome.status.restarts == 0
    assert_near_clean(outcome, clean())


def test_samples_of_all_zeros_are_a_gap():
    gyro, accel = drive().imu.gyro.copy(), drive().imu.accel.copy()
    gyro[1500:1600] = accel[1500:1600] = 0
    outcome = navigate(with_imu(drive(), gyro=gyro, accel=accel))
    assert outcome.errors.after(30).in_sigmas("yaw") < 2.5
    assert outcome.status.dropped["invalid IMU values"] == 100


def test_a_smoothed_loop_has_the_rows_of_the_filtered_one():
    laps = [*drive(20).stream(), *drive(20, outages=((0, 10),)).stream()]
    forward, smoothed = (solve(laps, {}, smooth).table()["t"] for smooth in (False, True))
    assert np.array_equal(forward, smoothed)
