"""The pitot tube, the wing's own aid, and the compass against the World Magnetic Model."""

import numpy as np
import pytest
from faults.harness import LEVEL, drive, navigate, rotation, with_measurements

from ins_error_node import Airspeed, MagneticField

WING = {"vehicle": "fixed_wing", "airspeed.enabled": True}
COMPASS = {"magnetometer.enabled": True, "magnetometer.year": 2026}
SIMULATED = 4.3  # degrees: the model's declination at the simulator's origin


def flight(**options):
    return drive(110, "aircraft", speed=20, sensors=("airspeed",), **options)


def said(outcome):
    return " ".join(outcome.status.warnings)


def with_field(run, change):
    return with_measurements(
        run, lambda m: m._replace(tesla=tuple(change(np.array(m.tesla)))), MagneticField
    )


def test_airspeed_shows_its_scale_and_the_wind_and_holds_an_outage():
    run = flight(outages=((70, 111),), airspeed_scale=0.9)
    outcome, generic = navigate(run, WING), navigate(run).errors.after(70)
    learned, errors = outcome.status.learned, outcome.errors.after(70)
    assert learned["airspeed_scale"].value[0] == pytest.approx(1 / 0.9, abs=0.02)
    assert learned["wind"].value == pytest.approx((3, -2), abs=0.7)
    assert errors.worst(*LEVEL) < generic.worst(*LEVEL)
    assert errors.in_sigmas(*LEVEL) < 2
    assert said(outcome) == ""


@pytest.mark.parametrize(
    ("reading", "words"),
    [
        (lambda s: 21.0, "pitot tube"),
        (lambda s: 0.1 * s, "pitot tube"),
        (lambda s: s + 8, "airspeed"),
    ],
    ids=["frozen", "blocked", "iced"],
)
def test_a_bad_pitot_tube_is_named_and_does_no_harm(reading, words):
    run = with_measurements(flight(), lambda a: a._replace(speed=reading(a.speed)), Airspeed, 60)
    outcome = navigate(run, WING)
    assert words in said(outcome)
    assert outcome.errors.after(60).in_sigmas(*LEVEL, "ve", "vn", "yaw") < 2


def test_a_vtol_that_flies_as_a_multirotor_is_not_held_to_its_wing():
    run = drive(120, "multirotor", speed=10, outages=((90, 121),))
    winged, generic = (navigate(run, {"vehicle": v}).errors for v in ("fixed_wing", "generic"))
    assert winged.after(30).in_sigmas(*LEVEL, "yaw") < 2
    assert winged.after(90).worst(*LEVEL) < 1.15 * generic.after(90).worst(*LEVEL)


@pytest.mark.parametrize("unit", [1.0, 1e4, 1e9, 1e10], ids=["T", "G", "nT", "ArduPilot's"])
def test_the_model_gives_a_true_heading_at_rest_in_any_unit(unit):
    pytest.importorskip("pygeomag")
    run = drive(8, "rest", sensors=("magnetometer",), declination=SIMULATED)
    outcome = navigate(with_field(run, lambda field: unit * field), COMPASS)
    declination = outcome.status.learned["magnetometer.declination"]
    assert declination.value[0] == pytest.approx(SIMULATED, abs=declination.sd[0] / 2)
    assert outcome.errors.after(5).in_sigmas("yaw") < 1.5
    assert outcome.solution["sd_yaw"][-1] < 8
    assert said(outcome) == ""


@pytest.mark.parametrize("change", [lambda field: 1.4 * field, rotation((0, 25, 0)).apply])
def test_a_disturbed_field_is_named_before_take_off(change):
    pytest.importorskip("pygeomag")
    run = drive(8, "rest", sensors=("magnetometer",), heading=90)
    outcome = navigate(with_field(run, change), COMPASS)
    assert "off the Earth's here" in said(outcome)
    assert not outcome.solution["heading_known"].any()


def test_a_sensor_that_loses_every_sample_is_a_warning():
    run = with_field(drive(8, "rest", sensors=("magnetometer",)), lambda field: 0 * field)
    assert "every sample of the magnetic field is invalid" in said(navigate(run, COMPASS))
