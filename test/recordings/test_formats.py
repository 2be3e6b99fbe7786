"""One trip, in every format that we read, gives the solution of its clean CSV folder."""

import functools
import shutil
import sqlite3
from importlib.util import find_spec

import numpy as np
import pytest
from recordings import trip
from recordings.trip import COURSE, EPOCHS, IMU, SD, SPEED, SPEED_SD, START, bag, imu_csv, table

from ins_error_node.estimation.offline.batch import solve
from ins_error_node.recordings import open_recording

G = 9.80665
UNDATED = functools.partial(trip.nmea, ("GGA", "VTG", "GST"), "BD")
FORMATS = {}


def written(velocity, needs=None):
    def register(write):
        FORMATS[write.__name__] = write, velocity, needs

    return register


def beside_the_imu(name, data):
    def write(folder):
        (imu_csv(folder) / name).write_bytes(data())
        return folder

    return write


for title, name, data, *rest in [
    ("nmea", "gnss.nmea", trip.nmea, "level", "pynmeagps"),
    ("nmea_undated", "gnss.nmea", UNDATED, "level", "pynmeagps"),
    ("nmea_within_ubx", "gnss.ubx", trip.nmea, "level", "pyubx2"),
    ("ubx", "gnss.ubx", trip.ubx, "full", "pyubx2"),
    ("ubx_firmware_7", "gnss.ubx", lambda: trip.ubx(84), "full", "pyubx2"),
    ("ubx_firmware_6", "gnss.ubx", trip.ubx_before_pvt, "full", "pyubx2"),
    ("pos", "gnss.pos", trip.pos, "full", None),
    ("pos_weeks_ecef", "gnss.pos", lambda: trip.pos("GPST", "ecef", True, ","), "full", None),
    ("pos_utc_dms", "gnss.pos", lambda: trip.pos("UTC", "dms"), "full", None),
    ("pos_jst_baseline", "gnss.pos", lambda: trip.pos("JST", "enu"), "full", None),
]:  # fmt: skip
    FORMATS[title] = beside_the_imu(name, data), *rest


@written("full")
def gps_fix(folder):
    return bag(folder / "mcap", {"/imu": "Imu", "/extended_fix": "GPSFix"})


@written("full")
def nav_pvt_in_ros1(folder):
    return bag(folder / "a.bag", {"/imu": "Imu", "/ublox/navpvt": "NavPVT"})


@written("level", "pynmeagps")
def sentences(folder):
    return bag(folder / "db3", {"/imu": "Imu", "/nmea_sentence": "Sentence"})


def without_definitions(path):
    with sqlite3.connect(next(path.glob("*.db3"))) as database:
        database.execute("DELETE FROM message_definitions")
    database.close()
    return path


@written("full")
def gps_fix_as_humble_records_it(folder):
    return without_definitions(bag(folder / "db3", {"/imu": "Imu", "/gps": "GPSFix"}))


@written("full")
def nav_pvt_as_humble_records_it(folder):
    return without_definitions(bag(folder / "db3", {"/imu": "Imu", "/navpvt": "NavPVT"}))


@written("home-made")
def home_made_types_in_two_bags(folder):
    return [bag(folder / "mcap", {"/gps": "Gps"}), bag(folder / "a.bag", {"/imu": "Inertial"})]


@written("full")
def a_bag_in_two_parts_and_a_pos_file(folder):
    (folder / "rover.txt").write_bytes(trip.pos())
    late = bag(folder / "b.bag", {"/imu": "Imu"}, since=START + 9)
    return [late, folder / "rover.txt", bag(folder / "a.bag", {"/imu": "Imu"}, until=START + 10)]


@written("level")
def one_file_with_each_fix_held(folder):
    held = np.searchsorted(EPOCHS[:, 0], IMU[:, 0] + 1e-3) - 1
    names = "millis;gyro_x (°/s);gyro_y (°/s);gyro_z (°/s);accel_x [g];accel_y [g];accel_z [g]"
    gnss = np.column_stack([EPOCHS[:, 1:4], 3.6 * SPEED, COURSE, np.full((len(EPOCHS), 2), SD)])
    columns = (np.round(IMU[:, 0] * 1000), np.degrees(IMU[:, 1:4]), IMU[:, 4:] / G, gnss[held])
    names += ";latitude;lng;Altitude;speed;course;hAcc;vAcc"
    return table(folder / "log.txt", names, *columns, delimiter=";")


@written("full")
def two_files_without_units(folder):
    seconds, fraction = np.divmod(np.round(IMU[:, 0] * 1000), 1000)
    names = "sec,nanosec,wx,wy,wz,AccX,AccY,AccZ"
    sigmas = np.tile([SD] * 3 + [SPEED_SD] * 3, (len(EPOCHS), 1))
    weeks = [trip.week_and_seconds(time) for time in EPOCHS[:, 0]]
    others = "gps_week,tow,lat,lon,height,vel_e,vel_n,vel_d,sd_e,sd_n,sd_u,sd_ve,sd_vn,sd_vu"
    return [
        table(
            folder / "a.csv", names, seconds, fraction * 1e6, IMU[:, 1:4], IMU[:, 4:] * 1000 / G
        ),
        table(folder / "b.csv", others, weeks, EPOCHS[:, 1:] * [1, 1, 1, 1, 1, -1], sigmas),
    ]


def at_its_own_times(columns):
    """Twice as often, and a quarter of a period later: a straight line gives the samples back."""
    times = np.sort(np.concatenate([IMU[:, 0] - 0.01, IMU[:, 0] + 0.01]))
    return times, np.repeat(columns, 2, axis=0)


@written("level")
def phyphox_zip(folder):
    def axes(name, unit):
        return '"Time (s)",' + ",".join(f'"{name} {axis} ({unit})"' for axis in "xyz")

    export, (times, force) = folder / "export", at_its_own_times(IMU[:, 4:])
    table(export / "Gyroscope.csv", axes("Gyroscope", "rad/s"), IMU[:, :4])
    table(export / "Accelerometer.csv", axes("Acceleration", "m/s^2"), times, force)
    table(export / "Linear Acceleration.csv", axes("Linear Acceleration", "m/s^2"), IMU[:, :4])
    names = (
        '"Time (s)","Latitude (°)","Longitude (°)","Height (m)","Velocity (m/s)","Direction (°)",'
        '"Horizontal Accuracy (m)","Vertical Accuracy (°)"'
    )
    table(export / "Location.csv", names, EPOCHS[:, :4], SPEED, COURSE, [[SD, SD]] * len(SPEED))
    return shutil.make_archive(export, "zip", export)


@written("level")
def sensor_logger_on_an_iphone(folder):
    def sensor(name, times, values, names="z,y,x"):
        stamps = np.round(times * 1000) * 1e6
        table(folder / name, f"time,seconds_elapsed,{names}", stamps, times - START, values)

    gravity = np.tile([-G, 0, 0], (len(IMU), 1))
    sensor("Gyroscope.csv", IMU[:, 0], IMU[:, 3:0:-1])
    sensor("GyroscopeUncalibrated.csv", IMU[:, 0], IMU[:, 3:0:-1] + 0.1)
    sensor("Accelerometer.csv", IMU[:, 0], -IMU[:, 6:3:-1] - gravity)
    sensor("Gravity.csv", *at_its_own_times(gravity))
    place = np.column_stack([[[SD, SD]] * len(SPEED), SPEED, COURSE, EPOCHS[:, 3:0:-1]])
    names = "verticalAccuracy,horizontalAccuracy,speed,bearing,altitude,longitude,latitude"
    sensor("Location.csv", EPOCHS[:, 0], place, names)
    (folder / "Metadata.csv").write_text("version,platform,standardisation\n3,ios,false\n")
    sensor("Barometer.csv", EPOCHS[:, 0], [1008.0] * len(SPEED), "pressure")
    (folder / "Annotation.csv").touch()
    return folder


def solution_of(recording):
    return solve(recording.stream(), recording.parameters).table()


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    @functools.cache
    def solution(velocity):
        folder = tmp_path_factory.mktemp("clean")
        if velocity == "home-made":  # its dilution gives SD, and twice that in height
            sigmas = [[SD, SD, 2 * SD]] * len(EPOCHS)
            table(
                imu_csv(folder) / "gnss.csv", "t,lat,lon,alt,sd_e,sd_n,sd_u", EPOCHS[:, :4], sigmas
            )
        else:
            trip.clean_folder(folder, velocity)
        return solution_of(open_recording(folder))

    return solution


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_gives_the_clean_folders_solution(tmp_path, reference, name):
    write, velocity, needs = FORMATS[name]
    if needs and not find_spec(needs):
        pytest.skip(f"{needs} is not installed")
    paths = write(tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}
    recording = open_recording(paths)
    solution, clean = solution_of(recording), reference(velocity)
    assert solution["t"] == pytest.approx(clean["t"], abs=1e-6, rel=0)
    # The coarsest rounding is u-blox's: 1e-7 degrees, and at first centimetres a second.
    limits = {
        "lat": 2e-7,
        "lon": 2e-7,
        "alt": 0.02,
        "ve": 0.02,
        "vn": 0.02,
        "vu": 0.02,
        "sd_e": 0.01,
    }
    # Rounding may let another heading hypothesis take the lead a step sooner.
    alike = np.abs(solution["yaw"] - clean["yaw"]) < 20
    assert alike.mean() > 0.99
    for column, limit in limits.items():
        assert np.abs(solution[column] - clean[column])[alike].max() < limit, column
    assert abs(solution["yaw"][-1] - clean["yaw"][-1]) < 0.1
    assert len(recording.warnings) == (name == "a_bag_in_two_parts_and_a_pos_file")
    assert {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()} == before
    if recording.columns:  # what it says that it took gives the same again
        again = open_recording(paths, recording.parameters)
        assert again.columns == recording.columns
        assert not any("no unit is stated" in note for note in again.notes)
