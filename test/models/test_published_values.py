"""The source documents' examples and solutions, misprints corrected, from the models."""

import numpy as np
import pytest
from models.error_definitions import model_of, motion_at
from scipy.linalg import expm
from scipy.optimize import brentq

from ins_error_node.geodesy.earth import MEAN_RADIUS, earth_rate, gravity
from ins_error_node.models import MODELS

MICRO_G = 9.81e-6
DEGREE_AN_HOUR = np.radians(1.0) / 3600
# The examples take g = 9.81 m/s², which normal gravity has at this latitude.
LATITUDE_OF_9_81 = brentq(lambda degrees: gravity(np.radians(degrees), 0.0) - 9.81, 40.0, 60.0)

# Row, column (from 1) and value, derived symbolically at the default state of `motion_at`.
# fmt: off
ENTRIES = {
    "phi": [(2, 2, -2.8148106e-5), (4, 1, -1.7896962e-9), (4, 5, -1.5095499e-4), (4, 8, 9.4176489),
            (6, 3, 3.0799352e-6), (7, 5, 1.5638598e-7), (9, 1, -1.2851486e-11)],
    "psi": [(1, 2, -1.8014843e-5), (4, 1, -1.5370015e-6), (4, 5, -1.3294014e-4),
            (6, 1, 7.8996806e-9), (6, 3, 3.0806864e-6), (7, 8, -7.5477493e-5)],
    "geodetic": [(2, 1, 2.9186433e-5), (4, 8, -9.4176489), (5, 6, 1.0386422e-4),
                 (6, 1, 6.0767251e-2), (7, 1, 5.7508531e-5), (9, 5, 2.0016492e-7)],
    "quaternion": [(4, 7, 1.6633760), (4, 9, -16.599307), (7, 8, -9.9705153e-3),
                   (8, 1, 2.4429296e-5)],
    "ecef": [(4, 2, -7.2432580), (4, 5, 1.4584230e-4), (4, 9, 2.0886688e-6), (6, 9, 1.3265698e-6)],
}
# fmt: on


def at_rest(latitude=52.0, height=0.0):
    g, rate = gravity(np.radians(latitude), height), earth_rate(np.radians(latitude))
    return motion_at(latitude, 21.0, height, (0, 0, 0), (0, 0, 0), (0, 0, -g), rate)


def error_of(model, **values):
    return np.array([values.get(state, 0.0) for state in model.states])


def grown(model, motion, time, error, inputs, decay=0.0):
    """The model's error after `time`, under inputs that die away at the rate `decay`."""
    f = np.zeros((10, 10))
    f[:9, :9], f[:9, 9], f[9, 9] = model.dynamics(motion), model.inputs(motion) @ inputs, -decay
    return (expm(f * time) @ np.r_[error, 1.0])[:9]


@pytest.mark.parametrize("name", ENTRIES)
def test_entries_of_f(name):
    f = model_of(name).dynamics(motion_at())
    for row, column, value in ENTRIES[name]:
        assert f[row - 1, column - 1] == pytest.approx(value, rel=1e-7, abs=0)


@pytest.mark.parametrize("name", ["horizontal", "large_angle"])
def test_entries_of_artabaievs_matrix(name):
    model = model_of(name)
    f, index = model.dynamics(motion_at(height=0.0, velocity=(150, 90, 0))), model.states.index
    assert f[index("p_e"), index("p_n")] == pytest.approx(7.5543760e-5, rel=1e-6)
    assert f[index("dv_e"), index("dlat")] == pytest.approx(1.9058814e-2, rel=1e-6)
    assert f[index("dv_n"), index("dv_e")] == pytest.approx(-1.5108752e-4, rel=1e-6)


def test_nonlinear_angle_rates():
    model, motion = model_of("large_angle"), motion_at(height=0.0, velocity=(150, 90, 0))
    error = error_of(model, p_e=0.3, p_n=-0.5, p_u=1.1, dv_e=0.7, dv_n=-0.4, dlat=1e-4)
    rates = model.rates(motion, error[:, None], np.array([1e-5, -2e-5, 3e-5]))[6:, 0]
    np.testing.assert_allclose(rates, [-1.0442340e-4, -3.7554614e-5, 2.9553345e-5], rtol=1e-7)


@pytest.mark.parametrize(("degrees", "percent"), [(1, 0.9), (5, 4.4), (10, 8.7), (30, 26)])
def test_what_linearizing_a_heading_error_misstates(degrees, percent):
    model = model_of("large_angle")
    motion = motion_at(velocity=(0, 0, 0), attitude=(0, 0, 0), force_b=(1.0, 0.0, -9.8))
    error = error_of(model, p_u=np.radians(degrees))
    exact, linear = (
        model.rates(motion, error[:, None])[3:5, 0],
        model.dynamics(motion)[3:5] @ error,
    )
    missed = 100 * np.linalg.norm(exact - linear) / np.linalg.norm(exact)
    assert float(f"{missed:.1f}" if percent < 10 else f"{missed:.0f}") == percent


def test_schuler_period():
    f = model_of("channels").dynamics(at_rest(LATITUDE_OF_9_81))
    assert 2 * np.pi / np.linalg.eigvals(f).imag.max() == pytest.approx(5063.48, abs=0.005)


@pytest.mark.parametrize(("dt", "percent"), [(1.0, 0.39), (0.01, 0.004)])
def test_euler_steps_inflate_the_schuler_amplitude_and_exact_ones_do_not(dt, percent):
    def growth(discretization):
        model = model_of("channels", discretization=discretization)
        step = model.transition(at_rest(LATITUDE_OF_9_81), dt, None).matrix
        east = np.ix_([3, 7], [3, 7])
        return 100 * (np.linalg.det(step[east]) ** (0.5 * 5063.48 / dt) - 1)

    assert growth("euler") == pytest.approx(percent, rel=0.03)
    assert abs(growth("exact")) < 1e-6


@pytest.mark.parametrize(("time", "height"), [(600, 723.970), (1800, 6765.827), (3600, 159633.26)])
def test_example_1_the_vertical_channel_diverges(time, height):
    model = model_of("phi", "spherical_earth", "level_coriolis")
    error = error_of(model, dr_d=3.0, dv_d=1.0)
    after = grown(model, at_rest(LATITUDE_OF_9_81), time, error, 1e-5 * np.eye(9)[5])
    assert after[2] == pytest.approx(height, rel=1e-6)


def test_example_2_height_barely_moves_the_level_position():
    model = model_of("phi", "spherical_earth")
    f = model.dynamics(motion_at(45.0, height=0.0, velocity=(300, 0, 30)))
    terms = f[0] * error_of(model, dr_n=18520.0, dr_d=10.0, dv_n=3.0)
    np.testing.assert_allclose(terms[[0, 2, 3]], [-0.08720766, 0.00047088, 3.0], atol=1e-8)
    assert terms.sum() == pytest.approx(2.9132632, abs=1e-7)


def test_example_3_is_what_the_level_coriolis_switch_drops():
    motion = motion_at(45.0, height=0.0, velocity=(300, 300, 30))
    full, without = (
        model_of("phi", "spherical_earth", *more).dynamics(motion)
        for more in ([], ["level_coriolis"])
    )
    error = np.array([18520.0, 18520.0, 10.0, 3.0, 3.0, 1.0, 0.0, 0.0, 0.0])
    dropped = (full - without) @ error / MICRO_G
    np.testing.assert_allclose(dropped, [0, 0, 0, 6.238, 15.838, 0, 0, 0, 0], atol=6e-4)

    # The Earth-rate term is the part of dv_n by dr_n that changes sign with the east velocity.
    westwards = motion_at(45.0, height=0.0, velocity=(300, -300, 30))
    odd = (model_of("phi", "spherical_earth").dynamics(westwards) - full)[3, 0] / 2
    assert odd * 18520.0 / MICRO_G == pytest.approx(9.168, abs=6e-4)


@pytest.mark.parametrize("switches", [(), ("stationary_channels",)])
@pytest.mark.parametrize(
    ("time", "solution", "decaying"),
    [
        (600, (2.190085e-3, 1.355588e-4, 41.21994), -0.07728845),
        (1800, (-0.5483940, 1.438976e-4, -276.30281), -0.41129267),
    ],
)
def test_channel_solutions(switches, time, solution, decaying):
    model, motion, unit = model_of("channels", *switches), at_rest(LATITUDE_OF_9_81), np.eye(9)
    drift = 0.01 * DEGREE_AN_HOUR
    # The body faces north, and the platform's drift is minus the gyro error.
    inputs = 1e-3 * unit[4] - drift * unit[0]
    east = grown(model, motion, time, error_of(model, dv_e=0.1, p_n=1e-4), inputs)
    np.testing.assert_allclose(east[[3, 7, 0]], solution, rtol=1e-6)
    inputs = 1e-3 * unit[3] + drift * unit[1]
    north = grown(model, motion, time, error_of(model, dv_n=0.1, p_e=-1e-4), inputs)
    np.testing.assert_allclose(north[[4, 6, 1]] * [1, -1, 1], solution, rtol=1e-6)
    faded = grown(model, motion, time, np.zeros(9), -drift * unit[0], decay=1 / 3600)
    assert faded[3] == pytest.approx(decaying, rel=1e-6)


@pytest.mark.parametrize("name", ["phi", "psi", "geodetic", "ecef", "invariant"])
def test_eigenvalues_at_rest(name):
    found = np.linalg.eigvals(model_of(name).dynamics(at_rest()))
    pairs = np.array([7.292115e-5j, 1.1842572e-3j, 1.2991737e-3j, 1.7548922e-3])
    for expected in (0.0, *pairs, *-pairs):
        assert np.abs(found - expected).min() < 1e-10


@pytest.mark.parametrize(
    ("time", "error", "departures"),
    [
        (600, 239.42, {"phi_simplified": "0.02", "horizontal": "0.01", "channels": "2.3"}),
        (3600, 2117.7, {"phi_simplified": "3.8", "horizontal": "0.6", "channels": "14"}),
    ],
)
def test_unaided_drift_and_the_reduced_models_departures(time, error, departures):
    motion = at_rest(height=3000.0)
    inputs = np.repeat([0.01 * DEGREE_AN_HOUR, 100 * MICRO_G, 0.0], 3)

    def drift(name):
        # The seven-state figure is for the document's R, which has no height in it.
        switch = "constant_schuler" if name == "horizontal" else "no_vertical_channel"
        model = model_of(name, switch)
        own = grown(model, motion, time, np.zeros(9), inputs)
        if name == "horizontal":  # its angles are those of its own sphere
            return own[:2] * MEAN_RADIUS * (1.0, np.cos(motion[0]))
        return model.to_common(motion[:10])[:2] @ own

    assert np.linalg.norm(drift("phi")) == pytest.approx(error, rel=3e-5)
    for name, printed in departures.items():
        percent = 100 * np.linalg.norm(drift(name) - drift("phi")) / error
        assert f"{percent:.{len(printed.partition('.')[2])}f}" == printed, name


# Where a switch has no meaning, the model has made that simplification already.
NO_MEANING = {
    "constant_schuler": set(),
    "no_vertical_channel": {"horizontal", "channels"},
    "level_coriolis": {"horizontal", "channels"},
    "spherical_earth": {"large_angle", "horizontal", "channels"},
    "low_speed": set(MODELS) - {"phi", "psi", "ecef", "invariant"},
    "stationary_channels": set(MODELS) - {"channels"},
}


@pytest.mark.parametrize("switch", NO_MEANING)
def test_a_switch_acts_wherever_it_has_meaning(switch):
    def matrices(model):
        return np.r_[model.dynamics(motion_at()).ravel(), model.to_common(motion_at()).ravel()]

    unmoved = {
        name
        for name in MODELS
        if np.array_equal(matrices(model_of(name)), matrices(model_of(name, switch)))
    }
    assert unmoved == NO_MEANING[switch]


@pytest.mark.parametrize("name", MODELS)
def test_without_the_vertical_channel_nothing_grows_exponentially(name):
    f = model_of(name, "no_vertical_channel").dynamics(at_rest())
    assert np.linalg.eigvals(f).real.max() < 1e-5
