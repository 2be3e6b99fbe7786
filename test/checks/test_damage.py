"""Samples that were damaged on their way are named, offline and live; sound ones are not."""

import numpy as np
import pytest
from checks.spoilers import (
    clipped,
    filled,
    in_whole_seconds,
    readings_of,
    rounded,
    spiked,
    with_readings,
)
from faults.harness import (
    arrivals,
    checked,
    delayed,
    drive,
    fault_codes,
    feed,
    heard_live,
    named,
    with_imu_rows,
    with_measurements,
)

from ins_error_node.checks.imu.filled_gaps import FilledGaps
from ins_error_node.checks.imu.spikes import Spikes
from ins_error_node.checks.live import LiveChecks

RUN = drive(24, position_sd=0.014, velocity_sd=None)


def both_ways(run):
    return checked(run).findings, heard_live(run)


@pytest.mark.parametrize(
    ("spoil", "code", "words"),
    [
        (spiked, "imu_spikes", "2 single-sample spikes, of up to 35.7 rad/s on the gyro's z"),
        (lambda run: spiked(run, 3, -82.0), "imu_spikes", "m/s² on the accelerometer's x"),
        (filled, "imu_gaps_filled", "1 gap filled in by linear interpolation, for 1.48 s"),
        (lambda run: filled(run, hold=True), "imu_gaps_filled", "holding the last sample"),
        (lambda run: filled(run, 22, 99, hold=True), "imu_gaps_filled", "holding the last sample"),
        (clipped, "accelerometer_saturated", "0.14 s in all: its x axis clips at 78.5"),
        (lambda run: clipped(run, 3), "accelerometer_saturated", "60 ms"),
        (rounded, "fix_rounded", "float32 precision: steps of 0.42 m"),
        (lambda run: rounded(run, lambda x: round(x, 5)), "fix_rounded", "5 decimals"),
        (lambda run: rounded(run, lambda x: round(60 * x, 4) / 60), "fix_rounded", "of a minute"),
        (in_whole_seconds, "fix_stamps_coarse", "share their stamp"),
    ],
)
def test_the_damage_is_named_and_nothing_else_is_blamed(spoil, code, words):
    for findings in both_ways(spoil(RUN)):
        assert fault_codes(findings) == {code}
        assert words in named(findings, code).text
        assert named(findings, code).mend


@pytest.mark.parametrize("chunk", [1, 7, 5000])
def test_spikes_and_filled_gaps_do_not_depend_on_how_samples_are_handed_in(chunk):
    axes = readings_of(filled(filled(spiked(RUN)), 3, 3.5, hold=True)).T
    spikes, gaps = Spikes(), FilledGaps()
    for start in range(0, axes.shape[1], chunk):
        spikes.add(axes[:, start : start + chunk].copy())
        gaps.add(axes[:, start : start + chunk])
    assert "2 single-sample" in next(spikes.findings(50, np.ones(6))).text
    text = next(gaps.findings(50)).text
    assert "2 gaps" in text
    assert float(text.split("for ")[1].split()[0]) == pytest.approx(2.0, abs=0.1)


@pytest.mark.parametrize("to_si", [np.ones(6), np.repeat([np.pi / 180, 9.80665], 3)])
def test_spikes_in_quick_succession_are_all_counted_in_any_unit(to_si):
    spikes = Spikes()
    spikes.add((readings_of(spiked(RUN, 3, 20.0, range(100, 340, 12))) / to_si).T)
    assert "20 single-sample" in next(spikes.findings(50, to_si)).text


def test_the_node_forgets_old_damage():
    run = clipped(filled(spiked(drive(90))))
    codes = {"imu_spikes", "imu_gaps_filled", "accelerometer_saturated"}
    items = arrivals(run)
    checks = feed(LiveChecks(), items[: len(items) // 2])
    assert fault_codes(checks.findings()) == codes
    assert not feed(checks, items[len(items) // 2 :]).findings()


def ringing_knock(readings):
    readings[500:508, 3:] += 60 * (-0.6) ** np.arange(8)[:, None]
    return readings


def last_bump_before_take_off(readings):
    readings[[494, 500], 5] += 12, 25
    return readings


def motor_stops(readings):
    shaking = np.random.default_rng(0).normal(0, [0.3] * 3 + [3] * 3, (400, 6))
    return readings + np.pad(shaking, ((0, len(readings) - 400), (0, 0)))


def polled_too_fast(readings):
    return readings[np.arange(len(readings)) // 4 * 4]


def flickering_in_its_last_digit(readings):
    flicker = np.random.default_rng(0).random(readings.shape) < 0.15
    flicker[300:400] = False
    return np.array([0.002, 0.001, 0, 0, 0, 9.8]) + flicker * np.repeat([0.001, 0.04], 3)


def asleep_in_a_physics_engine(readings):
    readings[100:200] = 0, 0, 0, 0, 0, 9.8
    return readings


@pytest.mark.parametrize(
    "change",
    [
        ringing_knock,
        last_bump_before_take_off,
        motor_stops,
        polled_too_fast,
        flickering_in_its_last_digit,
        asleep_in_a_physics_engine,
    ],
)
def test_what_only_looks_like_damage_is_left_alone(change):
    run = drive(15, "rest")
    for findings in both_ways(with_readings(run, change(readings_of(run)))):
        assert {finding.code for finding in findings} <= {"heading_unobservable", "vibration"}


def test_a_noise_free_simulator_has_no_filled_gaps_and_no_rounding():
    for findings in both_ways(drive(24, perfect=True, position_sd=0.014)):
        assert not findings


@pytest.mark.parametrize("scatter", [0.0, 0.4])
def test_a_laser_imu_that_dithers_by_one_count_is_not_saturated(scatter):
    run, counts = drive(20, "rest", grade="navigation"), np.array([0.06] * 3 + [0.6] * 3)
    total = np.cumsum(readings_of(run), axis=0) / counts
    total += np.random.default_rng(0).normal(0, scatter, total.shape)
    readings = np.diff(np.floor(total), axis=0, prepend=0) * counts
    for findings in both_ways(with_readings(run, readings)):
        assert not [finding for finding in findings if "saturated" in finding.code]


def test_rounding_within_the_stated_sigma_is_no_finding():
    for findings in both_ways(rounded(drive(24))):
        assert "fix_rounded" not in {finding.code for finding in findings}


def only(run, start=-np.inf, end=np.inf):
    return with_measurements(run, lambda sample: sample if start <= sample.time <= end else None)


@pytest.mark.parametrize(
    ("spoil", "code", "fault"),
    [
        (lambda run: with_imu_rows(run, run.imu.time <= 30), "imu_ends_early", True),
        (lambda run: with_imu_rows(run, run.imu.time >= 60), "imu_starts_late", True),
        (lambda run: only(run, end=30), "fix_ends_early", True),
        (lambda run: only(run, start=60), "fix_starts_late", False),
    ],
)
def test_a_sensor_that_misses_a_minute_is_named(spoil, code, fault):
    findings = checked(spoil(drive(90))).findings
    assert " 60 s " in named(findings, code).text
    assert fault_codes(findings) == ({code} if fault else set())


def test_a_clock_offset_is_not_a_missing_minute():
    assert [finding.code for finding in checked(delayed(drive(90), 60.0)).findings] == [
        "clock_offset"
    ]


def test_the_span_is_from_the_first_stamp_to_the_last():
    assert "25 samples at 1 Hz over 24 s" in checked(drive(24, gnss_rate=1)).facts["GNSS"]
