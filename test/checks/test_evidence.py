"""What the motion leaves uncertain is at most a note, and sets no parameter."""

import numpy as np
import pytest
from checks.shunting import out_and_back, ramps, shunted, weaving
from checks.trips import patrol, rocket, twice_round, without_fixes
from faults.harness import (
    checked,
    delayed,
    drive,
    fault_codes,
    heard_live,
    mounted,
    named,
    with_imu,
    with_imu_rows,
    with_measurements,
)

from ins_error_node import Parameters
from ins_error_node.checks.recording import RecordingChecks
from ins_error_node.checks.timing.clocks import measured_findings
from ins_error_node.recordings import open_recording

CAR = {"vehicle": "car"}


@pytest.mark.parametrize(
    ("offset", "sd", "fault", "written"),
    [
        (0.95, 0.5, False, False),
        (-0.9, np.inf, False, False),
        (0.45, 0.12, False, False),
        (0.2, 0.02, False, True),
        (0.95, 0.05, True, True),
        (18.4, 1.0, True, True),
    ],
)
def test_a_clock_offset_counts_by_its_sigma(offset, sd, fault, written):
    (finding,) = measured_findings(offset, sd, Parameters())
    assert (finding.fault, bool(finding.parameters)) == (fault, written)


@pytest.mark.parametrize("offset", [1.3, -1.6])
def test_an_offset_just_beyond_the_first_search_is_followed_to_its_peak(offset):
    mends = checked(delayed(drive(90, "aircraft", speed=20), offset)).mends
    assert mends["gnss.time_offset"] == pytest.approx(offset, abs=0.1)


def test_even_bends_under_noisy_fixes_accuse_neither_the_clock_nor_the_gyros():
    run = shunted(180, lambda t: 12 + 4 * np.sin(t / 8), lambda t: 0.04 * np.cos(t / 8), sd=1.5)
    checkup = checked(run)
    assert not checkup.faults
    assert not checkup.mends


@pytest.mark.parametrize("outage", [(14, 48), (33, 63), (85, 122)])
def test_a_route_that_repeats_steps_no_clock(outage):
    run = without_fixes(twice_round(), *outage)
    assert not checked(run).faults
    a_lap_on = (run.imu.time - outage[0] - 70) % 140
    assert not checked(with_imu_rows(run, a_lap_on > 25)).faults


def test_a_step_shows_on_such_a_route_too():
    run = with_measurements(twice_round(), lambda s: s._replace(time=s.time + 18), start=80)
    assert named(checked(run).faults, "clock_stepped")


@pytest.mark.parametrize(
    "trip",
    [
        lambda: patrol(150, lap=18, speed=2),
        lambda: shunted(150, lambda t: 1 + 0 * t, weaving, sd=1.5),
        lambda: shunted(300, lambda t: 5 + 0 * t, lambda t: 0.05 * np.sin(t / 6)),
        lambda: without_fixes(drive(60, "rest"), 0, 12),
    ],
    ids=["circuit", "weaving", "long bends", "late lock"],
)
def test_motion_that_fits_either_way_does_not_excuse_gps_time(trip):
    run = trip()
    assert not checked(run).faults
    finding = named(checked(delayed(run, 18.0)).faults, "clock_offset")
    assert finding.parameters["gnss.time_offset"] == pytest.approx(18, abs=0.3)


def test_brisk_motion_overrules_where_the_sensors_start_and_end():
    run = without_fixes(drive(120), 0, 18)
    assert not checked(with_imu_rows(run, run.imu.time < 102)).faults


@pytest.mark.parametrize(
    ("options", "lock_lost"),
    [({}, np.inf), ({}, 6), ({"pad": 0}, np.inf), ({"drag": 1.5e-3, "parachute": 20}, np.inf)],
)
def test_a_rocket_that_coasts_and_spins_has_gravity_and_radians(options, lock_lost):
    run = without_fixes(rocket(**options), lock_lost, np.inf)
    checkup = checked(run)
    assert "free fall" in checkup.facts
    assert not checkup.faults
    assert not checkup.mends
    assert not fault_codes(heard_live(run))


def test_a_rockets_units_show_on_its_pad():
    run = rocket()
    assert checked(with_imu(run, accel=run.imu.accel / 9.81)).mends == {"imu.accel_unit": "g"}


def test_gravity_that_goes_while_the_fixes_stay_level_was_removed():
    run = drive()
    accel = run.imu.accel - np.outer(run.imu.time > 10, [0, 0, 9.81])
    assert fault_codes(checked(with_imu(run, accel=accel)).findings) == {"gravity_removed"}


@pytest.mark.parametrize(("seconds", "reversing"), [(40, 20), (40, 34), (40, 60), (150, 100)])
def test_reversing_is_not_a_turned_imu(seconds, reversing):
    checkup = checked(out_and_back(seconds, reversing), CAR)
    assert not checkup.faults
    assert not checkup.mends


def test_an_imu_across_the_line_of_travel_is_a_fault_whichever_way_is_forward():
    finding = named(checked(mounted(out_and_back(), (0, 0, 90)), CAR).faults, "imu_mounting")
    assert not finding.parameters


def test_nobody_reverses_for_minutes():
    run = mounted(shunted(120, ramps((2, 0), (4, 2)), weaving), (0, 0, 180))
    assert checked(run, CAR).mends == {"imu.mounting": (0, 0, 180)}


def test_a_nose_that_points_up_is_a_fault_only_on_wheels():
    run = mounted(drive(10, "rest"), (0, -90, 0))
    for findings in checked(run).findings, heard_live(run):
        assert "tail-sitter" in named(findings, "imu_mounting").mend
        assert not fault_codes(findings)
    assert checked(run, CAR).mends == {"imu.mounting": (0, -90, 0)}


def test_a_slow_rover_on_rough_ground_shows_its_turned_imu(recordings):
    recording = open_recording(
        recordings / "canada_rover", Parameters({"vehicle": "differential"})
    )
    checks = RecordingChecks(recording.parameters)
    for item in recording.stream():
        checks.add(item)
    assert named(checks.result().faults, "imu_mounting").parameters == {
        "imu.mounting": (0, 0, -90)
    }
