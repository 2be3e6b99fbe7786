"""What each sensor shows by itself."""

import numpy as np
import pytest
from faults.harness import (
    arrivals,
    checked,
    drive,
    fault_codes,
    feed,
    heard_live,
    moved_north,
    named,
    weight,
    with_imu,
    with_imu_rows,
    with_velocities,
)

from ins_error_node.checks import recording
from ins_error_node.checks.live import LiveChecks
from ins_error_node.checks.recording import RecordingChecks
from ins_error_node.checks.timing.stamps import Stamps


@pytest.mark.parametrize("chunk", [1, 7, 5000])
def test_rate_and_gaps_do_not_depend_on_how_stamps_are_handed_in(chunk):
    time, stamps = np.delete(np.arange(3000) / 50, np.r_[500:600, 2000:2010]), Stamps("imu")
    for start in range(0, len(time), chunk):
        stamps.add(time[start : start + chunk])
    assert stamps.rhythm() == pytest.approx((50, 2, 2.24, 0))


def test_an_imu_that_is_mostly_silent_is_a_fault():
    run = with_imu_rows(drive(), drive().imu.time % 12 < 3)
    assert named(checked(run).findings, "imu_gaps").fault


@pytest.mark.parametrize(
    "change",
    [lambda e, n, u: (np.hypot(e, n), 0.0, u), lambda e, n, u: (3.6 * e, 3.6 * n, 3.6 * u)],
    ids=["body axes", "km/h"],
)
def test_a_velocity_that_fits_no_frame_is_switched_off(change):
    run = with_velocities(drive(heading=120), change)
    for findings in checked(run).findings, heard_live(run):
        assert named(findings, "velocity_wrong").parameters == {"gnss.use_velocity": False}
    assert not checked(run, {"gnss.use_velocity": False}).faults


def test_a_climb_rate_that_points_down_is_named():
    run = with_velocities(drive(120, "multirotor"), lambda east, north, up: (east, north, -up))
    assert fault_codes(checked(run).findings) == {"velocity_vertical"}


def test_vibration_is_a_fault_only_if_the_noise_is_held_fixed():
    run = drive(20, vibration=2.0)
    note = named(checked(run).findings, "vibration")
    assert not note.fault
    assert "2." in note.text
    assert checked(run, {"imu.adapt_noise": False}).mends["imu.adapt_noise"] is True


def test_a_bias_beyond_the_grade_is_named():
    run = drive(20, "rest", gyro_bias=(0.01, 0.0, 0.0))
    assert not checked(run).faults
    assert checked(run, {"imu.grade": "tactical"}).mends == {"imu.gyro_bias_sd": 0.01}


@pytest.mark.parametrize("factor", [1000 / 9.8, 0.5])
def test_another_scale_of_gravity_is_named(factor):
    run = drive(20)
    assert fault_codes(checked(with_imu(run, accel=factor * run.imu.accel)).findings) == {
        "accel_scale"
    }


def test_rates_in_degrees_show_at_rest():
    run = drive(10, "rest")
    assert fault_codes(heard_live(with_imu(run, gyro=np.degrees(run.imu.gyro)))) == {"gyro_unit"}


def test_a_coarse_sensor_and_a_made_up_one_are_not_saturated():
    run = drive()
    coarse = with_imu(run, gyro=run.imu.gyro.round(3), accel=run.imu.accel.round(2))
    ideal = drive(perfect=True)
    plateaus = with_imu(ideal, gyro=ideal.imu.gyro.round(3), accel=ideal.imu.accel.round(2))
    for findings in checked(coarse).findings, checked(plateaus).findings:
        assert not [finding for finding in findings if "saturated" in finding.code]


def test_a_jump_of_the_fixes_is_a_note():
    findings = checked(moved_north(drive(), 700, 20, 40)).findings
    assert "2 times" in named(findings, "fix_jumps").text
    assert not fault_codes(findings)


def test_a_silent_imu_is_not_a_clock_offset():
    run = drive(30)
    assert not fault_codes(heard_live(with_imu_rows(run, run.imu.time < 10)))


def test_a_live_fault_clears_when_its_cause_does():
    run = drive(120)
    items = arrivals(
        with_imu(run, accel=run.imu.accel / np.where(run.imu.time < 20, 9.8, 1)[:, None])
    )
    checks = feed(LiveChecks(), items[:1000])
    assert fault_codes(checks.findings()) == {"accel_unit"}
    assert not fault_codes(feed(checks, items[1000:]).findings())


def test_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(recording, "_MOST_ROWS", 600)
    monkeypatch.setattr(recording, "_SECONDS_KEPT", 60)
    live, whole, weights = LiveChecks(), RecordingChecks(), []
    for lap in range(4):
        run = drive(120, start_time=120.1 * lap, imu_rate=20)
        feed(live, arrivals(run))
        list(whole.watching(run.stream()))
        live.findings()
        weights.append((weight(live), weight(whole)))
    assert (np.divide(weights[-1], weights[1]) < 1.3).all()
