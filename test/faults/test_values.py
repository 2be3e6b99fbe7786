"""Values that are no numbers, no variances or no fixes."""

import dataclasses
from math import inf, nan

import numpy as np
import pytest
from faults.harness import (
    LEVEL,
    assert_near_clean,
    checked,
    clean,
    drive,
    fault_codes,
    heard_live,
    named,
    navigate,
    with_fixes,
    with_imu,
    with_measurements,
)

from ins_error_node.aids.screening import is_usable_fix
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import Velocity


@pytest.mark.parametrize("bad", [nan, -inf])
def test_a_bad_value_is_dropped_and_counted_and_the_rest_is_used(bad):
    run = drive()
    time, gyro, accel = (column.copy() for column in run.imu)
    gyro[[0, 700], 2], accel[1500:1503, 0], time[2010] = bad, bad, bad
    run = with_imu(run, time=time, gyro=gyro, accel=accel)
    run = with_fixes(run, 10, 10.1, latitude=bad)
    run = with_fixes(run, 20, 21, sd=(bad, 1.0, 1.0))
    run = with_measurements(run, lambda v: v._replace(velocity=(bad, 0, 0)), Velocity, 25, 25.1)
    outcome = navigate(run)
    assert sum(outcome.status.dropped.values()) >= 6 + 1 + 5 + 1
    assert_near_clean(outcome, clean(), slack=1.1)
    for findings in checked(run).findings, heard_live(run):
        assert "6 IMU samples" in named(findings, "imu_invalid").text
        assert "5 fixes" in named(findings, "fix_covariance").text
        assert named(findings, "fix_invalid")
        assert named(findings, "velocity_invalid")
        assert not fault_codes(findings)


@pytest.mark.parametrize("until", [0.1, 10, inf])
def test_a_fix_without_altitude_is_fused_horizontally(until):
    run = with_fixes(drive(), 0, until, altitude=nan)
    outcome = navigate(run)
    assert outcome.solution["t"][0] < 0.5
    assert_near_clean(outcome, clean())
    assert outcome.errors.in_sigmas("u") < 2
    assert outcome.errors.after(40).rms("u") < 1 or until == inf
    assert named(checked(run).findings, "fix_altitude")


@pytest.mark.parametrize("sd", [0.0, -1.0, 1e154, nan])
def test_an_unusable_variance_gets_a_default(sd):
    run = with_measurements(drive(), lambda sample: sample._replace(sd=(sd, sd, sd)))
    outcome = navigate(run)
    assert_near_clean(outcome, clean(), slack=2)
    assert 0.05 < outcome.solution["sd_e"][-1] < Parameters()["gnss.position_sd"]
    assert "gnss.position_sd" in str(named(checked(run).findings, "fix_covariance"))


@pytest.mark.parametrize(
    ("code", "fields"),
    [
        ("fix_status", {"status": -1, "latitude": 10.0}),
        ("fix_status_unset", {"status": -2, "latitude": 10.0}),
        ("fix_null_island", {"latitude": 0.0, "longitude": 0.0, "altitude": 0.0}),
    ],
)
def test_a_fix_before_lock_is_named_and_never_the_origin(code, fields):
    run = with_fixes(with_fixes(drive(30), 0, 3, **fields), 20, 21, **fields)
    assert not is_usable_fix(run.measurements[0])
    outcome = navigate(run)
    assert outcome.solution["t"][0] >= 3
    assert outcome.errors.worst(*LEVEL) < 5
    assert outcome.status.aids["gnss_position"].fused <= 151 - 20
    for findings in checked(run).findings, heard_live(run):
        assert "20 fixes" in named(findings, code).text
        assert not fault_codes(findings)
    assert fault_codes(checked(with_fixes(run, **fields)).findings) == {"no_usable_fix"}


def test_a_world_at_latitude_and_longitude_zero_is_told_so():
    run = with_fixes(drive(30), latitude=0.0, longitude=0.0)
    finding = named(heard_live(run), "no_usable_fix")
    assert "at latitude 0, longitude 0" in finding.text
    assert "<spherical_coordinates>" in finding.advice


def test_a_repeated_fix_is_named_and_fused_once():
    run = drive(30)
    twice = dataclasses.replace(run, measurements=[s for s in run.measurements for _ in "12"])
    assert np.array_equal(navigate(twice).solution.values, clean(30).solution.values)
    for findings in checked(twice).findings, heard_live(twice):
        assert "151 fixes" in named(findings, "fix_repeated").text
        assert not fault_codes(findings)


def test_a_stale_fix_under_new_stamps_is_named_and_not_followed():
    run = drive()
    stale = next(s for s in run.measurements if s.time == 40)
    run = with_fixes(run, 40, 48, **dict(zip(stale._fields[1:], stale[1:], strict=True)))
    run = with_measurements(run, lambda velocity: None, Velocity, 40, 48)
    assert navigate(run).errors.after(40).worst(*LEVEL) < 5
    for findings in checked(run).findings, heard_live(run):
        assert named(findings, "fix_stale")
        assert not fault_codes(findings)
