"""Under metre-level fixes, heading comes from the path, and rest needs proof."""

import numpy as np
import pytest
from faults.harness import LEVEL, drive, navigate, with_imu, with_measurements, with_smooth_error
from judge.faults import in_reverse, with_truth, with_wheel_speed

from ins_error_node import WheelTwist
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.recordings import open_recording

POOR = {"gnss_rate": 1, "velocity_sd": None}


@pytest.mark.parametrize("vehicle", ["differential", "generic"])
@pytest.mark.parametrize("reverses", [False, True])
def test_wheels_give_the_heading_about_as_soon_as_a_rigid_fit_could(vehicle, reverses):
    run = drive(50, "straight", speed=0.4, sensors=("wheel",), **POOR)
    run = with_wheel_speed(in_reverse(run), lambda speed: -speed, 0) if reverses else run
    solution, errors, _ = navigate(run, {"vehicle": vehicle, "wheel.enabled": True})
    # The slope of a line through n white fixes has a variance of 12 sigma² / n³.
    could = (12 / (0.4 * np.radians(10)) ** 2) ** (1 / 3)
    assert solution.heading_found < 2 * could
    assert errors.after(solution.heading_found).in_sigmas("yaw") < 2


@pytest.mark.parametrize("vehicle", ["differential", "generic"])
def test_a_smooth_error_of_the_fixes_is_no_manoeuvre(vehicle):
    run = drive(120, speed=0.3, position_sd=0.3, vibration=0.3, **POOR)
    solution, errors, _ = navigate(with_smooth_error(run, 2.0, 3.0), {"vehicle": vehicle})
    assert solution.heading_found is None
    assert errors.in_sigmas(*LEVEL) < 1.5


def test_an_omnidirectional_vehicle_may_travel_sideways():
    run = drive(40, speed=1.0, position_sd=0.02, mounting=(0, 0, 90), sensors=("wheel",))
    given = {"vehicle": "omnidirectional", "wheel.enabled": True}
    _, errors, status = navigate(with_wheel_speed(run, lambda _: 0.0, 0), given)
    assert status.warnings == ()
    assert errors.after(20).worst(*LEVEL) < 0.1


def on_an_arc(run, rate):
    """The gyros and the true yaw of a turn so slow that its pull is below their noise."""
    run = with_imu(run, gyro=run.imu.gyro + (0, 0, np.radians(rate)))
    return with_truth(run, yaw=run.truth["yaw"] + rate * run.truth["t"])


@pytest.mark.parametrize("seed", range(3))
def test_a_slow_cruise_in_a_slow_turn_is_no_rest(seed):
    run = on_an_arc(drive(60, "straight", seed=seed, speed=0.2, heading=0, **POOR), 1.0)
    _, errors, status = navigate(run, {"initial.attitude": (0, 0, 0)})
    assert status.aids["standstill"].fused == 0
    assert errors.in_sigmas("yaw") < 2


def test_wheels_that_turn_disprove_a_rest_that_nothing_else_could():
    run = drive(10, "straight", speed=0.06, sensors=("wheel",), perfect=True, gnss_rate=0)
    run = with_measurements(run, lambda wheel: wheel._replace(sd=np.nan), WheelTwist)
    for has_wheels in (True, False):
        filtering = solve(run.stream(), {"wheel.enabled": has_wheels}, on_local=lambda _: None)
        filtering.table()
        assert (filtering.navigator.status().aids["standstill"].fused == 0) == has_wheels


def test_poor_fixes_prove_a_long_rest_in_the_end():
    bias = np.radians(0.5)
    solution = navigate(drive(40, "rest", gyro_bias=(0, 0, bias), **POOR)).solution
    assert solution["bias_gz"][-1] == pytest.approx(bias, rel=0.1)


def test_a_real_husky_without_wheels_claims_no_wrong_heading(recordings):
    def solved(given):
        recording = open_recording(recordings / "bags/husky_ros1", {**facts, **given})
        return solve(recording.stream(), recording.parameters).table()

    facts = {"imu.mounting": (90, 0, -90)}
    reference, ours = solved({"wheel.enabled": True}), solved({"wheel.enabled": False})
    assert reference.heading_found - reference["t"][0] < 20
    in_sigmas = np.abs((ours["yaw"] - reference["yaw"] + 180) % 360 - 180) / ours["sd_yaw"]
    assert np.mean(in_sigmas[reference["heading_known"] == 1] < 3) > 0.98
