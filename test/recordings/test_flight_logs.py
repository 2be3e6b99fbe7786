"""PX4's and ArduPilot's logs, old and new."""

import resource
import sys

import numpy as np
import pytest
from faults.harness import drive, navigate
from recordings.flight_logs import BOOT, GEOID, dataflash, ulog

from ins_error_node import InputError
from ins_error_node.cli.main import main
from ins_error_node.common import scratch
from ins_error_node.recordings import open_recording
from ins_error_node.recordings.streams import tables

pytest.importorskip("pyulog")
pytest.importorskip("pymavlink")

SENSORS = ("barometer", "magnetometer", "airspeed")
WRITERS = {"flight.ulg": ulog, "00000001.BIN": dataflash}
PLANE = {"MAV_TYPE": 1}


def flight():
    return drive(25, "aircraft", speed=20, sensors=SENSORS, start_time=BOOT)


@pytest.fixture(params=WRITERS)
def write(request, tmp_path):
    def written(**options):
        path = tmp_path / request.param
        path.write_bytes(WRITERS[request.param](flight(), **{"parameters": PLANE, **options}))
        return path

    return written


@pytest.mark.parametrize("is_old", [False, True])
def test_a_log_gives_the_solution_of_the_samples_in_it(write, is_old):
    recording = open_recording(write(is_old=is_old))
    assert recording.parameters["vehicle"] == "fixed_wing"
    assert set(SENSORS) < set(recording.sources)
    ours = navigate(flight(), recording.parameters, recording.stream()).solution
    clean = navigate(flight(), recording.parameters).solution
    is_sparse = is_old and recording.path.suffix == ".BIN"  # no sigmas, and no geoid
    assert ("above the sea" in " ".join(recording.notes)) == is_sparse
    assert ours["alt"][-1] + GEOID * is_sparse == pytest.approx(
        clean["alt"][-1], abs=0.02 + 0.3 * is_sparse
    )
    for name, slack in {
        "lat": 2e-7,
        "lon": 2e-7,
        "roll": 0.02,
        "pitch": 0.02,
        "yaw": 0.02,
    }.items():
        assert ours[name][-1] == pytest.approx(
            clean[name][-1], abs=slack * (30 if is_sparse else 1)
        )


def test_the_sensors_offsets_come_from_the_logs_parameters(write):
    offsets = {"EKF2_IMU_POS_X": 0.1, "EKF2_GPS_POS_X": -0.2, "EKF2_GPS_POS_Z": -0.3}
    offsets |= {"INS_POS1_X": 0.1, "GPS_POS1_X": -0.2, "GPS_POS1_Z": -0.3}
    parameters = open_recording(write(parameters=offsets)).parameters
    assert (parameters["imu.position"], parameters["gnss.lever_arm"]) == (
        (0.1, 0, 0),
        (-0.3, 0, 0.3),
    )


@pytest.mark.parametrize("is_old", [False, True])
def test_the_choice_of_an_imu_is_stated_and_can_be_changed(tmp_path, is_old):
    (path := tmp_path / "log.bin").write_bytes(dataflash(flight(), is_old))
    assert "imu: using number 0 of 0, 1; --set log.imu" in " ".join(open_recording(path).notes)
    assert not next(open_recording(path, {"log.imu": 1}).tables()["imu"]())[:, 1:].any()
    with pytest.raises(InputError, match="choose from 0, 1"):
        open_recording(path, {"log.imu": 2})


@pytest.mark.parametrize(
    ("firmware", "parameters", "vehicle"),
    [
        ("ArduCopter V4.5.0", {"FRAME_CLASS": 1}, "multirotor"),
        ("ArduCopter V4.5.0", {"FRAME_CLASS": 6}, "generic"),
        ("ArduRover V4.5.0", {"SERVO1_FUNCTION": 73}, "differential"),
        ("ArduRover V4.5.0", {"FRAME_CLASS": 2}, "generic"),
    ],
)
def test_the_vehicle_follows_from_the_firmware(tmp_path, firmware, parameters, vehicle):
    (path := tmp_path / "log.bin").write_bytes(dataflash(drive(2), False, firmware, parameters))
    assert open_recording(path).parameters["vehicle"] == vehicle


@pytest.mark.parametrize("tail", [b"", b"\xff" * 500, bytes(range(256))])
def test_a_log_that_a_crash_cut_off_is_read_as_far_as_it_goes(write, tail):
    path = write()
    path.write_bytes((data := path.read_bytes())[: len(data) // 2 + 7] + tail)
    times = np.concatenate([rows[:, 0] for rows in open_recording(path).tables()["imu"]()])
    assert np.sum(np.abs(times - BOOT - 6) < 6) > 590


def test_a_log_of_rubbish_is_refused(write):
    path = write()
    path.write_bytes(path.read_bytes()[:7] + np.random.default_rng(0).bytes(5000))
    with pytest.raises(InputError, match=r"no readable log|no IMU is found"):
        open_recording(path)


def test_a_full_temporary_folder_is_no_damage_of_the_log(write, tmp_path, monkeypatch, capsys):
    path = write()
    monkeypatch.setattr(tables, "_ROWS_A_CHUNK", 100)
    monkeypatch.setattr(scratch, "_BYTES_IN_MEMORY", 10_000)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, limits[1]))
    try:
        status = main(["check", str(path)])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    (message,) = capsys.readouterr().err.splitlines()
    assert status == 2
    assert f"error: {tmp_path}: cannot hold a temporary file" in message


def test_a_missing_library_is_named(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyulog", None)
    monkeypatch.setitem(sys.modules, "pymavlink", None)
    with pytest.raises(InputError, match="pip install py"):
        open_recording(write())


def test_the_report_points_to_where_the_autopilot_parts(write, tmp_path, capsys):
    words = ["--out", tmp_path / "out.csv", "--report", tmp_path / "report.html"]
    assert main(["run", str(write(turned_from=BOOT + 20)), *map(str, words)]) == 0
    assert (
        "own estimate parts from this one at t = 40 s, by 40° of heading."
        in capsys.readouterr().out
    )
    page = (tmp_path / "report.html").read_text()
    assert "they part at t (s)" in page
    assert "Against the truth" not in page


@pytest.mark.parametrize("command", ["check", "convert", "evaluate"])
def test_the_other_commands_take_a_log(write, tmp_path, command):
    more = {"convert": [tmp_path / "out"], "evaluate": ["--withhold", 3, "--span", 15, 24]}
    assert main([command, str(write()), *map(str, more.get(command, ()))]) == 0
