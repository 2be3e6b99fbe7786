"""The verdict and the counts are of the whole recording."""

import numpy as np
import pytest
from faults.harness import drive, moved_north, with_imu, with_imu_rows, with_measurements

from ins_error_node.estimation.offline.batch import solve
from ins_error_node.parameters import Parameters
from ins_error_node.report import summary
from ins_error_node.report.trace import Trace

FIXES = 226


def trip():
    return drive(45, imu_rate=25)


def judged(run, parameters=None):
    trace = Trace(Parameters(parameters))
    filtering = solve(trace.watching(run.stream()), trace.parameters)
    trace.add_rows(filtering.table())
    status = filtering.navigator.status()
    return summary.verdict(trace, status, []), status


@pytest.mark.parametrize(("wakes", "words"), [(44.6, "15 s"), (38, "8 s"), (99, "15 s")])
def test_an_imu_that_sleeps_leaves_part_of_the_recording_unsolved(wakes, words):
    time = trip().imu.time
    verdict, status = judged(with_imu_rows(trip(), (time < 30) | (time > wakes)))
    assert verdict.headline == f"Use with care: {words} of the recording have no solution."
    assert 30 * 5 <= status.aids["gnss_position"].fused < 0.9 * FIXES
    assert status.learned["gyro_bias"].observed


def test_three_fixes_prove_no_agreement():
    run = with_measurements(drive(10, "rest", heading=0), lambda sample: None, start=0.5)
    verdict, _ = judged(run, {"initial.attitude": (0, 0, 0)})
    assert verdict.headline == "Use with care: it rests on only 3 fixes."


def test_what_went_wrong_before_a_restart_is_still_told():
    run, time = moved_north(trip(), 300, 20, 24), trip().imu.time
    run = with_measurements(run, lambda sample: sample._replace(time=sample.time + 99), start=35)
    _, status = judged(with_imu(run, time=time + 99 * (time >= 35)))
    assert status.restarts == 1
    assert status.aids["gnss_position"].rejected >= 20
    assert any("stepped" in warning for warning in status.warnings)


def test_a_realignment_counts_no_fix_twice_and_loses_none():
    _, status = judged(with_imu(trip(), gyro=np.degrees(trip().imu.gyro)))
    assert status.realignments
    assert status.aids["gnss_position"].fused + status.aids["gnss_position"].rejected == FIXES
