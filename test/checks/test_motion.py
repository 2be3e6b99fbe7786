"""What the comparison of the two sensors finds, and that it leaves clean data alone."""

import dataclasses

import numpy as np
import pytest
from faults.harness import (
    checked,
    degrees_between,
    delayed,
    drive,
    fault_codes,
    heard_live,
    mounted,
    named,
    rotation,
    swapped,
    with_imu,
    with_measurements,
    with_velocities,
)
from scipy.spatial.transform import Rotation

from ins_error_node.checks.recording import RecordingChecks
from ins_error_node.parameters.files import load_parameters
from ins_error_node.recordings import open_recording
from ins_error_node.sensors.samples import ImuBlock
from ins_error_node.simulation import simulate
from ins_error_node.simulation.scenarios import Car, schedule


@pytest.mark.parametrize(
    ("scenario", "duration", "options"),
    [
        ("rest", 60, {"perfect": True}),
        ("rest", 1, {}),
        ("straight", 60, {"speed": 1.0}),
        ("car", 15, {"velocity_sd": None}),
        ("car", 120, {"gnss_rate": 1, "position_sd": 3, "correlation_time": 30}),
        ("car", 120, {"time_offset": 0.3, "mounting": (3, -8, 10), "outages": ((30, 60),)}),
        ("multirotor", 90, {"vibration": 3, "lever_arm": (0.2, 0, 0.3)}),
        ("aircraft", 90, {"speed": 20}),
    ],
)
def test_a_clean_simulation_raises_no_alarm(scenario, duration, options):
    run = drive(duration, scenario, **options)
    assert not checked(run).faults
    assert not checked(run, {"vehicle": run.parameters["vehicle"]}).faults
    assert not fault_codes(heard_live(run))


# The offsets are those that the recordings' own notes give, found by another method.
@pytest.mark.parametrize(
    ("name", "offset"),
    [
        ("rtkx_drive", -0.23),
        ("urban_car", 0.0),
        ("rtkx_walk", -0.01),
        ("x8_aerobatic", 0.25),
        ("quad106", 0.15),
    ],
)
def test_a_real_recording_raises_no_alarm_and_shows_its_clock(recordings, name, offset):
    parameters = load_parameters(recordings / name / "params.yaml")
    recording = open_recording(recordings / name, parameters)
    checks = RecordingChecks(recording.parameters)
    for item in recording.stream():
        checks.add(item)
    checkup = checks.result()
    assert not checkup.faults
    assert checkup.mends.get("gnss.time_offset", 0.0) == pytest.approx(offset, abs=0.03)


def test_every_square_mounting_is_found():
    for turn in Rotation.create_group("O").as_matrix():
        found = checked(mounted(drive(40), turn)).mends.get("imu.mounting", (0, 0, 0))
        assert rotation(found).as_matrix() == pytest.approx(turn, abs=1e-9)


@pytest.mark.parametrize("mounting", [(0, 0, 35), (160, 25, -110)])
def test_any_mounting_is_found_whatever_was_given(mounting):
    run = mounted(drive(), mounting)
    mends = checked(run, {"imu.mounting": (90, 0, 0), "vehicle": "car"}).mends
    assert degrees_between(mends["imu.mounting"], mounting) < 4
    assert not checked(run, {**mends, "vehicle": "car"}).faults


def test_a_slow_robot_with_poor_fixes_shows_forward_and_its_clock_by_its_turns():
    run = drive(200, speed=1.0, velocity_sd=None, position_sd=1.5)
    mends = checked(delayed(mounted(run, (0, 0, 90)), 5.0)).mends
    assert mends["imu.mounting"] == (0, 0, 90)
    assert mends["gnss.time_offset"] == pytest.approx(5, abs=0.5)


def test_turns_on_the_spot_do_not_pass_for_cornering_in_reverse(monkeypatch):
    monkeypatch.setattr(Car, "_pace", staticmethod(schedule((2, 1), (20, 1), (2, 0), (5, 0))))
    spin = schedule((24, 0), (2.5, 0.7), (2.5, 0))
    monkeypatch.setattr(Car, "turn_rate", lambda self, time: spin(self._since_start(time)))
    run = simulate("car", 200, imu_rate=50, speed=1.0, gnss_rate=1, velocity_sd=None)
    assert not checked(run, {"vehicle": "differential"}).faults


def test_at_rest_only_up_is_claimed():
    checkup = checked(mounted(drive(20, "rest"), (90, 0, 40)))
    finding = named(checkup.faults, "imu_mounting")
    assert finding.parameters == {"imu.mounting": (90, 0, 0)}
    assert "cannot show that yaw" in finding.mend
    assert not named(checkup.findings, "heading_unobservable").fault


@pytest.mark.parametrize(
    ("offset", "fault"), [(0.13, False), (-0.4, False), (0.7, True), (-4.2, True)]
)
def test_a_clock_offset_is_measured_to_a_hundredth_or_two(offset, fault):
    finding = named(checked(delayed(drive(position_sd=0.02), offset)).findings, "clock_offset")
    assert finding.parameters["gnss.time_offset"] == pytest.approx(offset, abs=0.02)
    assert finding.fault == fault


def test_the_offset_is_found_where_the_sensors_do_not_start_together():
    run = delayed(drive(120), 3618.0)
    run = dataclasses.replace(run, measurements=run.measurements[300:-100])
    finding = named(checked(run).faults, "clock_offset")
    assert finding.parameters["gnss.time_offset"] == pytest.approx(3618, abs=0.05)
    assert "a time zone, and GPS time against UTC" in finding.text


def test_a_long_recording_is_judged_where_it_moves():
    run = delayed(drive(900, imu_rate=20, wait=800), 1.0)
    assert checked(run).mends["gnss.time_offset"] == pytest.approx(1, abs=0.05)


def test_five_faults_at_once_are_all_mended():
    run = with_velocities(drive(), lambda east, north, up: (north, east, -up))
    run = delayed(mounted(run, (90, 0, 180)), -37.0)
    run = with_imu(run, gyro=np.degrees(run.imu.gyro), accel=run.imu.accel / 9.80665)
    mends = checked(run).mends
    assert mends == {
        "imu.accel_unit": "g",
        "imu.gyro_unit": "deg/s",
        "imu.mounting": (90, 0, 180),
        "gnss.velocity_frame": "ned",
        "gnss.time_offset": pytest.approx(-37, abs=0.05),
    }
    assert not checked(run, mends).faults
    assert checked(drive(), mends).mends == {
        "imu.accel_unit": "m/s^2",
        "imu.gyro_unit": "rad/s",
        "imu.mounting": (0, 0, 0),
        "gnss.velocity_frame": "enu",
        "gnss.time_offset": pytest.approx(0, abs=0.05),
    }


@pytest.mark.parametrize(
    ("gyro", "accel", "words"),
    [(-1, 1, "gyros"), (1, -1, "accelerations"), ([1, -1, 1], [1, -1, 1], "")],
)
def test_a_wrong_sign_is_not_taken_for_a_mounting(gyro, accel, words):
    run = drive(120)
    faults = checked(with_imu(run, gyro=run.imu.gyro * gyro, accel=run.imu.accel * accel)).faults
    assert words in named(faults, "imu_sign").text
    assert not words or fault_codes(faults) == {"imu_sign"}


def test_swapped_coordinates_show_without_a_velocity():
    assert fault_codes(checked(swapped(drive(velocity_sd=None))).faults) == {"lat_lon_swapped"}


def test_another_vehicles_imu_is_a_mismatch():
    run = dataclasses.replace(drive(120), imu=ImuBlock(*drive(120, "multirotor").imu))
    assert fault_codes(checked(run).faults) == {"motion_mismatch"}


@pytest.mark.parametrize("step", [18.0, -18.0])
def test_a_clock_that_is_stepped_on_the_way_is_named(step):
    def stepped(sample):
        return sample._replace(time=sample.time + step)

    assert named(checked(with_measurements(drive(120), stepped, start=60)).faults, "clock_stepped")
