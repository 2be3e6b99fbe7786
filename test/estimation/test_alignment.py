import numpy as np
import pytest
from faults.harness import drive, navigate, with_imu_rows, with_measurements


@pytest.mark.parametrize(
    ("scenario", "heading", "velocity_sd"),
    [
        ("car", 22, 0.1),
        ("car", 160, None),
        ("car", -110, None),
        ("multirotor", -67, 0.1),
        ("multirotor", 180, None),
        ("aircraft", 95, 0.1),
        ("aircraft", -160, None),
    ],
)
def test_heading_is_found_within_a_minute_of_manoeuvres(scenario, heading, velocity_sd):
    outcome = navigate(
        drive(90, scenario, heading=heading, velocity_sd=velocity_sd, seed=heading % 7)
    )
    assert outcome.errors.after(65).rms("yaw") < 3
    assert outcome.errors.in_sigmas("yaw") < 2.5
    assert outcome.status.phase == "navigating"


@pytest.mark.parametrize("scenario", ["car", "multirotor", "aircraft"])
def test_heading_is_found_from_a_start_in_the_middle_of_a_turn(scenario):
    run = drive(120, scenario)
    early = run.imu.time < 50
    start = run.imu.time[np.argmax(np.linalg.norm(run.imu.gyro, axis=1) * early)]
    late = with_measurements(with_imu_rows(run, run.imu.time >= start), lambda _: None, end=start)
    assert navigate(late).errors.after(start + 60).rms("roll", "pitch", "yaw") < 3


@pytest.mark.parametrize(
    ("scenario", "parameters"),
    [("rest", {}), ("rest", {"standstill.mode": "never"}), ("straight", {})],
)
def test_minutes_without_a_manoeuvre_give_no_confidence_in_heading(scenario, parameters):
    outcome = navigate(
        drive(180, scenario, imu_rate=25, gnss_rate=2, position_sd=0.05), parameters
    )
    assert outcome.solution["sd_yaw"].min() > 60
    assert not outcome.solution["heading_known"].any()
    assert not outcome.status.learned["gnss.time_offset"].observed


def test_errors_drawn_from_the_prior_have_the_size_that_the_covariance_says():
    outcomes = [navigate(drive(seed=seed), {"imu.adapt_noise": False}) for seed in range(12)]
    for names in (("e", "n", "u"), ("ve", "vn", "vu"), ("roll", "pitch", "yaw")):
        nees = np.mean([each.errors.after(15).in_sigmas(*names) ** 2 for each in outcomes])
        assert 0.7 < nees < 1.3, names
