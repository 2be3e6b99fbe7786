"""Drift by withheld fixes, against the same outages judged by the truth."""

import pytest

from ins_error_node.analysis.scoring import errors_against
from ins_error_node.analysis.withholding import drift_without_fixes
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.parameters import Parameters
from ins_error_node.simulation import simulate


def test_the_drift_is_the_true_error_in_a_true_outage():
    options = {"imu_rate": 25, "position_sd": 0.01, "lever_arm": (1, 2, 0), "time_offset": 18.0}
    run = simulate("car", 50, **options)
    parameters = Parameters(run.parameters).updated({"vehicle": "generic"})
    drift = drift_without_fixes(run.stream, parameters, 10.0, span=(28, 50))
    assert [outage.start for outage in drift.outages] == [46.0, 56.0]
    assert [len(outage.distance) for outage in drift.outages] == [50, 50]

    blind = simulate("car", 50, outages=[(28, 38)], **options)
    errors = errors_against(solve(blind.stream(), parameters).table(), blind.truth)
    true_drift = errors.between(28, 37.8).worst("e", "n")
    assert true_drift > 0.1
    assert drift.outages[0].distance.max() == pytest.approx(true_drift, abs=0.05)
