import numpy as np
import pytest

from ins_error_node.parameters import Parameters
from ins_error_node.ros.base_link.output_rate import OutputClock, RateAverage


def outputs(times, rate):
    clock = OutputClock(1 / rate)
    return np.array([time for time in times if clock.is_due(time) and clock.advance(time)])


@pytest.mark.parametrize(("imu_rate", "rate"), [(400, 100), (1000, 100), (100, 30), (152, 50)])
def test_the_mean_rate_is_the_one_asked_for(imu_rate, rate):
    times = outputs(1.7e9 + np.arange(60 * imu_rate) / imu_rate, rate)
    assert len(times) == pytest.approx(60 * rate, abs=1)
    assert np.diff(times).max() < 1 / rate + 1 / imu_rate


def test_jitter_costs_no_output():
    times = (np.arange(5000) + np.random.default_rng(0).uniform(-0.2, 0.2, 5000)) / 100
    assert len(outputs(times, 100)) == len(times)


def test_outputs_go_on_at_once_after_a_loop():
    lap = np.arange(100) / 100
    assert outputs([*lap, *lap], 10).tolist() == 2 * outputs(lap, 10).tolist()


def test_vibration_at_the_output_rate_does_not_become_a_turn():
    average = RateAverage(Parameters({"imu.mounting": [180, 0, 0], "imu.gyro_unit": "deg/s"}))
    for raw in [5.0, *[0.0, -5.0, 0.0, 5.0] * 3]:
        average.add((0.0, 0.0, 1.0 + raw))
        average.add((np.nan, 0.0, 0.0))
        if raw == 5.0:
            mean = average.take((0.0, 0.0, -np.radians(6.0)))
    assert mean == pytest.approx((0, 0, -np.radians(1.0)))
