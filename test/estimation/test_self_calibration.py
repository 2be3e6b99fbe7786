import numpy as np
import pytest
from faults.harness import LEVEL, drive, navigate, with_fixes
from judge.faults import with_wheel_speed

from ins_error_node import Parameters
from ins_error_node.estimation.output.learned import as_parameters


@pytest.mark.parametrize(
    ("offset", "lag", "pitch", "yaw"),
    [(0.5, 0.0, 15, -15), (-0.5, 0.12, -15, 15), (0.04, -0.05, 3, 9)],
)
def test_five_minutes_in_a_car_show_the_clocks_and_the_mounting(offset, lag, pitch, yaw):
    run = drive(
        300, position_sd=0.1, time_offset=offset, velocity_lag=lag, mounting=(0, pitch, yaw)
    )
    outcome = navigate(run, {"vehicle": "car"})
    learned = outcome.status.learned
    assert outcome.solution["gnss_time_offset"][-1] == pytest.approx(offset, abs=0.01)
    assert learned["gnss.velocity_lag"].value[0] == pytest.approx(lag, abs=0.01)
    assert learned["imu.mounting"].value[1:] == pytest.approx((pitch, yaw), abs=0.5)
    assert outcome.solution["mount_yaw"][-1] == pytest.approx(yaw, abs=0.5)
    assert learned["imu.mounting"].sd[0] == pytest.approx(10)  # roll is as unknown as it was

    stored = as_parameters(outcome.status, Parameters({"vehicle": "car"}))
    assert navigate(run, stored).errors.after(100).rms("pitch", "yaw") < 0.5


def test_wheels_do_not_trade_their_scale_for_a_mounting():
    run = drive(120, speed=1.0, sensors=("wheel",), wheel_scale=1.05, position_sd=0.02)
    status = navigate(run, {"wheel.enabled": True}).status
    assert status.learned["wheel_scale"].value[0] == pytest.approx(1 / 1.05, abs=0.01)
    assert status.learned["imu.mounting"].value[1] == pytest.approx(0, abs=1)


def test_what_the_motion_did_not_show_is_not_stored():
    status = navigate(drive(20, "rest"), {"vehicle": "car"}).status
    assert as_parameters(status, Parameters({"vehicle": "car"})) == {"vehicle": "car"}
    assert status.not_shown["imu.mounting"] == "the heading is unknown"


def test_a_value_that_trades_against_another_is_not_stored():
    """A velocity shows only the sum of its lag and the clock offset, and poor fixes neither."""
    status = navigate(drive(60, position_sd=30.0, velocity_sd=0.02, time_offset=0.6)).status
    assert status.learned["gnss.time_offset"].value[0] > 0.3
    assert "velocity lag" in status.not_shown["gnss.time_offset"]


def test_what_a_doubted_aid_has_shaped_is_not_stored():
    sound = drive(100, sensors=("wheel",), mounting=(0, 5, 0))
    parameters = {"vehicle": "car", "wheel.enabled": True}
    assert navigate(sound, parameters).status.shown["imu.mounting"][1] == pytest.approx(5, abs=0.5)
    status = navigate(with_wheel_speed(sound, lambda _: 0.0, 60, 70), parameters).status
    assert status.not_shown["imu.mounting"] == "wheel shaped it, and was doubted"
    assert "imu.mounting" not in as_parameters(status, Parameters(parameters))


def test_the_lever_arm_is_found_on_request():
    run = drive(120, position_sd=0.02, lever_arm=(0.8, -0.4, 0.0))
    learned = navigate(run, {"estimate.lever_arm": True}).status.learned["gnss.lever_arm"]
    assert learned.value[:2] == pytest.approx((0.8, -0.4), abs=0.08)


def test_scale_factors_are_found():
    run = drive(120, position_sd=0.1)
    learned = navigate(run).status.learned
    assert learned["gyro_scale"].value[2] == pytest.approx(
        100 * run.errors.gyro_scale[2], abs=0.15
    )
    assert learned["accel_scale"].value[0] == pytest.approx(
        100 * run.errors.accel_scale[0], abs=0.4
    )


def test_vibration_raises_the_noise_unless_that_is_switched_off():
    run = drive(120, imu_rate=100, vibration=0.5, outages=((80, 100),))
    adapting, fixed = (navigate(run, {"imu.adapt_noise": adapt}) for adapt in (True, False))
    assert 0.5 < adapting.errors.after(30).in_sigmas(*adapting.errors.error) < 1.4
    assert fixed.errors.after(30).in_sigmas(*fixed.errors.error) > 1.4
    assert "imu.accel_noise" not in fixed.status.learned


def test_a_stated_noise_is_a_floor():
    learned = navigate(drive(), {"imu.gyro_noise": 0.002}).status.learned
    assert min(learned["imu.gyro_noise"].value) >= 0.002 - 1e-12


@pytest.mark.parametrize("stated", [0.2, np.nan], ids=["optimistic", "missing"])
def test_the_fixes_real_scatter_is_learned(stated):
    outcome = navigate(with_fixes(drive(120), sd=(stated,) * 3))
    assert 0.5 < outcome.errors.after(60).in_sigmas(*LEVEL) < 1.6
    assert outcome.status.aids["gnss_position"].rejected < 10


def test_slowly_changing_fix_errors_are_not_averaged_away():
    outcomes = [navigate(drive(seed=seed, correlation_time=30)) for seed in range(4)]
    assert (
        0.5 < np.mean([each.errors.after(20).in_sigmas("e", "n", "u") for each in outcomes]) < 1.4
    )


@pytest.mark.parametrize("seed", [0, 1])
def test_vibration_does_not_pass_for_a_clock_offset_under_rtk(seed):
    run = drive(150, "multirotor", imu_rate=100, vibration=0.8, position_sd=0.015, seed=seed)
    outcome = navigate(run, {"vehicle": "multirotor"})
    assert np.abs(outcome.solution["gnss_time_offset"]).max() < 0.02
    assert outcome.errors.after(30).in_sigmas("e", "n") < 2


def test_a_mounting_that_rests_on_rotor_drag_is_not_stored():
    status = navigate(
        drive(60, "multirotor", mounting=(0, 4, 0)), {"vehicle": "multirotor"}
    ).status
    assert "imu.mounting" not in status.shown
    assert "gusts" in status.not_shown["imu.mounting"]


def test_an_implausible_value_is_not_stored():
    status = navigate(drive(60, velocity_lag=0.55, velocity_sd=0.03, position_sd=0.05)).status
    assert "velocity lag" in " ".join(status.warnings)
    assert "gnss.velocity_lag" not in status.shown
