"""Each model in the whole filter. benchmarks/models.py runs the same trials over many seeds."""

import numpy as np
import pytest

from benchmarks import models_trials as trials
from benchmarks.models_trials import rms
from ins_error_node.analysis.scoring import ATTITUDE, POSITION, VELOCITY, errors_against
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.models import MODELS
from ins_error_node.models.simplifications import SWITCHES
from ins_error_node.simulation import simulate

CARS_SENSORS = ("barometer", "wheel", "magnetometer", "heading")

FULL = [name for name, model in MODELS.items() if not model.reduced]
DISTINCT = [
    "phi",
    "large_angle",
    "invariant",
]  # the other full models are phi in other coordinates
VEHICLES = ("car", "multirotor")
REDUCED = [name for name in MODELS if name not in FULL]


@pytest.mark.parametrize("name", DISTINCT)
def test_a_full_model_is_accurate_and_honest(name):
    runs = [trials.ordinary(name, VEHICLES[seed % 2], seed) for seed in range(4)]
    for axis in POSITION:
        assert rms([run.rms(axis) for run in runs]) < 0.6
    assert rms([run.rms("yaw") for run in runs]) < 1.5
    assert 0.6 < rms([run.in_sigmas(*POSITION, *VELOCITY, *ATTITUDE) for run in runs]) < 1.4


@pytest.mark.parametrize("name", [name for name in FULL if name not in DISTINCT])
def test_other_coordinates_give_the_solution_of_phi(name):
    ours, phis = (trials.ordinary(model, "car", 0, 80.0) for model in (name, "phi"))
    for axis in (*POSITION, *VELOCITY, *ATTITUDE):
        assert np.max(np.abs(ours.error[axis] - phis.error[axis]) / phis.sd[axis]) < 0.1
        np.testing.assert_allclose(ours.sd[axis], phis.sd[axis], rtol=0.02)


@pytest.mark.parametrize("name", REDUCED)
def test_a_reduced_model_bridges_two_minutes_with_a_good_imu(name):
    assert trials.outage(name, "car", 0).worst("e", "n") < 30.0


@pytest.mark.parametrize("name", ["large_angle", "invariant"])
@pytest.mark.parametrize("degrees", [90.0, 135.0])
def test_convergence_from_a_wrong_heading_without_the_bank(name, degrees):
    for seed, vehicle in enumerate(VEHICLES):
        errors = trials.wrong_heading(name, vehicle, seed, degrees)
        assert abs(errors.error["yaw"][0]) == pytest.approx(degrees, abs=1.0)
        assert errors.after(50.0).rms("yaw") < trials.CONVERGED


@pytest.mark.parametrize("name", ["phi", "quaternion", "large_angle", "invariant"])
def test_rest_teaches_nothing_about_heading(name):
    assert (
        trials.at_rest(name, 0, guarded=True, seconds=40.0).sd["yaw"][-1] > 0.95 * trials.REST_SD
    )


def test_a_good_imu_at_rest_finds_north():
    runs = [trials.gyrocompassing("phi", "tactical", seed, 90.0) for seed in range(3)]
    assert rms([run.error for run in runs]) < 1.5 * rms([run.limit for run in runs])
    assert max(run.sd for run in runs) < 8.0  # 1 °/h of bias is 5.7° of the Earth's rate there


def test_headings_that_refuse_the_earths_rate_are_dropped():
    run = trials.gyrocompassing("phi", "navigation", 0, 30.0)
    assert abs(run.error) < 3 * run.sd < 1.5


@pytest.fixture(scope="module")
def fully_equipped():
    return simulate(
        "car", 75.0, grade="navigation", imu_rate=25.0, gnss_rate=1.0, sensors=CARS_SENSORS,
        lever_arm=(0.5, 0.2, 1.0),
    )  # fmt: skip


@pytest.mark.parametrize("name", MODELS)
def test_every_aid_and_option_works_with_every_model(name, fully_equipped):
    options = ["estimate.non_orthogonality", "estimate.gravity", *SWITCHES]
    given = {**fully_equipped.parameters, **fully_equipped.initial, **dict.fromkeys(options, True)}
    run = solve(fully_equipped.stream(), {**given, "model": name}, smooth=True)
    errors = errors_against(run.table(), fully_equipped.truth)
    assert errors.worst(*POSITION) < 2.0
    assert errors.worst("yaw") < 0.5
    aids = run.navigator.status().aids
    for aid in ("gnss_position", "gnss_velocity", "standstill", "no_slip", *CARS_SENSORS):
        assert aids[aid].fused > 10 * aids[aid].rejected, aid


@pytest.mark.parametrize("beside", [0.0, 0.3])
def test_ecef_crosses_the_pole(beside):
    flight = simulate(
        "straight", 40.0, origin=(89.98, 30.0, 3e3), heading=90.0 + beside, speed=100.0
    )
    run = solve(flight.stream(), {"model": "ecef", **flight.initial})
    errors = errors_against(run.table(), flight.truth)
    assert flight.truth["lat"].max() > 89.9998
    assert errors.after(5.0).worst(*POSITION) < 2.0
    assert run.navigator.status().realignments == 0


def test_the_quaternion_model_crosses_the_antimeridian_as_phi_does():
    flight = simulate("aircraft", 20.0, origin=(-17.0, 179.99, 3e3), heading=0.0)
    by_phi, by_quaternion = (
        solve(flight.stream(), {"model": name, **flight.initial}).table()
        for name in ("phi", "quaternion")
    )
    assert by_phi["lon"][-1] < 0
    for column in ("ve", "vn", "sd_ve", "sd_yaw"):
        np.testing.assert_allclose(by_quaternion[column], by_phi[column], atol=5e-3)
