"""Nothing special happens at the Earth's seams."""

import numpy as np
import pytest
from faults.harness import LEVEL, assert_near_clean, checked, clean, drive, navigate


@pytest.mark.parametrize(
    ("origin", "heading", "column", "seam"),
    [
        ((-17.0, 179.9995, 0.0), 0, "lon", 0.0),
        ((-0.0005, 30.0, 1200.0), 90, "lat", 0.0),
        ((-0.0003, -0.0003, 0.0), 45, "lon", 0.0),
        ((48.2, 11.9995, 500.0), 0, "lon", 12.0),
    ],
    ids=["180 degrees", "equator", "beside 0, 0", "UTM zone edge"],
)
def test_crossing_a_seam_costs_nothing(origin, heading, column, seam):
    run = drive(35, origin=origin, heading=heading)
    assert np.ptp(np.sign(run.truth[column] - seam)) == 2
    outcome = navigate(run)
    assert_near_clean(outcome, clean(35, heading=heading), after=20, slack=1.1)
    assert np.abs(outcome.solution["lon"]).max() <= 180
    assert not outcome.status.warnings
    assert not checked(run).faults


def test_ecef_drives_beside_the_pole():
    run = drive(45, origin=(89.9, 20.0, 0.0))
    outcome = navigate(run, {"model": "ecef"})
    assert_near_clean(outcome, clean(45), after=30)
    assert not outcome.status.warnings
    assert not checked(run).faults


def test_ecef_crosses_the_pole():
    run = drive(30, "straight", origin=(89.99, 20.0, 0.0), heading=90, speed=80)
    outcome = navigate(run, {"model": "ecef", **run.initial})
    assert run.truth["lon"][-1] == pytest.approx(-160)
    assert outcome.errors.after(5).worst(*LEVEL) < 1.5
    assert outcome.errors.after(20).in_sigmas("roll", "pitch", "yaw") < 2
    assert not checked(run).faults


@pytest.mark.parametrize("model", ["phi", "geodetic"])
def test_other_models_name_the_pole(model):
    warnings = navigate(drive(5, origin=(-89.9, 20.0, 2800.0)), {"model": model}).status.warnings
    assert any("pole" in warning and "ecef" in warning for warning in warnings)
