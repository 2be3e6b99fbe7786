"""F, G and the maps against numerical derivatives of the real mechanization."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models.error_definitions import (
    DEFINITIONS,
    ERROR_SIZES,
    INPUT_SIZES,
    advanced,
    error_and_rate,
    errors_and_rates,
    model_of,
    motion_at,
    phi,
    rates_by_inputs,
    with_error,
)

from ins_error_node.geodesy.earth import gravity
from ins_error_node.models import MODELS
from ins_error_node.parameters.navigation import MODEL_NAMES
from ins_error_node.strapdown.state import motion_between

EXACT = ("psi", "phi", "quaternion", "geodetic", "ecef", "invariant")
MOTIONS = {
    "reference": motion_at(),
    "southern and high": motion_at(-33.0, 151.0, 11e3, (-200, 120, 8), (-30, 12, -140)),
    "due north on the equator": motion_at(0.0, -80.0, 0.0, (250, 0, 0)),
    "due east in the arctic": motion_at(78.0, 15.0, 500.0, (0, 180, 0)),
    "no velocity": motion_at(20.0, 0.0, 0.0, (0, 0, 0)),
}
# What the differences can resolve, in m/s, m/s² and rad/s. The ellipsoid's smallest terms (the
# radii's change with latitude) are about ten times as large.
RESOLUTION = np.repeat([1e-6, 3e-10, 5e-13], 3)[:, None]


def mismatch(name, motion, *switches):
    """The numerical rates less F's, and the numerical rates, both as common errors."""
    model = model_of(name, *switches)
    errors, rates = errors_and_rates(name, motion)
    to_common = model.to_common(motion[:10])
    return to_common @ (rates - model.dynamics(motion) @ errors), to_common @ rates


def test_every_declared_name_has_a_model():
    assert tuple(MODELS) == MODEL_NAMES


@pytest.mark.parametrize("where", MOTIONS)
@pytest.mark.parametrize("name", EXACT)
def test_f_is_the_jacobian(name, where):
    missed, _ = mismatch(name, MOTIONS[where])
    assert np.max(np.abs(missed) / RESOLUTION) < 1


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(
    name=st.sampled_from(EXACT),
    place=st.tuples(st.floats(-80, 80), st.floats(-179, 179), st.floats(-400, 2e4)),
    velocity=st.tuples(*[st.floats(-300, 300)] * 3),
    attitude=st.tuples(*[st.floats(-180, 180)] * 3),
    force=st.tuples(*[st.floats(-20, 20)] * 3),
    rate=st.tuples(*[st.floats(-0.02, 0.02)] * 3),
)
def test_f_is_the_jacobian_at_random_states(name, place, velocity, attitude, force, rate):
    missed, _ = mismatch(name, motion_at(*place, velocity, attitude, force, rate))
    assert np.max(np.abs(missed) / RESOLUTION) < 3


@pytest.mark.parametrize("where", MOTIONS)
def test_phi_simplified_is_the_jacobian_where_position_is_right(where):
    missed, rates = mismatch("phi_simplified", MOTIONS[where])
    assert np.max(np.abs(missed[:, 3:]) / RESOLUTION) < 1
    assert abs(missed[5, 2]) < 0.01 * abs(rates[5, 2])


def sphere_tolerance(rates):
    """A mean radius is up to 0.6 % off, and is met squared. Position's terms count as one."""
    sizes = np.abs(rates)
    sizes[:, :3] = sizes[:, :3].max(axis=1, keepdims=True)
    return 0.012 * sizes + RESOLUTION


@pytest.mark.parametrize("where", MOTIONS)
def test_large_angle_is_the_jacobian_on_a_sphere(where):
    missed, rates = mismatch("large_angle", MOTIONS[where])
    assert np.all(np.abs(missed) < sphere_tolerance(rates))


@pytest.mark.parametrize("where", MOTIONS)
def test_horizontal_is_the_jacobian_on_a_sphere_in_level_flight(where):
    motion = MOTIONS[where].copy()
    motion[5] = 0.0
    missed, rates = mismatch("horizontal", motion)
    level = np.ix_(*[[0, 1, 3, 4, 6, 7, 8]] * 2)
    assert np.all(np.abs(missed[level]) < sphere_tolerance(rates)[level])


@pytest.mark.parametrize("latitude", [-60.0, 0.0, 52.0])
def test_channels_is_the_jacobian_without_the_cross_links(latitude):
    g = gravity(np.radians(latitude), 0.0)
    motion = motion_at(latitude, 9.0, 0.0, (0, 0, 0), (0, 0, 30), (1.5, -0.7, -g))
    missed, rates = mismatch("channels", motion)
    north, east, heading = [0, 3, 7], [1, 4, 6], [8]
    for channel in (north, east):
        kept = np.ix_(channel, channel[1:])
        assert np.all(np.abs(missed[kept]) < sphere_tolerance(rates)[kept])
    assert np.all(np.abs(missed[3:5, heading]) < RESOLUTION[3:5])


@pytest.mark.parametrize("name", MODELS)
def test_g_is_the_jacobian(name):
    model, motion = model_of(name), MOTIONS["southern and high"]
    g = model.inputs(motion)
    missed = model.to_common(motion[:10]) @ (
        rates_by_inputs(name, motion) - g[:, :6] * INPUT_SIZES
    )
    assert np.max(np.abs(missed) / np.repeat([1e-6, 1e-7, 1e-10], 3)[:, None]) < 1
    # A gravity error is an accelerometer error that is given in north-east-down.
    c_nb = model_of("phi").inputs(motion)[3:6, 3:6]
    np.testing.assert_allclose(g[:, 6:] @ c_nb, g[:, 3:6], atol=1e-12)


@pytest.mark.parametrize("name", MODELS)
def test_maps_relate_the_definitions(name):
    model, motion = model_of(name), MOTIONS["southern and high"]
    to_common, from_common = model.to_common(motion[:10]), model.from_common(motion[:10])
    np.testing.assert_allclose(to_common @ from_common, np.eye(9), atol=1e-12)
    missed = to_common @ errors_and_rates(name, motion)[0] - np.diag(ERROR_SIZES)
    assert np.max(np.abs(missed) / ERROR_SIZES[:, None]) < 1e-6


@pytest.mark.parametrize("name", MODELS)
def test_feedback_removes_an_error_of_any_angle_across_the_antimeridian(name):
    true = motion_at(longitude=179.99999)[:10]
    computed = with_error(true, np.array([3.0, 4.0, -2.0, 1.0, -2.0, 0.5, 0.3, -0.4, 2.5]))
    corrected = model_of(name).correct(computed, DEFINITIONS[name](computed, true))
    assert computed[1] < 0 < corrected[1] <= np.pi
    assert np.max(np.abs(phi(corrected, true)) / np.repeat([1e-4, 1e-9, 1e-11], 3)) < 1


def test_large_angle_follows_the_mechanization_at_large_angles():
    true = motion_at()
    common = np.array([300.0, -200.0, 20.0, 0.7, -0.4, 0.2, 0.3, -0.5, 2.0])
    error, rate = error_and_rate("large_angle", true, common)
    as_the_filter_sees_it = true.copy()
    computed = with_error(true[:10], common)
    force_b = model_of("phi").inputs(true)[3:6, 3:6].T @ true[10:13]
    as_the_filter_sees_it[10:13] = model_of("phi").inputs(computed)[3:6, 3:6] @ force_b
    modelled = model_of("large_angle").rates(as_the_filter_sees_it, error[:, None])[:, 0]
    np.testing.assert_allclose(modelled[3:6], rate[3:6], atol=1e-5)
    np.testing.assert_allclose(modelled[6:], rate[6:], atol=3e-7)


@pytest.mark.parametrize("name", [*EXACT, "phi_simplified", "large_angle"])
def test_a_tumbling_step_keeps_heading_error_out_of_tilt_and_velocity(name):
    model, dt = model_of(name), 0.25
    hovering = motion_at(velocity=(0, 0, 0), rate=(0.6, -0.5, 0.6))
    start = hovering[:10].copy()
    end = advanced(model, start, hovering, dt)
    end[:6] = start[:6]
    step = model.transition(motion_between(start, end, dt), dt, np.zeros((10, 10))[:9, :9])
    heading = model.to_common(end) @ step.matrix @ model.from_common(start)[:, 8]
    # The Earth's rate does couple heading into tilt, by 1e-5 in this time.
    np.testing.assert_allclose(heading, np.eye(9)[8], atol=3e-5)


@pytest.mark.parametrize("yaw", [0.0, 0.7])
def test_the_quaternion_error_stays_at_right_angles_to_the_quaternion(yaw):
    model, before = model_of("quaternion"), motion_at()[:10]
    after = with_error(before, np.r_[np.zeros(6), 0.1, -0.2, yaw])
    carried = model.carry(before, after)
    assert np.linalg.matrix_rank(carried) == 9
    np.testing.assert_allclose(after[6:] @ carried[6:], 0.0, atol=1e-15)
    same_error = model.to_common(after) @ carried @ model.from_common(before)
    by_phi = model_of("phi").carry(before, after)
    expected = np.eye(3) if by_phi is None else by_phi[6:, 6:]
    np.testing.assert_allclose(same_error[6:, 6:], expected, atol=1e-12)


def test_large_angle_carries_the_tilts_round_with_a_heading_correction():
    model, true = model_of("large_angle"), motion_at()[:10]
    before = with_error(true, np.r_[np.zeros(6), 0.01, -0.02, 1.5])
    estimate = np.r_[np.zeros(8), -1.0]
    after = model.correct(before, estimate)
    remaining = model.carry(before, after) @ (DEFINITIONS["large_angle"](before, true) - estimate)
    np.testing.assert_allclose(remaining, DEFINITIONS["large_angle"](after, true), atol=2e-4)


def test_large_angle_expects_an_unknown_heading_to_lose_force():
    motion = motion_at(velocity=(0, 0, 0), attitude=(0, 0, 0), force_b=(2.0, 0.0, -9.8))
    sd, dt = 0.7, 0.1
    step = model_of("large_angle").transition(motion, dt, np.diag(np.r_[np.zeros(8), sd**2]))
    mean_cosine = np.exp(-(sd**2) / 2)
    assert step.mean[4] == pytest.approx(2.0 * (1 - mean_cosine) * dt, rel=1e-3)
    assert step.matrix[3, 8] == pytest.approx(2.0 * mean_cosine * dt, rel=1e-3)
    assert step.spread[4, 4] > 0


@pytest.mark.parametrize("latitude", [90.0, -90.0, 89.9999])
def test_ecef_stays_finite_at_the_poles(latitude):
    model, motion = model_of("ecef"), motion_at(latitude)
    assert np.abs(model.transition(motion, 0.2, None).matrix).max() < 2
    assert np.abs(model.to_common(motion[:10])).max() < 2
    np.testing.assert_allclose(
        model.to_common(motion[:10]) @ model.from_common(motion[:10]), np.eye(9), atol=1e-12
    )
