"""Stamps decide and arrival does not."""

import numpy as np
import pytest
from faults.harness import arrivals, clean, drive, feed, navigate, with_imu_rows, with_measurements

from ins_error_node import Fix, InputError, Navigator, Velocity
from ins_error_node.estimation.output.solution_table import rows_of

FIXED_COLUMNS = 20


def test_sample_by_sample_gives_the_rows_of_the_offline_run():
    navigator, estimates = Navigator(), []
    for item in arrivals(drive(30))[:1] + sorted(
        arrivals(drive(30))[1:], key=lambda i: i[0] - 1e-9 * (type(i) is not tuple)
    ):
        feed(navigator, [item])
        if type(item) is tuple and item[0] > 0:
            estimates.append(navigator.estimate())
            navigator.catch_up()
    live, offline = rows_of(estimates).values, clean(30).solution.values[1:]
    assert live[:, 1:3] == pytest.approx(offline[:, 1:3], abs=1e-11)
    assert live[:, :FIXED_COLUMNS] == pytest.approx(offline[:, :FIXED_COLUMNS], abs=1e-6)


@pytest.mark.parametrize("time_offset", [0.0, 0.2, -0.2])
def test_measurements_up_to_a_second_late_end_in_the_same_estimate(time_offset):
    run = drive(20, time_offset=time_offset, sensors=("barometer",))
    random = np.random.default_rng(1)
    punctual, tardy = (Navigator({"barometer.enabled": True}) for _ in range(2))
    items = arrivals(run)
    for item in sorted(items, key=lambda i: i[0] + (type(i) is not tuple) * random.uniform(0, 1)):
        feed(tardy, [item]).estimate()
    expected, estimate = feed(punctual, items).estimate(), tardy.estimate()
    assert estimate.position == pytest.approx(expected.position, abs=1e-9)
    assert estimate.covariance == pytest.approx(expected.covariance, abs=1e-9)
    assert not tardy.status().dropped


def test_a_fix_beyond_the_history_is_counted_and_changes_nothing():
    navigator = feed(Navigator(), arrivals(drive(20)))
    before = navigator.estimate()
    navigator.add(Fix(10.01, *before.position))
    assert navigator.estimate().position == before.position
    assert navigator.status().dropped == {"measurements later than gnss.max_delay": 1}


@pytest.mark.parametrize("time_offset", [0.25, -0.25])
def test_a_recording_cut_short_gives_the_same_first_rows(time_offset):
    run = drive(30, time_offset=time_offset)
    cut = with_measurements(with_imu_rows(run, run.imu.time < 21.05), lambda _: None, start=21.05)
    whole, part = navigate(run).solution.values, navigate(cut).solution.values
    assert part == pytest.approx(whole[: len(part)], rel=1e-12, abs=1e-12)


def test_there_is_no_estimate_before_a_position_and_one_right_after():
    navigator = Navigator()
    navigator.add_imu(0.0, (0, 0, 0), (0, 0, 9.8))
    assert navigator.estimate() is None
    assert navigator.status().phase == "waiting"
    navigator.add(Fix(0.005, 48.0, 11.0, 500.0, (2.0, 2.0, 4.0)))
    navigator.add_imu(0.01, (0, 0, 0), (0, 0, 9.8))
    estimate = navigator.estimate()
    assert estimate.position == pytest.approx((48.0, 11.0, 500.0), abs=1e-6)
    assert np.degrees(estimate.covariance[8, 8] ** 0.5) > 90
    assert navigator.status().phase == "aligning"


def test_a_reset_starts_again_from_the_given_attitude():
    items = arrivals(drive(4))
    navigator = feed(Navigator(), items[:100])
    navigator.reset(attitude=(0, 0, 77))
    estimate = feed(navigator, items[100:]).estimate()
    assert estimate.attitude[2] == pytest.approx(77, abs=3)
    assert estimate.heading_known
    assert navigator.status().restarts == 1


def test_a_sample_of_the_wrong_shape_is_named():
    with pytest.raises(InputError, match="three rates"):
        Navigator().add_imu(0.0, (0, 0), (0, 0, 9.8))


@pytest.mark.parametrize("triple", [list, np.array, lambda v: np.array(v, dtype=np.float32)])
def test_integers_lists_and_arrays_do_for_floats_and_tuples(triple):
    def estimate(number, triple):
        navigator = Navigator()
        for second in map(number, range(4)):
            navigator.add(Fix(second, number(48), number(11), number(500), triple([2, 2, 4])))
            navigator.add(Velocity(second, triple([0, 0, 0]), triple([1, 1, 1])))
            for tenth in range(10):
                navigator.add_imu(second + tenth / 10, triple([0, 0, 0]), triple([0, 0, 10]))
        return navigator.estimate()

    expected = estimate(float, lambda values: tuple(map(float, values)))
    assert estimate(int, triple).position == expected.position
