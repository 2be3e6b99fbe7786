"""Wrong units, rates and ranges are named, offline and live, and never pass in silence."""

import numpy as np
import pytest
from faults.harness import (
    checked,
    clean,
    drive,
    fault_codes,
    heard_live,
    named,
    navigate,
    rotation,
    swapped,
    with_imu,
)

from ins_error_node.cli.main import main
from ins_error_node.recordings.csv.folder import write_folder


def in_g(run):
    return with_imu(run, accel=run.imu.accel / 9.80665)


def in_degrees(run):
    return with_imu(run, gyro=np.degrees(run.imu.gyro))


def without_gravity(run):
    attitude = rotation(np.column_stack([run.truth[name] for name in ("roll", "pitch", "yaw")]))
    return with_imu(run, accel=run.imu.accel - attitude.inv().apply([0, 0, 9.81]))


def as_increments(run):
    return with_imu(run, gyro=run.imu.gyro / 50, accel=run.imu.accel / 50)


def at_one_hertz(run):
    return drive(imu_rate=1)


def with_clipped_gyro(run):
    return with_imu(run, gyro=run.imu.gyro.clip(-0.15, 0.15))


def with_clipped_accelerometer(run):
    return with_imu(run, accel=drive(vibration=5).imu.accel.clip(-19.6, 19.6))


SPOILERS = {
    "accel_unit": in_g,
    "gyro_unit": in_degrees,
    "gravity_removed": without_gravity,
    "imu_increments": as_increments,
    "lat_lon_swapped": swapped,
    "imu_rate": at_one_hertz,
    "gyro_saturated": with_clipped_gyro,
    "accelerometer_saturated": with_clipped_accelerometer,
}


@pytest.mark.parametrize("code", SPOILERS)
def test_the_fault_is_named_with_a_mend_and_nothing_else_is_blamed(code):
    run = SPOILERS[code](drive())
    for findings in checked(run).findings, heard_live(run):
        assert fault_codes(findings) == {code}
        assert named(findings, code).advice


@pytest.mark.parametrize("spoil", [in_g, in_degrees])
def test_the_mend_gives_the_clean_solution(spoil):
    run = spoil(drive(30))
    solution = navigate(run, checked(run).mends).solution
    assert solution.values == pytest.approx(clean(30).solution.values, abs=1e-4)


@pytest.mark.parametrize("code", list(SPOILERS)[:5])
def test_run_says_so_too(tmp_path, capsys, code):
    run = SPOILERS[code](drive(30))
    write_folder(tmp_path / "in", run.stream())
    assert main(["run", str(tmp_path / "in"), "--out", str(tmp_path / "out.csv")]) in (0, 2)
    assert named(checked(run).findings, code).text in capsys.readouterr().err


def test_a_latitude_beyond_the_pole_is_named_at_once():
    run = swapped(drive(3, origin=(40.0, -105.0, 1600.0)))
    for findings in checked(run).findings, heard_live(run):
        assert fault_codes(findings) == {"lat_lon_swapped"}
