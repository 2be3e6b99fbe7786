"""Clocks that loop, jump, bunch, fall silent or disagree."""

import numpy as np
import pytest
from faults.harness import (
    LEVEL,
    arrivals,
    assert_near_clean,
    checked,
    clean,
    delayed,
    drive,
    fault_codes,
    feed,
    heard_live,
    named,
    navigate,
    weight,
    with_imu,
    with_imu_rows,
    with_measurements,
)

from ins_error_node import Navigator
from ins_error_node.analysis.scoring import errors_against
from ins_error_node.checks.live import LiveChecks
from ins_error_node.checks.recording import RecordingChecks
from ins_error_node.estimation.output.results import Solution
from ins_error_node.estimation.timeline.queue import MOST_MEASUREMENTS


def test_a_loop_restarts_cleanly():
    run = drive(30)
    laps = [*run.stream(), *run.stream()]
    outcome = navigate(run, stream=laps)
    assert outcome.status.restarts == 1
    second = Solution(outcome.solution.values[np.argmin(np.diff(outcome.solution["t"])) + 1 :])
    assert len(second) > 0.95 * len(run.imu.time)
    assert errors_against(second, run.truth).after(20).rms(*LEVEL) < 0.6
    checks = RecordingChecks()
    list(checks.watching(laps))
    assert not named(checks.result().findings, "imu_clock_jump").fault
    assert not checks.result().faults


@pytest.mark.parametrize("jump", [-3.0, -3600.0, 3600.0])
def test_both_clocks_jumping_costs_one_restart(jump):
    def jumped(item):
        if item[0] < 20:
            return item
        return (
            (item[0] + jump, *item[1:])
            if type(item) is tuple
            else item._replace(time=item[0] + jump)
        )

    run = drive()
    navigator = feed(Navigator(), map(jumped, arrivals(run)))
    estimate, status = navigator.estimate(), navigator.status()
    assert (status.restarts, status.phase, status.trusted) == (1, "navigating", True)
    assert estimate.time == pytest.approx(60 + jump)
    assert estimate.position[:2] == pytest.approx(
        (run.truth["lat"][-1], run.truth["lon"][-1]), abs=2e-5
    )


@pytest.mark.parametrize("wrong", [-2.0, -30.0, 1e6])
def test_one_message_with_a_wrong_stamp_restarts_nothing(wrong):
    run = drive()
    time = run.imu.time.copy()
    time[1510] += wrong
    run = with_measurements(run, lambda s: s._replace(time=s.time - 5), start=32, end=32.1)
    outcome = navigate(with_imu(run, time=time))
    assert outcome.status.restarts == outcome.status.realignments == 0
    assert_near_clean(outcome, clean(), slack=1.1)
    assert not checked(with_imu(run, time=time)).faults


def in_pairs(time):
    return np.repeat(time[::2], 2)[: len(time)]


def on_arrival(time, count=20):
    return time[np.minimum(np.arange(len(time)) // count * count + count - 1, len(time) - 1)]


def on_arrival_microseconds_apart(time):
    return on_arrival(time, 8) + 2e-5 * (np.arange(len(time)) % 8)


@pytest.mark.parametrize("stamp", [in_pairs, on_arrival, on_arrival_microseconds_apart])
def test_bunched_stamps_lose_no_sample_and_little_accuracy(stamp):
    run = drive(imu_rate=100)
    bunched = with_imu(run, time=stamp(run.imu.time))
    outcome, reference = navigate(bunched), clean(imu_rate=100)
    assert not [reason for reason in outcome.status.dropped if "IMU" in reason]
    assert len(outcome.solution) >= len(reference.solution) - 20
    assert_near_clean(outcome, reference)
    findings = checked(bunched).findings
    assert named(findings, "imu_stamps_bunched")
    assert not fault_codes(findings)


@pytest.mark.parametrize(("start", "seconds"), [(19, 2), (30, 2), (33, 6)])
def test_the_covariance_grows_to_match_a_silent_imu_and_then_recovers(start, seconds):
    run = drive()
    run = with_imu_rows(run, (run.imu.time <= start) | (run.imu.time >= start + seconds))
    outcome = navigate(run)
    before, after = outcome.errors.between(0, start), outcome.errors.after(start + seconds)
    assert after.sd["yaw"][0] > 1.5 * before.sd["yaw"][-1]
    for name in after.error:
        assert np.abs(after.error[name] / after.sd[name]).max() < 5, name
    assert outcome.errors.after(55).rms(*LEVEL) < 0.7
    assert outcome.errors.after(55).rms("yaw") < 3
    assert named(checked(run).findings, "imu_gaps")


@pytest.mark.parametrize("offset", [18.0, -37.0, 7200.0, -1.7e9])
def test_a_distant_gnss_clock_is_named_with_its_offset(offset):
    run = delayed(drive(), offset)
    assert named(heard_live(run), "clock_offset").parameters["gnss.time_offset"] == pytest.approx(
        offset, abs=0.05
    )
    checkup = checked(run)
    assert fault_codes(checkup.findings) == {"clock_offset"}
    assert checkup.mends["gnss.time_offset"] == pytest.approx(offset, abs=0.05)
    outcome = navigate(run, checkup.mends)
    assert_near_clean(outcome, clean())
    assert outcome.solution["gnss_time_offset"][-1] == pytest.approx(offset, abs=0.03)


@pytest.mark.parametrize("sensor", ["fix", "imu"])
def test_stamps_of_zero_are_named(sensor):
    run = drive(20, start_time=1.7e9)
    items = arrivals(run)
    if sensor == "fix":
        run = with_measurements(run, lambda sample: sample._replace(time=0.0))
        items = [item if type(item) is tuple else item._replace(time=0.0) for item in items]
    else:
        run = with_imu(run, time=0 * run.imu.time)
        items = [(0.0, *item[1:]) if type(item) is tuple else item for item in items]
    for findings in checked(run).findings, feed(LiveChecks(), items).findings():
        assert named(findings, f"{sensor}_stamps_frozen").fault
        offset = named(findings, "clock_offset")
        assert "53.9 years" in offset.text
        assert not offset.parameters


@pytest.mark.parametrize("wrong", [lambda t: t + 7200, lambda t: t - 7200, lambda t: 0.0])
def test_queues_stay_bounded_while_no_fix_can_be_used(wrong):
    navigator, sizes = Navigator(), []
    fix = drive().measurements[0]
    for times in 1e6 + np.arange(3 * MOST_MEASUREMENTS).reshape(3, -1, 50) / 1000:
        for between_samples in times.tolist():
            navigator.add_imu(between_samples[0], (0.0, 0.0, 0.0), (0.0, 0.0, 9.8))
            for time in between_samples:
                navigator.add(fix._replace(time=wrong(time)))
        assert navigator.estimate() is None
        sizes.append(weight(navigator))
    assert sizes[2] < 1.2 * sizes[1]
