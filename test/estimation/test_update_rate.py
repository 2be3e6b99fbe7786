"""Fewer updates cost no accuracy, no honesty and no promptness."""

import numpy as np
import pytest
from faults.harness import (
    LEVEL,
    METRES_A_DEGREE,
    arrivals,
    drive,
    feed,
    moved_north,
    navigate,
    with_imu_rows,
)

from ins_error_node import Navigator
from ins_error_node.aids import gnss
from ins_error_node.estimation.alignment.bank import Bank
from ins_error_node.estimation.alignment.parked import turned
from ins_error_node.estimation.local_navigator import LocalNavigator
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.estimation.timeline import update_rate
from ins_error_node.strapdown.state import heading_change


@pytest.fixture(autouse=True)
def calibrated_soon(monkeypatch):
    monkeypatch.setattr(update_rate, "CALIBRATING", 10.0)


def step_times(run):
    times = []
    solve(run.stream(), {}, on_step=lambda step: times.append(step.time)).table()
    return np.array(times)


def test_a_faster_receiver_brings_no_more_steps_and_every_fix_is_fused():
    slow, fast = drive(100), drive(100, gnss_rate=20, imu_rate=100)
    assert (step_times(slow) > 60).sum() < 60
    assert (step_times(fast) > 60).sum() < 60
    assert navigate(fast).status.aids["gnss_position"].fused > 0.99 * 20 * 100


@pytest.mark.parametrize(
    "options",
    [{}, {"position_sd": 0.02, "velocity_sd": 0.03}, {"scenario": "multirotor"}],
    ids=["car", "rtk", "multirotor"],
)
def test_long_steps_are_as_accurate_and_as_honest_as_short_ones(options, monkeypatch):
    run = drive(150, **options)
    seldom = navigate(run).errors.after(40)
    monkeypatch.setattr(update_rate, "STEADY_INTERVAL", update_rate.BUSY_INTERVAL)
    often = navigate(run).errors.after(40)
    assert seldom.rms(*LEVEL) < 1.15 * often.rms(*LEVEL)
    assert seldom.rms("yaw") < 1.15 * often.rms("yaw") + 0.05
    assert 0.3 < seldom.in_sigmas(*LEVEL, "ve", "vn") < 1.5


def test_the_mean_of_a_steps_fixes_tells_what_they_do_one_by_one(monkeypatch):
    run, stated = drive(60, gnss_rate=20, imu_rate=100), {"gnss.adapt_noise": False}
    as_mean = navigate(run, stated).errors.after(30)
    monkeypatch.setattr(gnss, "_are_alike", lambda samples: False)
    singly = navigate(run, stated).errors.after(30)
    for axis in LEVEL:
        assert as_mean.sd[axis].mean() == pytest.approx(singly.sd[axis].mean(), rel=0.1)
        apart = as_mean.error[axis] - singly.error[axis]
        assert np.abs(apart).mean() < 0.3 * singly.sd[axis].mean()


def test_one_false_fix_among_a_steps_is_rejected_alone():
    run = drive(100)
    outcome = navigate(moved_north(run, 40, 80.3, 80.5))
    assert outcome.status.aids["gnss_position"].rejected == 1
    assert (
        outcome.errors.after(80).worst(*LEVEL) < navigate(run).errors.after(80).worst(*LEVEL) + 0.1
    )


def test_the_first_fix_after_an_outage_is_in_the_next_output():
    items = arrivals(drive(100, outages=((60, 90),)))
    navigator = feed(LocalNavigator({}), [item for item in items if item[0] < 89.99])
    lost = navigator.estimate().covariance[0, 0]
    feed(navigator, [item for item in items if 89.99 <= item[0] < 90.25]).catch_up()
    assert lost > 10
    assert navigator.estimate().covariance[0, 0] < 2


def test_a_gap_in_the_imu_ends_a_long_step():
    run = drive(100)
    gapped = with_imu_rows(run, (run.imu.time < 80.3) | (run.imu.time > 80.65))
    assert np.abs(step_times(gapped) - 80.66).min() < 0.011
    assert navigate(gapped).errors.after(80).in_sigmas(*LEVEL) < 2


def test_the_node_and_run_agree_over_long_steps_with_late_fixes():
    items = [item for item in arrivals(drive(62)) if type(item) is tuple or item.time < 60]
    live, ages = LocalNavigator({}), []
    for item in sorted(items, key=lambda item: item[0] + 0.15 * (type(item) is not tuple)):
        feed(live, [item])
        if type(item) is tuple and live.estimate():
            ages.append(item[0] - live._timeline.snapshot.time)
            live.catch_up()
    offline = feed(Navigator(), items).estimate()
    assert live.estimate().position == pytest.approx(offline.position, abs=1e-9)
    assert live.estimate().covariance == pytest.approx(offline.covariance, abs=1e-9)
    assert 0.9 < max(ages) < 1.5


def parked_bank(run):
    navigator = feed(Navigator(run.parameters), arrivals(run))
    navigator.catch_up()
    return navigator._timeline.snapshot.bank


def test_a_turned_leader_is_the_rival_that_made_its_own_steps(monkeypatch):
    run = drive(30, "rest", lever_arm=(0.8, -0.3, 0.5), position_sd=0.02, velocity_sd=0.03)
    parked = parked_bank(run)
    monkeypatch.setattr(Bank, "_park", lambda bank: None)
    leader, *rivals = parked_bank(run).stepping
    assert (len(parked.stepping), len(rivals)) == (1, 7)
    assert np.degrees(leader.yaw_sd) > 15  # a lever arm shows no heading at rest
    for real in (rival.filter for rival in rivals):
        made = turned(leader, heading_change(leader.filter.state, real.state)).filter
        sd = np.sqrt(real.common_covariance.diagonal())
        # The antenna's sway is learned for each of the body's axes, so it does not quite turn.
        slack, sway = 0.1 * sd, real.layout.column["lever_arm"]
        slack[[0, 1, sway, sway + 1]] += 0.003
        assert (np.abs(np.sqrt(made.common_covariance.diagonal()) - sd) <= slack + 1e-9).all()
        assert (np.abs(made.values - real.values) <= 0.5 * sd[9:] + 1e-9).all()
        assert np.degrees(abs(made.state[0] - real.state[0])) * METRES_A_DEGREE < 0.02


@pytest.mark.parametrize("heading", [10, 130, 250])
def test_after_a_long_rest_the_heading_is_found_as_soon_as_without_parking(heading, monkeypatch):
    run = drive(50, wait=30, heading=heading)
    outcome = navigate(run)
    monkeypatch.setattr(Bank, "_park", lambda bank: None)
    assert outcome.solution.heading_found < navigate(run).solution.heading_found + 0.5
    assert outcome.errors.after(outcome.solution.heading_found).in_sigmas("yaw") < 2
