"""Scores of solutions whose errors are known."""

import numpy as np
import pytest

from ins_error_node.analysis.scoring import errors_against
from ins_error_node.estimation.output.results import SOLUTION_COLUMNS, Solution
from ins_error_node.simulation import simulate


def solution_of(columns, sd=1.0):
    filler = np.full(len(columns["t"]), sd)
    return Solution(np.column_stack([columns.get(name, filler) for name in SOLUTION_COLUMNS]))


def test_errors_are_local_metres_and_wrapped_degrees_across_the_date_line():
    pymap3d = pytest.importorskip("pymap3d")
    truth = simulate("car", 30, origin=(-60, -179.9995, 0), heading=180).truth
    lat, lon, alt = pymap3d.enu2geodetic(3.0, -4.0, 2.0, truth["lat"], truth["lon"], truth["alt"])
    yaw = (truth["yaw"] + 182) % 360 - 180
    solution = solution_of({**truth, "lat": lat, "lon": lon, "alt": alt, "yaw": yaw}, sd=2.0)
    between = Solution(solution.values[::2])
    errors = errors_against(between, truth)
    assert len(errors.time) == 3001
    for name, size in {"e": 3, "n": -4, "u": 2, "ve": 0, "yaw": 2}.items():
        assert errors.error[name] == pytest.approx(size, abs=1e-3)
    assert errors.after(10).rms("e", "n") == pytest.approx(5, abs=1e-3)
    assert errors.in_sigmas("u", "yaw") == pytest.approx(1, abs=1e-3)


def test_only_what_both_have_is_compared():
    truth = simulate("car", 30).truth
    kept = solution_of(truth).values[(truth["t"] >= 5) & (np.abs(truth["t"] - 20) >= 2)]
    looped = Solution(np.vstack([kept, kept + np.eye(len(SOLUTION_COLUMNS))[3]]))
    errors = errors_against(looped, {name: truth[name] for name in ("t", "lat", "lon", "alt")})
    assert np.array_equal(errors.time, kept[:, 0])
    assert set(errors.error) == {"e", "n", "u"}
    assert errors.worst("u") < 1e-6
    assert not len(errors_against(Solution(kept[:0]), truth).time)
