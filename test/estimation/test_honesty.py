"""Whatever the vehicle, its motion, the rates and the start: the covariance can be believed."""

import numpy as np
import pytest
from faults.harness import LEVEL, drive, navigate, with_smooth_error
from hypothesis import example, given, settings
from hypothesis import strategies as st
from judge.faults import in_reverse, started_at

VEHICLES = [
    ("car", "car", 25.0),
    ("car", "differential", 1.2),
    ("car", "generic", 10.0),
    ("multirotor", "multirotor", None),
    ("aircraft", "fixed_wing", 25.0),
]


@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@example(VEHICLES[0], 1, 50, 1, 1.5, None, 0.0, 30, False)
@example(VEHICLES[0], 2, 50, 1, 1.5, None, 0.0, 30, True)
@example(VEHICLES[1], 3, 50, 5, 0.02, None, 0.0, 0, True)
@given(
    st.sampled_from(VEHICLES),
    st.integers(0, 10_000),
    st.sampled_from([50, 100]),
    st.sampled_from([1, 2, 5]),
    st.sampled_from([0.02, 0.5, 1.5]),
    st.sampled_from([None, 0.1]),
    st.sampled_from([0.0, 0.0, 0.1]),
    st.integers(0, 50),
    st.booleans(),
)
def test_the_covariance_is_honest_from_any_start(
    kind, seed, imu_rate, gnss_rate, position_sd, velocity_sd, time_offset, start, reverses
):
    scenario, vehicle, speed = kind
    receiver = {"gnss_rate": gnss_rate, "position_sd": position_sd, "velocity_sd": velocity_sd}
    options = {"seed": seed, "speed": speed, "imu_rate": imu_rate, "time_offset": time_offset}
    run = drive.__wrapped__(start + 45, scenario, **options, **receiver)
    run = in_reverse(run) if reverses and scenario == "car" else run
    solution, errors, status = navigate(started_at(run, start), {"vehicle": vehicle})
    assert errors.in_sigmas(*LEVEL) < 2.5
    assert errors.in_sigmas("yaw") < 2.5
    known = np.interp(errors.time, solution["t"], solution["heading_known"]) > 0
    assert np.abs(errors.error["yaw"][known]).max(initial=0) < 45
    assert status.warnings == ()


def slow_trip(seed):
    """A robot under metre-level fixes, whose error is white or smooth over 2 to 15 s."""
    random = np.random.default_rng(seed)
    sd, is_smooth = random.choice([0.5, 1.0, 2.0]), random.random() < 0.75
    has_wheels, vehicle = seed % 3 > 0, "differential" if random.random() < 0.7 else "generic"
    run = drive.__wrapped__(
        120,
        seed=seed,
        speed=float(np.exp(random.uniform(np.log(0.25), np.log(1.5)))),
        gnss_rate=random.choice([1, 2, 5]),
        position_sd=sd * (0.15 if is_smooth else 1.0),
        velocity_sd=0.1 if random.random() < 0.25 else None,
        vibration=random.choice([0.0, 0.3]),
        sensors=("wheel",) * has_wheels,
    )
    run = with_smooth_error(run, sd, random.uniform(2, 15)) if is_smooth else run
    return navigate(run, {"vehicle": vehicle, "wheel.enabled": has_wheels})


def test_a_slow_robots_sigmas_are_neither_too_small_nor_far_too_large():
    position, yaw = [], []
    for seed in range(18):
        solution, errors, status = slow_trip(seed)
        known = np.interp(errors.time, solution["t"], solution["heading_known"]) > 0
        assert np.abs(errors.error["yaw"][known]).max(initial=0) < 45, seed
        assert status.warnings == (), seed
        assert np.abs(status.shown.get("imu.mounting", 0)).max() < 2, seed
        assert np.abs(status.shown.get("gnss.time_offset", 0)).max() < 0.05, seed
        position.append(errors.after(10).in_sigmas(*LEVEL))
        yaw.append(errors.in_sigmas("yaw"))
    assert min(position) > 0.2
    assert max(position + yaw) < 2.5
    # One trip has few independent errors, and all together have enough for closer bounds.
    for ratios in (position, yaw):
        assert 0.6 < np.sqrt(np.mean(np.square(ratios))) < 1.3


@pytest.mark.parametrize("scenario", ["car", "aircraft"])
def test_true_clocks_cost_no_accuracy(scenario):
    run = drive(80, scenario, position_sd=0.02, velocity_sd=None)
    learning, told = (navigate(run, {"estimate.time_offset": on}) for on in (True, False))
    assert np.abs(learning.solution["gnss_time_offset"]).max() < 1e-9
    assert learning.errors.after(40).rms(*LEVEL) < 1.2 * told.errors.after(40).rms(*LEVEL)


def test_a_clock_offset_that_nothing_shows_widens_the_covariance_and_moves_nothing():
    run = drive(40, "straight", speed=20, heading=0, position_sd=0.02, time_offset=0.2)
    errors = navigate(run).errors.after(10)
    assert errors.error["e"] == pytest.approx(-0.2 * 20, abs=0.1)
    assert errors.sd["e"] == pytest.approx(0.2 * 20, rel=0.1)


def test_a_clock_offset_of_a_fifth_of_a_second_is_found():
    solution = navigate(drive(time_offset=0.2, velocity_sd=None, position_sd=0.3)).solution
    assert solution["gnss_time_offset"][-1] == pytest.approx(0.2, abs=0.04)


def test_a_shaken_hover_shows_no_heading():
    run = drive(60, "multirotor", stop_at=0, vibration=0.8, imu_rate=100)
    start = {
        "initial.attitude": run.initial["initial.attitude"],
        "initial.attitude_sd": (1, 1, 14),
    }
    assert navigate(run, start).solution["sd_yaw"].min() > 10


def test_a_clean_compass_gives_heading_at_once_although_a_twin_is_left_in_the_bank():
    run = drive(10, "rest", sensors=("magnetometer",), heading=22.5)
    given = {"magnetometer.enabled": True, "magnetometer.declination": 3}
    assert navigate(run, given).solution.heading_found < 5
