"""A gate keeps bad fixes out, but never good ones for long."""

import numpy as np
import pytest
from faults.harness import (
    LEVEL,
    METRES_A_DEGREE,
    clean,
    drive,
    moved_north,
    navigate,
    with_measurements,
)

from ins_error_node.sensors.samples import Fix, Velocity


@pytest.mark.parametrize(("step", "scenario"), [(0.03, "car"), (0.03, "rest"), (0.5, "car")])
def test_a_lasting_step_under_a_tiny_sigma_is_followed(step, scenario):
    outcome = navigate(moved_north(drive(60, scenario, position_sd=0.003), step, 40))
    assert outcome.errors.after(50).error["n"].mean() == pytest.approx(step, abs=0.01)
    assert outcome.status.aids["gnss_position"].rejected < 25
    assert outcome.status.realignments == 0
    assert outcome.status.trusted


def test_fixes_are_fused_from_rtk_fixed_to_float_and_back():
    def floating(fix):
        wander = 0.4 + 0.02 * (fix.time - 30)
        return fix._replace(latitude=fix.latitude + wander / METRES_A_DEGREE, sd=(0.3, 0.3, 0.5))

    outcome = navigate(with_measurements(drive(position_sd=0.01), floating, Fix, 30, 50))
    assert outcome.errors.between(30, 50).worst(*LEVEL) < 1
    assert outcome.errors.after(55).worst(*LEVEL) < 0.05
    assert outcome.status.aids["gnss_position"].rejected < 25
    assert outcome.status.realignments == 0


@pytest.mark.parametrize(("metres", "time"), [(50, 3), (50, 12), (50, 45), (15, 45), (5e5, 45)])
def test_one_wild_fix_is_rejected(metres, time):
    outcome = navigate(moved_north(drive(), metres, time, time + 0.1))
    effect = outcome.errors.error["n"] - clean().errors.error["n"]
    assert np.abs(effect).max() < 0.5
    assert outcome.status.aids["gnss_position"].rejected >= 1


@pytest.mark.parametrize("velocity_sd", [0.1, None])
def test_good_fixes_are_followed_within_ten_seconds_of_eight_minutes_without(velocity_sd):
    run = drive(570, imu_rate=25, outages=((50, 530),), velocity_sd=velocity_sd)
    outcome = navigate(run, {"standstill.mode": "never"})
    assert outcome.errors.between(500, 529).worst(*LEVEL) > 100
    assert outcome.errors.between(50, 529).in_sigmas(*LEVEL) < 3
    assert outcome.errors.after(540).worst(*LEVEL) < 3
    assert outcome.errors.after(565).worst("yaw") < 5
    assert outcome.status.trusted


@pytest.mark.parametrize(
    ("outage", "metres", "velocity_sd"), [(10, 700, 0.1), (60, 700, None), (30, 60, 0.1)]
)
def test_true_fixes_win_within_fifteen_seconds_of_consistent_false_ones(
    outage, metres, velocity_sd
):
    back = 40 + outage + 20
    run = drive(back + 25, imu_rate=25, outages=((40, 40 + outage),), velocity_sd=velocity_sd)
    outcome = navigate(moved_north(run, metres, 40, back))
    assert outcome.errors.after(back + 15).worst(*LEVEL) < 3
    assert outcome.status.trusted


def test_a_hover_keeps_its_heading_under_a_velocity_far_noisier_than_it_says():
    noise = np.random.default_rng(0)

    def noisy(sample):
        return sample._replace(velocity=tuple(sample.velocity + noise.normal(0, 2, 3)))

    run = drive(130, "multirotor", stop_at=50, velocity_sd=0.3)
    outcome = navigate(with_measurements(run, noisy, Velocity, start=60))
    assert outcome.errors.after(60).worst("yaw") < 6
    assert outcome.errors.after(60).in_sigmas("yaw") < 2.5
    assert outcome.solution["heading_known"][outcome.solution["t"] > 50].all()
    assert outcome.status.realignments == 0
