"""What each kind of vehicle tells the filter, and what happens when it lies."""

import numpy as np
import pytest
from faults.harness import LEVEL, drive, navigate

from ins_error_node.simulation import simulate
from ins_error_node.simulation.scenarios import Car, Straight, _axes

OUTAGE = ((60, 95),)


def drift(scenario, vehicle, **options):
    runs = [drive(95, scenario, seed=seed, outages=OUTAGE, **options) for seed in range(3)]
    outcomes = [navigate(run, {"vehicle": vehicle}) for run in runs]
    assert np.mean([each.errors.after(60).in_sigmas(*LEVEL) for each in outcomes]) < 2
    return np.mean([each.errors.after(60).worst(*LEVEL) for each in outcomes])


@pytest.mark.parametrize(
    ("scenario", "vehicle"),
    [
        ("car", "car"),
        ("car", "differential"),
        ("multirotor", "multirotor"),
        ("aircraft", "fixed_wing"),
    ],
)
def test_knowing_the_vehicle_cuts_the_drift_of_a_shaken_imu(scenario, vehicle):
    options = {"vibration": 0.3, **({"speed": 25} if scenario == "aircraft" else {})}
    assert drift(scenario, vehicle, **options) < 0.7 * drift(scenario, "generic", **options)


def test_the_imus_distance_from_the_axle_is_found():
    learned = navigate(drive(90, imu_position=(1.8, 0, 0)), {"vehicle": "car"}).status.learned
    assert learned["axle_distance"].value[0] == pytest.approx(1.8, abs=0.15)


def test_a_vehicle_that_leans_is_held_to_the_road_and_not_at_its_imu(monkeypatch):
    def leaning(self, time, heading, velocity, force):
        return _axes(self._forward(time, heading), force)

    monkeypatch.setattr(Car, "attitude", leaning)
    run = simulate(
        "car", 100, imu_rate=50, imu_position=(0, 0, 1.2), position_sd=0.02, outages=((70, 100),)
    )
    _, errors, status = navigate(run, {"vehicle": "car"})
    assert status.warnings == ()
    assert errors.after(70).worst(*LEVEL) < 1.5
    assert errors.after(30).in_sigmas("ve", "vn", "roll", "yaw") < 1.5


def test_a_multirotors_drag_and_the_wind_are_found():
    run = drive(120, "multirotor", rotor_drag=0.4, wind=(4.0, -2.0, 0.0))
    learned = navigate(run, {"vehicle": "multirotor"}).status.learned
    assert learned["drag"].value[0] == pytest.approx(0.4, abs=0.04)
    assert learned["wind"].value == pytest.approx((4, -2), abs=0.5)


def test_a_fixed_wing_finds_the_wind():
    run = drive(150, "aircraft", speed=25, wind=(6.0, 3.0, 0.0))
    assert navigate(run, {"vehicle": "fixed_wing"}).status.learned["wind"].value == pytest.approx(
        (6, 3), abs=1
    )


@pytest.mark.parametrize(
    ("scenario", "vehicle"),
    [("multirotor", "car"), ("car", "multirotor"), ("multirotor", "fixed_wing")],
)
def test_an_assumption_that_fails_does_not_take_the_solution_with_it(scenario, vehicle):
    errors = navigate(drive(120, scenario), {"vehicle": vehicle}).errors.after(60)
    assert errors.rms(*LEVEL) < 1
    assert errors.rms("yaw") < 3


def test_a_stop_within_an_outage_ends_the_drift():
    run = drive(130, stop_at=60, outages=((55, 130),))
    standing, ignoring = (navigate(run, {"standstill.mode": mode}) for mode in ("auto", "never"))
    assert standing.errors.after(120).worst(*LEVEL) < ignoring.errors.after(120).worst(*LEVEL) / 5


@pytest.mark.parametrize(("speed", "velocity_sd"), [(0.5, 0.1), (1.0, None), (15.0, None)])
def test_a_smooth_cruise_is_no_standstill_with_or_without_fixes(speed, velocity_sd):
    run = drive(100, "straight", speed=speed, velocity_sd=velocity_sd, outages=((40, 100),))
    assert navigate(run).status.aids["standstill"].fused == 0


def slow_arc(monkeypatch, degrees_a_second, seed):
    """At walking pace with poor fixes, so that the start looks like rest with a gyro bias."""
    rate = np.radians(degrees_a_second)
    monkeypatch.setattr(Straight, "turn_rate", lambda self, time: np.full_like(time, rate))
    fixes = {"gnss_rate": 1, "position_sd": 0.7, "velocity_sd": None}
    run = simulate("straight", 40, speed=1.0, seed=seed, imu_rate=50, **fixes)
    attitude = run.initial["initial.attitude"]
    return run, navigate(run, {"vehicle": "differential", "initial.attitude": attitude})


@pytest.mark.parametrize("seed", range(8))
def test_a_slow_turn_that_was_taken_for_gyro_bias_is_unlearned(monkeypatch, seed):
    run, outcome = slow_arc(monkeypatch, 1.0, seed)
    bias = outcome.status.learned["gyro_bias"]
    assert abs(bias.value[2] - run.errors.gyro_bias[-1, 2]) < 3 * bias.sd[2]


@pytest.mark.parametrize("seed", range(4))
def test_a_turn_that_is_unlikely_as_a_bias_is_no_standstill(monkeypatch, seed):
    _, outcome = slow_arc(monkeypatch, 3.0, seed)
    assert outcome.errors.after(25).in_sigmas("yaw") < 3


def test_a_hover_is_no_standstill():
    run = drive(100, "multirotor", stop_at=40, vibration=0.5)
    assert navigate(run, {"vehicle": "multirotor"}).status.aids["standstill"].last_fused < 10


def test_free_inertial_navigation_has_no_aid_unless_asked():
    run = drive(10, "rest", gnss_rate=0)
    assert navigate(run, run.initial).status.aids["standstill"].fused == 0
    assert (
        navigate(run, {**run.initial, "standstill.mode": "always"}).errors.after(5).worst(*LEVEL)
        < 0.2
    )
