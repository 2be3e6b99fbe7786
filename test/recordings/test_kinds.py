"""A file is taken for what it holds, whatever its name; and what is not read is named."""

import gzip
import zipfile

import numpy as np
import pytest
from recordings import trip
from recordings.logger import HELD, TIMES, log, read, rows_of, spelled
from recordings.trip import COURSE, EPOCHS, IMU, SPEED, START, imu_csv, table

from ins_error_node.common.errors import InputError
from ins_error_node.recordings import open_recording

G = 9.80665


def assert_is_the_trip(path, abs=1e-6):
    assert read(path, "imu") == pytest.approx(IMU, abs=abs, rel=0)
    assert read(path, "fix")[:, 1:3] == pytest.approx(EPOCHS[:, 1:3], abs=1e-7)


@pytest.mark.parametrize("name", ["GNSS.csv", "imu.csv", "truth.csv", "heading.csv", "LOG7.TXT"])
def test_a_file_with_both_sensors_under_any_name(tmp_path, name):
    header = "t,gx,gy,gz,ax,ay,az,lat,lon,alt"
    assert_is_the_trip(table(tmp_path / name, header, IMU, HELD[:, 1:4]))
    assert_is_the_trip(tmp_path)


@pytest.mark.parametrize(
    ("time", "place"),
    [
        (("t", repr), ("lat,NS,lon,EW,alt", lambda lat, lon: f"{-lat},S,{-lon},W,40")),
        (("t", repr), ("lat,lon,alt", lambda lat, lon: f"{-lat}S,{-lon}W,40")),
        (("t", spelled("%H:%M:%S.%f")), ("lat,lon,alt", "{},{},40".format)),
        (("time", spelled("%H%M%S.%f")), ("lat,lon,alt", "{},{},40".format)),
        (("timestamp", lambda time: round(1000 * time)), ("lat,lon,alt", "{},{},40".format)),
    ],
)
def test_gnss_csv_with_our_headings_but_not_our_cells(tmp_path, time, place):
    log(imu_csv(tmp_path) / "gnss.csv", time, place, imu=False, every=5)
    assert_is_the_trip(tmp_path)
    assert read(tmp_path, "fix")[:, 0] == pytest.approx(TIMES[::5], abs=1e-6, rel=0)


def test_a_foreign_imu_csv_finds_its_fixes_in_any_file(tmp_path):
    log(tmp_path / "imu.csv", place=None)
    log(tmp_path / "receiver_log.csv", every=5)
    log(tmp_path / "ground_truth.csv", imu=False)
    assert_is_the_trip(tmp_path)


def test_anyones_truth_csv_is_never_the_fixes(tmp_path):
    log(tmp_path / "a.csv", place=None)
    log(tmp_path / "truth.csv", imu=False)
    assert "fix" not in open_recording(tmp_path).sources


@pytest.mark.parametrize("name", ["gnss2.csv", "truth.csv"])
def test_letters_in_our_other_files_of_places_are_refused(tmp_path, name):
    place = "lat,NS,lon,EW,alt", lambda lat, lon: f"{-lat},S,{-lon},W,40"
    log(imu_csv(tmp_path) / name, ("t", repr), place, imu=False)
    with pytest.raises(InputError, match=f"{name}: has places that are not in signed degrees"):
        open_recording(tmp_path)


def test_nmea_in_a_file_named_csv(tmp_path):
    pytest.importorskip("pynmeagps")
    (imu_csv(tmp_path) / "gnss.csv").write_bytes(trip.nmea())
    assert_is_the_trip(tmp_path)


@pytest.mark.parametrize("receivers_own", [True, False])
def test_of_sensor_loggers_providers_the_best_is_used(tmp_path, receivers_own):
    log(tmp_path / "a.csv", place=None)
    header = "time,latitude,longitude"
    table(tmp_path / "LocationNetwork.csv", header, EPOCHS[:, :3] + 0.01)
    table(tmp_path / "Location.csv", header, EPOCHS[:, :3] + 0.001 * receivers_own)
    table(tmp_path / "LocationGps.csv", header, EPOCHS[: None if receivers_own else 0, :3])
    assert_is_the_trip(tmp_path)


def test_an_openlog_artemis_with_its_stock_headings(tmp_path):
    lines = [
        "rtcDate,rtcTime,aX,aY,aZ,gX,gY,gZ,mX,mY,mZ,imu_degC,gps_Date,gps_Time,gps_Lat,gps_Long,"
        "gps_Alt,gps_SIV,gps_FixType,gps_GroundSpeed,gps_Heading,gps_pDOP,altitude_m,output_Hz,"
    ]
    for index, row in enumerate(IMU):
        fix, clock = index // 5, spelled("%m/%d/%Y,%H:%M:%S.%f")
        inertial = [*row[4:] * 1000 / G, *np.degrees(row[1:4]), 20, 5, 40, 25]
        whole = [*EPOCHS[fix, 1:4] * [1e7, 1e7, 1e3], 9, 3, 1e3 * SPEED[fix], 1e5 * COURSE[fix]]
        cells = [clock(row[0])[:-1], *map("{:.2f}".format, inertial), clock(EPOCHS[fix, 0])]
        lines.append(",".join([*cells, *map("{:.0f}".format, whole), "150,3.5,25.0,"]))
    (path := tmp_path / "dataLog00001.TXT").write_text("\r\n".join([*lines, ""]))
    assert_is_the_trip(tmp_path, abs=1e-4)
    assert read(path, "fix")[:, 3] == pytest.approx(EPOCHS[:, 3], abs=1e-3)
    assert read(path, "velocity")[:, 1:3] == pytest.approx(EPOCHS[:, 4:6], abs=2e-3)
    field = read(path, "magnetometer", {"magnetometer.enabled": True})[0, 1:]
    assert field == pytest.approx([20e-6, -5e-6, -40e-6])


def test_kittis_oxts_folder(tmp_path):
    (data := tmp_path / "oxts/data").mkdir(parents=True)
    stamps = map(spelled("%Y-%m-%d %H:%M:%S.%f000000\n"), TIMES)
    (tmp_path / "oxts/timestamps.txt").write_text("".join(stamps))
    for number, (row, fix) in enumerate(zip(IMU, HELD, strict=True)):
        motion = [fix[5], fix[4], 7, 7, fix[6], *row[4:], 7, 7, 7, *row[1:4], 7, 7, 7]
        figures = [*fix[1:4], 0, 0, 0, *motion, 0.4, 0.02, 4, 10, 4, 4, 0]
        (data / f"{number:010d}.txt").write_text(" ".join(map(str, figures)) + "\n")
    assert_is_the_trip(tmp_path)
    (data / f"{3:010d}.txt").write_text("49.0 8.4")
    recording = open_recording(tmp_path / "oxts")
    assert rows_of(recording, "velocity")[:, 1:4] == pytest.approx(EPOCHS[:, 4:])
    assert rows_of(recording, "fix")[0, 4] == 0.4
    assert rows_of(recording, "imu")[3, 0] == pytest.approx(START + 4 * 0.04, abs=1e-6, rel=0)
    assert "0000000003.txt: is absent or damaged" in recording.warnings[0]


UNREAD = {
    "JSON": ("a.json", b'[\n {"time": 1, "x": 2, "y": 3},\n {"time": 2, "x": 2, "y": 3}]'),
    "JSON,": ("a.csv", b'{"t": 1, "gyro": [0, 0, 1]}\n{"t": 2, "gyro": [0, 0, 1]}\n'),
    "a Racelogic VBO": ("a.vbo", b"File created\r\n[column names]\r\nsats time\r\n[data]\r\n8 1"),
    "a FlySight 2": ("SENSOR.CSV", b"$FLYS,1\n$COL,IMU,time,wx\n$DATA\n$IMU,1.5,0.2\n"),
    "a GnssLogger": ("a.txt", b"#\n# Raw,utcTimeMillis,TimeNanos\nUncalGyro,1,2,3,4\n"),
    "XML": ("a.gpx", b'<?xml version="1.0"?>\n<gpx></gpx>'),
    "an ArduPilot log as text": ("a.log", b"FMT, 128, 89, FMT, BBnNZ\nIMU, 1, 2, 3\n"),
    "compressed": ("a.csv.gz", gzip.compress(b"t,gx\n")),
}


@pytest.mark.parametrize("what", UNREAD)
def test_a_format_that_is_not_read_is_named_alone_and_in_a_folder(tmp_path, what):
    name, data = UNREAD[what]
    (tmp_path / name).write_bytes(data)
    for path in (tmp_path / name, tmp_path):
        with pytest.raises(InputError, match=f"{name}: is {what}.* not read; \\w"):
            open_recording(path)
    log(tmp_path / "other.csv")
    assert_is_the_trip(tmp_path)


def test_json_above_the_headings_is_a_title(tmp_path):
    path = log(tmp_path / "a.csv")
    path.write_text('{"rate": 25}\n' + path.read_text())
    assert_is_the_trip(path)


def test_a_workbook_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(InputError, match=r"is a spreadsheet.*save it as CSV"):
        open_recording(tmp_path / "a.xlsx")
