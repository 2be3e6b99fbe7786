import math

import numpy as np
import pytest

from benchmarks.models_budget import MonteCarlo, worst_departures
from ins_error_node import InputError, Parameters, error_budget
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.parameters.grades import GRADES
from ins_error_node.simulation import simulate

TACTICAL = {"imu.grade": "tactical", "initial.attitude_sd": (0.02, 0.02, 0.2)}


def test_every_model_agrees_with_the_mechanization():
    for name, departure in worst_departures("consumer, car, 20 s", 800).items():
        assert departure < 0.1, name


def test_each_source_agrees_with_the_mechanization():
    given = {**TACTICAL, "gravity.correlation_distance": 500.0}
    budget = error_budget("aircraft", given, [(12.0, "")])
    trials = MonteCarlo("aircraft", 12.0, Parameters(given))
    assert len(budget.sources) == 16
    for source in budget.sources:
        found = trials.rms(250, [source])  # which knows an RMS to 4.5 %, or better
        quantity = max(("horizontal", "height"), key=found.get)
        assert budget.rms(quantity, source)[-1] == pytest.approx(found[quantity], rel=0.15), source


def test_white_noise_at_rest_grows_by_the_textbook_laws():
    time, figures = 30.0, GRADES["consumer"]
    budget = error_budget("rest", None, [(time, "")])
    by_accelerometer = figures["imu.accel_noise"] * math.sqrt(time**3 / 3)
    by_gyro = 9.81 * figures["imu.gyro_noise"] * math.sqrt(time**5 / 20)
    assert budget.rms("e", "accel_noise")[-1] == pytest.approx(by_accelerometer, rel=2e-3)
    assert budget.rms("n", "gyro_noise")[-1] == pytest.approx(by_gyro, rel=2e-3)


def test_an_aided_budget_is_what_the_filter_then_believes():
    drive = simulate(
        "car", 60.1, perfect=True, heading=90.0, gnss_rate=1.0, position_sd=2.5, velocity_sd=0.2,
        outages=[(40.1, 99.0)], imu_rate=20.0,
    )  # fmt: skip
    given = {
        "imu.non_orthogonality_sd": 0.0,
        "initial.attitude_sd": (1.0, 1.0, 2.0),
        "standstill.mode": "never",
        **dict.fromkeys(["imu.adapt_noise", "gnss.adapt_noise", "alignment.guard_heading"], False),
        **dict.fromkeys(["estimate.time_offset", "estimate.velocity_lag"], False),
    }
    budget = error_budget("car", given, [(40.0, "gnss"), (20.0, "")])
    solution = solve(drive.stream(), {**given, **drive.initial}).table()
    for name in ("e", "n", "ve", "vn", "yaw"):
        assert budget.rms(name)[-1] == pytest.approx(solution[f"sd_{name}"][-1], rel=0.1), name


def test_a_term_that_the_filter_does_not_carry_costs_more():
    carried, ignored = (
        error_budget("car", {"estimate.scale_factors": flag}, [(60.0, "gnss"), (20.0, "")])
        for flag in (True, False)
    )
    assert ignored.rms("horizontal")[-1] > carried.rms("horizontal")[-1]
    assert (
        ignored.rms("horizontal", "gyro_scale")[-1] > carried.rms("horizontal", "gyro_scale")[-1]
    )


def test_a_barometer_tames_the_height_and_wheels_the_drift():
    free, aided = (
        error_budget("car", None, [(30.0, "gnss"), (30.0, aids)])
        for aids in ("", "barometer,wheel,no_slip")
    )
    assert aided.rms("height")[-1] < 1.0 < free.rms("height")[-1]
    assert aided.rms("horizontal")[-1] < free.rms("horizontal")[-1] / 2


def test_standstill_finds_north_as_well_as_the_east_gyro_allows():
    budget = error_budget("rest", {"imu.grade": "navigation"}, [(400.0, "standstill")])
    level_earth_rate = 7.292115e-5 * math.cos(math.radians(48.2))
    limit = math.degrees(GRADES["navigation"]["imu.gyro_bias_sd"] / level_earth_rate)
    assert budget.rms("yaw", "gyro_bias")[-1] == pytest.approx(limit, rel=0.02)


def test_the_required_imu_just_meets_the_limit():
    phases = [(20.0, "gnss"), (10.0, "")]
    needed = error_budget("car", None, phases, within=3.0).requirement
    assert error_budget("car", needed.parameters, phases).rms("horizontal")[-1] == pytest.approx(
        3.0, rel=0.005
    )
    reached = {
        grade: error_budget("car", {"imu.grade": grade}, phases).rms("horizontal")[-1] <= 3.0
        for grade in GRADES
    }
    assert not reached["consumer"]
    assert needed.grade == next(grade for grade in GRADES if reached[grade])


def test_a_limit_that_no_imu_meets_names_the_obstacle():
    needed = error_budget("rest", None, [(10.0, "")], within=1.0).requirement
    assert not needed.parameters
    assert "initial_tilt" in str(needed)


def test_angles_beyond_the_linear_model_bring_a_warning():
    assert not error_budget("rest", None, [(10.0, "")]).warnings
    assert "tilt" in error_budget("rest", None, [(60.0, "")]).warnings[0]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"trajectory": "submarine"}, "submarine"),
        ({"phases": []}, "phases"),
        ({"phases": [(np.nan, "")]}, "phases"),
        ({"phases": [(1e9, "")]}, "86400"),
        ({"phases": [(10, "sonar")]}, "sonar"),
        ({"start": -1.0}, "-1"),
        ({"within": 0.0}, "metres"),
    ],
)
def test_bad_input(arguments, named):
    with pytest.raises(InputError, match=named):
        error_budget(**arguments)
