import math

import numpy as np
import pytest

from ins_error_node import InputError, Parameters, compare_models
from ins_error_node.analysis.prediction import Departure
from ins_error_node.analysis.route import route_of
from ins_error_node.models import create_model


def missed(departure, model, **more):
    return (
        departure.missed_by(create_model(Parameters({"model": model, **more}))) / departure.drift
    )


def test_only_the_nonlinear_and_the_invariant_model_predict_a_large_heading_error():
    route = route_of("car", Parameters(), 30.0)
    small, large = (Departure(route, math.radians(d), np.zeros(6)) for d in (1.0, 90.0))
    # The linear model misstates a force by half the angle.
    assert missed(small, "phi") == pytest.approx(math.radians(0.5), rel=0.3)
    assert missed(large, "phi") > 0.5
    assert missed(large, "large_angle") < 0.01
    assert missed(large, "invariant") < 0.01


def test_simplifications_show_in_a_long_free_run():
    route = route_of("aircraft", Parameters(), 400.0)
    departure = Departure(route, 0.0, np.repeat([5e-8, 5e-4], 3))
    assert missed(departure, "psi") < 1e-3
    assert missed(departure, "channels") > 10 * missed(departure, "psi")


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"variants": ["phy"]}, "phy"),
        ({"variants": ["phi+flat_earth"]}, "flat_earth"),
        ({"variants": []}, "no model"),
        ({"outage": 0.0}, "outage"),
    ],
)
def test_bad_input(arguments, named):
    with pytest.raises(InputError, match=named):
        compare_models(**arguments)
