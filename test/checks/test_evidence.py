"""What the motion leaves uncertain is at most a note, and sets no parameter."""

import numpy as np
import pytest
from checks.shunting import out_and_back, ramps, shunted, weaving
from faults.harness import checked, delayed, drive, fault_codes, heard_live, mounted, named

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
