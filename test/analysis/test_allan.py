import allantools
import numpy as np
import pytest

from ins_error_node import InputError, allan_deviation
from ins_error_node.analysis import still_samples

RATE = 20.0


def at_rest(seconds, gyro_walk=0.0, accel_walk=0.0, seed=0):
    random, count = np.random.default_rng(seed), round(seconds * RATE)

    def errors(noise, walk):
        white, steps = random.standard_normal((2, count, 3))
        return noise * RATE**0.5 * white + walk / RATE**0.5 * np.cumsum(steps, axis=0)

    gyro, accel = errors(3e-4, gyro_walk) + 0.01, errors(2e-3, accel_walk) + (0.0, 0.0, 9.8)
    return 1.7e9 + np.arange(count) / RATE, gyro, accel


def test_the_curve_is_that_of_allantools():
    time, gyro, accel = at_rest(600, 2e-5, 3e-4)
    result = allan_deviation((time, gyro, accel))
    for ours, readings in zip(result.deviation.T, np.hstack([gyro, accel]).T, strict=True):
        taus = np.round(result.tau * RATE) / RATE
        tau, theirs, *_ = allantools.oadev(readings, RATE, "freq", taus + 1e-9)
        np.testing.assert_allclose(result.tau, tau, rtol=1e-6)
        np.testing.assert_allclose(ours, theirs, rtol=1e-8)


def test_the_parameters_are_those_that_made_the_data():
    found = allan_deviation(at_rest(7200, 2e-5, 3e-4)).parameters
    assert found["imu.gyro_noise"] == pytest.approx(3e-4, rel=0.03)
    assert found["imu.accel_noise"] == pytest.approx(2e-3, rel=0.03)
    assert found["imu.gyro_bias_walk"] == pytest.approx(2e-5, rel=0.2)
    assert found["imu.accel_bias_walk"] == pytest.approx(3e-4, rel=0.2)


def test_flicker_noise_is_found_and_covered_by_a_walk():
    time, gyro, accel = at_rest(3600)
    spectrum = np.fft.rfft(np.random.default_rng(1).standard_normal(len(time)))
    frequency = np.fft.rfftfreq(len(time), 1 / RATE).clip(1 / 3600)
    # An instability B has the two-sided density B² / 2πf.
    gyro[:, 0] += np.fft.irfft(spectrum * 2e-4 * np.sqrt(RATE / (2 * np.pi * frequency)))
    result = allan_deviation((time, gyro, accel))
    assert result.figures["gx"].bias_instability == pytest.approx(2e-4, rel=0.15)
    assert "imu.gyro_bias_walk" in result.parameters


@pytest.mark.parametrize("seed", range(5))
def test_white_noise_alone_gives_no_walk(seed):
    assert set(allan_deviation(at_rest(120, seed=seed)).parameters) == {
        "imu.gyro_noise",
        "imu.accel_noise",
    }


def test_motion_gaps_and_bad_samples_are_left_out():
    time, gyro, accel = at_rest(300)
    gyro[400:1000, 2] += np.sin(time[400:1000])
    gyro[3000] = np.nan
    time[5000:] += 100.0
    result = allan_deviation((time, gyro, accel))
    assert result.start == pytest.approx(51, abs=1.1)
    assert result.duration == pytest.approx(198, abs=2.1)
    assert result.parameters["imu.gyro_noise"] == pytest.approx(3e-4, rel=0.15)


def test_units_are_those_of_the_parameters():
    time, gyro, accel = at_rest(60)
    units = {"imu.gyro_unit": "deg/s", "imu.accel_unit": "g"}
    converted = allan_deviation((time, np.degrees(gyro), accel / 9.80665), units)
    np.testing.assert_allclose(converted.deviation, allan_deviation((time, gyro, accel)).deviation)


def test_a_recording_too_long_for_memory_loses_only_the_shortest_times(monkeypatch):
    monkeypatch.setattr(still_samples, "_MOST_ROWS", 4000)
    result = allan_deviation(at_rest(600))
    assert result.tau[0] == pytest.approx(4 / RATE, rel=1e-4)
    assert result.parameters["imu.accel_noise"] == pytest.approx(2e-3, rel=0.1)


def test_constant_readings_have_no_noise():
    time, gyro, accel = at_rest(30)
    assert allan_deviation((time, 0 * gyro, accel)).parameters["imu.gyro_noise"] == 0.0


@pytest.mark.parametrize("seconds", [0, 0.05, 8])
def test_too_little_rest_is_refused(seconds):
    with pytest.raises(InputError, match="at rest"):
        allan_deviation(at_rest(seconds))
