import numpy as np
import pytest
from faults.harness import LEVEL, drive, navigate, with_fixes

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
    assert fixed.errors.after(30).in_sigmas(*fixed.errors.error) > 2.5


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
