"""Damaged IMU samples cost accuracy at most, never honesty."""

from collections import Counter

import numpy as np
import pytest
from faults.harness import LEVEL, clean, drive, navigate, with_imu, with_measurements

from ins_error_node import Fix
from ins_error_node.estimation.imu.spikes import SPIKES, SpikeFilter


def noisy_rows(count=200):
    rows = np.random.default_rng(0).normal(0, 0.01, (count, 7))
    rows[:, 0] = np.arange(count) / 100
    return rows


@pytest.mark.parametrize("block", [1, 7, 200])
def test_a_spike_is_removed_and_a_jolt_keeps_its_integral_in_blocks_of_any_size(block):
    rows, dropped = noisy_rows(), Counter()
    rows[50, 3] += 35
    rows[120:, 4] += 40
    spikes = SpikeFilter(np.ones(6), dropped)
    mended = np.vstack([spikes(rows[k : k + block]) for k in range(0, len(rows), block)])
    assert np.abs(mended[:, 3]).max() < 0.05
    assert mended[:, 4].sum() == pytest.approx(rows[:, 4].sum())
    assert dropped == {SPIKES: 1}


def test_flipped_bits_leave_the_solution_as_it_was():
    gyro, accel = drive().imu.gyro.copy(), drive().imu.accel.copy()
    gyro[1500, 2] += 35
    accel[2000, 0] -= 327
    outcome = navigate(with_imu(drive(), gyro=gyro, accel=accel))
    assert outcome.errors.error["yaw"][1000:] == pytest.approx(
        clean().errors.error["yaw"][1000:], abs=0.1
    )
    assert outcome.status.dropped[SPIKES] == 2


@pytest.mark.parametrize("fill", ["line", "hold"])
def test_a_gap_that_was_filled_in_counts_as_a_gap(fill):
    run = drive(position_sd=0.1)
    time, gyro, accel = run.imu
    start = time[np.argmax(np.abs(gyro[:, 2]) * (time > 25) * (time < 45))] - 1.5
    kept = (time < start) | (time > start + 3)
    at = time if fill == "line" else np.where(kept, time, time[time < start][-1])
    filled = [np.interp(at, time[kept], column[kept]) for column in np.hstack([gyro, accel]).T]
    outcome = navigate(
        with_imu(run, gyro=np.transpose(filled[:3]), accel=np.transpose(filled[3:]))
    )
    assert outcome.errors.after(start).in_sigmas(*LEVEL, "yaw") < 2
    assert "interpolated or held" in " ".join(outcome.status.warnings)


def test_a_simulator_without_noise_has_no_gaps():
    assert navigate(drive(40, stop_at=20, perfect=True)).status.warnings == ()


def test_clipping_opens_the_covariance_and_is_named():
    run = drive()
    time = run.imu.time
    shock = 60 * np.sin(np.pi * np.clip((time - 40) / 0.2, 0, 1))
    shock -= 12 * np.sin(
        np.pi * np.clip(time - 40.2, 0, 1)
    )  # as much back: the speed is as before
    accel = run.imu.accel + np.outer(shock, (1, 0, 0))
    outcome = navigate(with_imu(run, accel=np.clip(accel, -19.6, 19.6)))
    assert outcome.errors.after(42).in_sigmas(*LEVEL, "ve", "vn", "pitch") < 3
    assert "clipped" in " ".join(outcome.status.warnings)


@pytest.mark.parametrize(
    "rounding", [np.float32, lambda x: round(x, 5), lambda x: round(60 * x, 3) / 60]
)
def test_rounded_coordinates_are_as_uncertain_as_their_steps(rounding):
    def rounded(fix):
        latitude, longitude = float(rounding(fix.latitude)), float(rounding(fix.longitude))
        return fix._replace(latitude=latitude, longitude=longitude)

    run = drive(speed=2, position_sd=0.015, velocity_sd=None, origin=(48.234567, 11.654321, 500))
    outcome = navigate(with_measurements(run, rounded, Fix))
    assert outcome.errors.after(20).in_sigmas(*LEVEL, "yaw") < 2
    assert outcome.status.aids["gnss_position"].rejected == 0
