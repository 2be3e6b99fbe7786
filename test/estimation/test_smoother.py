import tracemalloc

import numpy as np
import pytest
from faults.harness import LEVEL, drive, navigate

from ins_error_node.analysis.scoring import errors_against
from ins_error_node.common import scratch
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.models import MODELS

FULL_MODELS = [name for name, model in MODELS.items() if not model.reduced]


@pytest.mark.parametrize("model", FULL_MODELS)
def test_smoothing_mends_an_outage_and_the_time_before_heading_was_found(model):
    run, parameters = drive(115, heading=112, outages=((50, 95),)), {"model": model}
    forward = navigate(run, parameters)
    solution = solve(run.stream(), parameters, smooth=True).table()
    smoothed = errors_against(solution, run.truth)
    assert (solution["t"] == forward.solution["t"]).all()
    assert (
        smoothed.between(50, 95).worst(*LEVEL) < forward.errors.between(50, 95).worst(*LEVEL) / 4
    )
    assert smoothed.between(0, 5).worst("yaw") < 1
    assert 0.4 < smoothed.in_sigmas(*smoothed.error) < 1.6
    assert solution["heading_known"].all()


def test_smoothing_invents_no_heading_where_there_was_none():
    run = drive(20, "rest")
    solution = solve(run.stream(), {}, smooth=True).table()
    assert len(solution) == len(run.imu.time)
    assert solution["sd_yaw"].min() > 60


def test_smoothing_carries_on_through_a_hand_over_to_a_reduced_model():
    run = drive(90, grade="navigation")
    solution = solve(
        run.stream(), {"model": "horizontal", "imu.grade": "navigation"}, smooth=True
    ).table()
    assert np.array_equal(solution["t"], run.imu.time)
    assert errors_against(solution, run.truth).rms(*LEVEL) < 0.3


@pytest.mark.parametrize("seed", [0, 11, 21])
def test_the_fix_that_ends_an_outage_ties_down_the_whole_of_it(seed):
    run = drive(130, seed=seed, imu_rate=100, outages=((50, 95),))
    smoothed = errors_against(solve(run.stream(), {}, smooth=True).table(), run.truth)
    assert smoothed.between(50, 95).worst(*LEVEL) < 3


def test_memory_does_not_grow_with_the_recording(monkeypatch):
    monkeypatch.setattr(scratch, "_BYTES_IN_MEMORY", 1)
    peaks = []
    for seconds in (90, 90, 270):  # the first loads the kernels
        items = list(drive(seconds).stream())
        tracemalloc.start()
        assert sum(map(len, solve(items, {}, smooth=True))) == len(drive(seconds).imu.time)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_a_temporary_folder_that_fails_is_named_with_the_mend(monkeypatch, tmp_path):
    monkeypatch.setattr(scratch, "_BYTES_IN_MEMORY", 1)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    with pytest.raises(OSError, match=r"gone: cannot hold .* TMPDIR"):
        solve(drive(5).stream(), {}, smooth=True).table()
