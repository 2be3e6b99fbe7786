"""No live finding outlasts its cause for long."""

import numpy as np
import pytest
from checks.spoilers import in_whole_seconds, rounded
from estimation.reckoned import localized
from faults.harness import (
    arrivals,
    checked,
    drive,
    fault_codes,
    feed,
    navigate,
    swapped,
    with_fixes,
    with_imu,
    with_imu_rows,
    with_measurements,
    with_velocities,
)

from ins_error_node.checks.live import LiveChecks
from ins_error_node.ros.diagnostics import health
from ins_error_node.sensors.samples import Heading, Velocity

START = 1.7e9
TRIP = {"imu_rate": 20, "start_time": START, "position_sd": 0.02, "origin": (40.0, -105.0, 0.0)}


def with_zero_stamps(run):
    time = run.imu.time
    return with_imu(run, time=np.where(np.isin((time - time[0]) // 1, (5, 12)), 0.0, time))


def with_pauses(run):
    return with_imu_rows(run, (run.imu.time - START) % 20 < 4)


def in_north_east_down(run):
    return with_velocities(run, lambda east, north, up: (north, east, -up))


def faults_at_each_look(checks, items):
    return [
        fault_codes(feed(checks, items[start : start + 300]).findings())
        for start in range(0, len(items), 300)
    ]


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (with_pauses, "imu_gaps"),
        (lambda run: with_imu(run, gyro=np.nan * run.imu.gyro), "imu_invalid"),
        (lambda run: with_imu_rows(run, slice(None, None, 5)), "imu_rate"),
        (swapped, "lat_lon_swapped"),
        (rounded, "fix_rounded"),
        (in_whole_seconds, "fix_stamps_coarse"),
        (in_north_east_down, "velocity_frame"),
    ],
)
def test_it_clears_within_two_minutes(spoil, code):
    checks, sound = LiveChecks(), arrivals(drive(185, **TRIP))
    assert code in faults_at_each_look(checks, arrivals(spoil(drive(60, **TRIP))))[-1]
    faults_at_each_look(checks, [item for item in sound if item[0] > START + 60])
    assert [each.code for each in checks.findings()] == ["imu_rate"]  # the note on 20 Hz


def test_a_wrong_velocity_is_forgotten_with_its_topic():
    run = in_north_east_down(drive(185, stop_at=40, **TRIP))
    assert faults_at_each_look(LiveChecks(), arrivals(run))[-1] == {"velocity_frame"}
    run = with_measurements(run, lambda sample: None, Velocity, start=START + 50)
    assert not faults_at_each_look(LiveChecks(), arrivals(run))[-1]


def test_a_long_outage_is_no_fault_of_the_set_up():
    run = with_fixes(drive(185, **TRIP), start=START + 20, status=-1)
    assert not any(faults_at_each_look(LiveChecks(), arrivals(run)))


def test_bursts_of_zero_stamps_are_short_gaps():
    assert not checked(with_zero_stamps(drive(60, **TRIP))).faults
    checks = LiveChecks()
    items = [
        (0.0, *item[1:]) if type(item) is tuple and (item[0] - START) // 1 in (5, 12) else item
        for item in arrivals(drive(60, **TRIP))
    ]
    assert not any(faults_at_each_look(checks, items))


def test_two_long_pauses_spoil_no_long_part():
    run = drive(185, **TRIP)
    time = run.imu.time + 600 * ((run.imu.time - START) // 62)
    assert "imu_gaps" not in fault_codes(checked(with_imu(run, time=time)).findings)


def test_a_spell_of_rejections_is_old_news_after_half_a_minute():
    def stray(sample):
        return sample._replace(yaw=sample.yaw + 90 * (round(5 * sample.time) % 3 - 1))

    run = with_measurements(
        drive(75, "rest", imu_rate=20, sensors=("heading",)), stray, Heading, 2, 42
    )
    status = navigate(run, {"heading.enabled": True}).status
    assert "heading measurements were rejected" in " ".join(status.warnings)
    assert not status.current_warnings


def test_a_reset_forgets_the_findings():
    def level_of_checks():
        return next(r.level for r in health.reports(estimator, True, None) if r.name == "checks")

    estimator = localized(with_pauses(drive(64, **TRIP)), {})[0]
    assert level_of_checks() == health.ERROR
    estimator.reset()
    assert level_of_checks() == health.OK
