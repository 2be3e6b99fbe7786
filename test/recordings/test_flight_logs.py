"""PX4's and ArduPilot's logs, old and new."""

import gc
import resource
import sys
import tracemalloc

import numpy as np
import pytest
from checks.trips import rocket
from faults.harness import drive, navigate, with_imu
from recordings.flight_logs import BOOT, GEOID, after_1_18, dataflash, ulog, with_fields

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
    assert not recording.warnings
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
        ("ArduRover V4.5.0", {"FRAME_CLASS": 1, "FRAME_TYPE": 0}, "car"),
        ("ArduRover V4.5.0", {"FRAME_CLASS": 1, "FRAME_TYPE": 2}, "omnidirectional"),
        ("ArduRover V4.5.0", {"FRAME_CLASS": 2}, "boat"),
    ],
)
def test_the_vehicle_follows_from_the_firmware(tmp_path, firmware, parameters, vehicle):
    (path := tmp_path / "log.bin").write_bytes(dataflash(drive(2), False, firmware, parameters))
    assert open_recording(path).parameters["vehicle"] == vehicle


def opened(tmp_path, writer, given=None, **options):
    path = tmp_path / {ulog: "log.ulg", dataflash: "log.bin"}[writer]
    path.write_bytes(writer(drive(4, "aircraft", sensors=SENSORS, start_time=BOOT), **options))
    return open_recording(path, given)


def rows_of(recording, sensor):
    return np.concatenate(list(recording.tables()[sensor]()))


def test_px4s_newest_topics_give_the_same_fixes_and_the_antennas_place(tmp_path):
    before = opened(tmp_path, ulog)
    after = opened(tmp_path, ulog, edit=lambda messages: after_1_18(messages, (-0.2, 0.1, -0.3)))
    for sensor in ("fix", "velocity"):
        assert rows_of(after, sensor).tolist() == rows_of(before, sensor).tolist()
    assert after.parameters["gnss.lever_arm"] == (-0.2, -0.1, 0.3)
    assert after.parameters["magnetometer.year"] == before.parameters["magnetometer.year"]


def test_px4s_receiver_in_use_goes_before_two_that_are_logged_in_full(tmp_path):
    def edit(messages):
        fixes = [fields for topic, fields in messages if topic == "vehicle_gps_position"]
        plain = [("sensor_gps", fields | {"eph": 3.0}) for fields in fixes]
        return messages + plain + [("sensor_gps/1", fields) for fields in fixes]

    assert rows_of(opened(tmp_path, ulog, edit=edit), "fix")[0, 4] == 1
    assert rows_of(opened(tmp_path, ulog, {"log.receiver": 0}, edit=edit), "fix")[0, 4] == 3


@pytest.mark.parametrize(
    ("used", "rtk", "chosen"), [(1, 1, 1), (0, 1, 0), (1, None, 1), (2, 1, 1)]
)
def test_ardupilots_receiver_is_the_one_in_use_or_else_the_one_with_rtk(
    tmp_path, used, rtk, chosen
):
    def edit(messages):
        edited = [each for each in messages if each[1] not in ("GPS", "GPA")]
        for number in range(3 if used == 2 else 2):  # the third is a blend
            own = {"GPS": {"U": int(number == used), "Status": 6 if number == rtk else 3}}
            own["GPA"] = {"HAcc": 1.0 + number}
            edited += [(t, n, f | own[n] | {"I": number}) for t, n, f in messages if n in own]
        return edited

    recording = opened(tmp_path, dataflash, parameters={"GPS2_POS_X": 0.5}, edit=edit)
    assert set(rows_of(recording, "fix")[:, 4]) == {1.0 + chosen}
    assert recording.parameters["gnss.lever_arm"] == (0.5 * chosen, 0, 0)


def two_px4_receivers(messages):
    fixes = [fields for topic, fields in messages if topic == "vehicle_gps_position"]
    second = [("sensor_gps/1", fields | {"eph": 3.0}) for fields in fixes]
    return messages + [("sensor_gps", fields) for fields in fixes] + second


def two_ardupilot_receivers(messages):
    own = {"GPS": {"I": 1}, "GPA": {"I": 1, "HAcc": 3.0}}
    return messages + [(time, n, fields | own[n]) for time, n, fields in messages if n in own]


@pytest.mark.parametrize(
    ("writer", "edit", "offset"),
    [
        (ulog, two_px4_receivers, "SENS_GPS1_OFFX"),
        (dataflash, two_ardupilot_receivers, "GPS2_POS_X"),
    ],
)
def test_the_other_receiver_is_the_second_if_asked_for(tmp_path, writer, edit, offset):
    both = opened(tmp_path, writer, {"fix2.enabled": True}, edit=edit, parameters={offset: 0.5})
    assert (rows_of(both, "fix")[0, 4], rows_of(both, "fix2")[0, 4]) == (1, 3)
    assert both.parameters["gnss2.lever_arm"] == (0.5, 0, 0)
    assert both.parameters["velocity2.enabled"]
    assert "fix2" not in opened(tmp_path, writer, edit=edit).sources


@pytest.mark.parametrize(
    ("kind", "airframe", "vehicle"),
    [(10, 5, "car"), (10, 6, "differential"), (10, 13, "omnidirectional"), (11, 6, "boat")],
)
def test_px4s_rovers_and_boats_are_told_apart(tmp_path, kind, airframe, vehicle):
    recording = opened(tmp_path, ulog, parameters={"MAV_TYPE": kind, "CA_AIRFRAME": airframe})
    assert recording.parameters["vehicle"] == vehicle


def px4_gives_up(messages):
    raw = [("airspeed", {**fields}) for topic, fields in messages if topic == "airspeed_validated"]
    for topic, fields in messages:
        if topic == "airspeed_validated" and fields["timestamp"] > 1e6 * (BOOT + 2):
            fields["airspeed_source"] = 0
    return messages + raw + raw


def ardupilot_gives_up(flag):
    def flags(time):
        return {"U": 1, "H": 1, flag: int(time <= BOOT + 2)}

    return lambda messages: [(t, n, f | flags(t) if n == "ARSP" else f) for t, n, f in messages]


@pytest.mark.parametrize(
    ("writer", "edit"),
    [
        (ulog, px4_gives_up),
        (dataflash, ardupilot_gives_up("U")),
        (dataflash, ardupilot_gives_up("H")),
    ],
)
def test_a_pitot_tube_that_the_autopilot_gave_up_is_left_out(tmp_path, writer, edit):
    recording = opened(tmp_path, writer, edit=edit)
    assert rows_of(recording, "airspeed")[-1, 0] == pytest.approx(BOOT + 2, abs=0.11)
    assert "did not use them" in " ".join(recording.notes)


def px4_heading(**more):
    return with_fields(
        "vehicle_gps_position", heading=np.radians(30.0), heading_accuracy=np.radians(0.5), **more
    )


def newest_px4_heading(messages):
    fields = {
        "timestamp": 21_000_000,
        "heading": np.radians(30.0),
        "heading_accuracy": np.radians(0.5),
    }
    return [*after_1_18(messages), ("vehicle_gnss_heading", fields)]


def ardupilot_heading(messages):
    more = {"GPS": {"Yaw": 30.0}, "GPA": {"YAcc": 0.5}}
    return [(time, name, fields | more.get(name, {})) for time, name, fields in messages]


@pytest.mark.parametrize(
    ("writer", "edit", "parameters", "is_fused"),
    [
        (ulog, px4_heading(), {"EKF2_GPS_CTRL": 15}, True),
        (ulog, px4_heading(), {"EKF2_GPS_CTRL": 7, "EKF2_AID_MASK": 128}, False),
        (ulog, px4_heading(), {"EKF2_AID_MASK": 129}, True),
        (ulog, newest_px4_heading, {"EKF2_GPS_CTRL": 15}, True),
        (dataflash, ardupilot_heading, {"EK3_SRC1_YAW": 3, "EK3_SRC2_YAW": 0}, True),
        (dataflash, ardupilot_heading, {"EK3_SRC1_YAW": 1}, False),
    ],
)
def test_a_dual_antenna_is_fused_where_the_autopilot_did(
    tmp_path, writer, edit, parameters, is_fused
):
    recording = opened(tmp_path, writer, edit=edit, parameters=parameters)
    assert rows_of(recording, "heading")[0, 1:] == pytest.approx([60.0, 0.5])
    assert recording.parameters["heading.enabled"] == is_fused
    assert ("heading.enabled fuses it" in " ".join(recording.notes)) != is_fused


@pytest.mark.parametrize(("stated", "offset"), [(np.nan, -90), (np.pi / 2, 0)])
def test_a_baseline_that_only_ekf2_knows_is_the_headings_offset(tmp_path, stated, offset):
    options = {
        "edit": px4_heading(heading_offset=stated),
        "parameters": {"EKF2_GPS_YAW_OFF": 90.0},
    }
    assert opened(tmp_path, ulog, **options).parameters["heading.offset"] == offset


@pytest.mark.parametrize("none", [0.0, np.nan])
def test_a_single_antenna_gives_no_heading(tmp_path, none):
    edit = with_fields("vehicle_gps_position", heading=none)
    assert "heading" not in opened(tmp_path, ulog, edit=edit).sources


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


@pytest.mark.parametrize("name", WRITERS)
def test_a_rockets_log_has_no_fault(name, tmp_path):
    (path := tmp_path / name).write_bytes(WRITERS[name](rocket(spin=12)))
    assert main(["check", str(path), "--write-config", str(tmp_path / "mended.yaml")]) == 0
    assert "unit" not in (tmp_path / "mended.yaml").read_text()


@pytest.mark.parametrize("name", WRITERS)
def test_a_logs_units_are_not_guessed(name, tmp_path, capsys):
    run, path = drive(10, "rest", start_time=BOOT), tmp_path / name
    on_a_turntable = with_imu(run, gyro=run.imu.gyro + np.array([0, 0, 8.0]))
    path.write_bytes(WRITERS[name](on_a_turntable))
    assert main(["check", str(path)]) == 0
    assert main(["check", str(path), "--set", "imu.gyro_unit=deg/s"]) == 1
    assert "set imu.gyro_unit: rad/s" in capsys.readouterr().out


@pytest.mark.parametrize(("name", "most"), [("flight.ulg", 1.5), ("00000001.BIN", 2.5)])
def test_memory_grows_only_while_the_parser_holds_the_log(name, most, tmp_path, monkeypatch):
    for buffer in "streams.tables._ROWS_A_CHUNK", "flights.ulog._ROWS_AT_ONCE":
        monkeypatch.setattr(f"ins_error_node.recordings.{buffer}", 20)
    monkeypatch.setattr("ins_error_node.recordings.flights.log.ESTIMATE_ROWS", 20)
    monkeypatch.setattr(scratch, "_BYTES_IN_MEMORY", 1)

    def bytes_for(seconds):
        size = (tmp_path / name).write_bytes(WRITERS[name](drive(seconds, start_time=BOOT)))
        tracemalloc.start()
        try:
            recording = open_recording(tmp_path / name)
            gc.collect()
            assert "imu" in recording.sources
            return np.array([size, *tracemalloc.get_traced_memory()])
        finally:
            tracemalloc.stop()

    _, short, long = map(bytes_for, (5, 5, 30))  # the first also imports
    file, kept, peak = long - short
    assert peak < most * file
    assert kept < 0.1 * file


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
