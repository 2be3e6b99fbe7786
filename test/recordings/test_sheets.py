"""Anyone's CSV: what a column is taken for, and what is asked where that is in doubt."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from recordings.trip import EPOCHS, IMU, START, table

from ins_error_node.cli.main import main
from ins_error_node.common.errors import InputError
from ins_error_node.recordings import open_recording
from ins_error_node.recordings.sheets.series import interpolated

G, DEGREE = 9.80665, np.pi / 180
TIME, GYRO, ACCEL = IMU[:, 0] - START, IMU[:, 1:4], IMU[:, 4:]
PLACE = EPOCHS[np.arange(len(IMU)) // 5, 1:4]


def axes(form):
    return ",".join(form.format(axis) for axis in "xyz")


def imu_of(path, parameters=None):
    return np.concatenate(list(open_recording(path, parameters).tables()["imu"]()))


@pytest.mark.parametrize(
    ("time", "gyro", "accel", "sizes"),
    [
        ("Time (s)", "Gyroscope {} (rad/s)", "Acceleration {} (m/s²)", (1, 1, 1)),
        ("millis", "gyro_{}_dps", "accel_{} [g]", (1e-3, DEGREE, G)),
        ("TimeUS", "Gyr_{}", "Acc_{}", (1e-6, DEGREE, 1)),
        ("#timestamp [ns]", "w_{} [rad s^-1]", "a_{} [m s^-2]", (1e-9, 1, 1)),
        ("%time", "field.angular_velocity.{}", "field.linear_acceleration.{}", (1e-9, 1, 1)),
        ("time_boot_ms", "{}gyro (mrad/s)", "{}acc", (1e-3, 1e-3, G / 1000)),
        ("t", "imu_gyro_{}_deg_s", "imu_acc_{}_mps2", (1e-3, DEGREE, 1)),
    ],
)
def test_headings_are_recognised_and_their_units_converted(tmp_path, time, gyro, accel, sizes):
    columns = (TIME / sizes[0], ACCEL / sizes[2], GYRO / sizes[1])
    path = table(tmp_path / "log.csv", f"{time},{axes(accel)},{axes(gyro)}", *columns)
    assert imu_of(path) == pytest.approx(np.column_stack([TIME, GYRO, ACCEL]), abs=1e-6)


@pytest.mark.parametrize("unit", [1, DEGREE])
def test_rates_that_fit_both_units_are_told_by_how_gravity_turns(tmp_path, unit):
    angle = 0.3 * np.sin(TIME) * (1 if unit == DEGREE else 10) * 0.4  # 7 deg/s, or 1.2 rad/s
    rates = np.column_stack([np.gradient(angle, TIME), 0 * TIME, 0 * TIME])
    force = G * np.column_stack([0 * TIME, np.sin(angle), np.cos(angle)])
    rates[:, 2] = 0.3 * (unit == 1) * np.cos(angle)  # never calm
    path = table(tmp_path / "a.csv", "t,gx,gy,gz,ax,ay,az", TIME, rates / unit, force)
    assert imu_of(path)[:, 1:4] == pytest.approx(rates)


def test_a_file_as_a_spreadsheet_saves_it(tmp_path):
    header = f"Drive 7\n\ntime;{axes('gyro {}')};{axes('acc {}')}\nms;°/s;°/s;°/s;g;g;g"
    columns = (TIME * 1000, GYRO / DEGREE, ACCEL / G)
    path = table(tmp_path / "a.csv", header.replace(",", ";"), *columns, delimiter=";")
    path.write_bytes(path.read_text(encoding="utf-8").replace(".", ",").encode("cp1252"))
    assert imu_of(path) == pytest.approx(np.column_stack([TIME, GYRO, ACCEL]), abs=1e-6)


def test_a_row_of_dashes_is_passed_over_and_an_empty_cell_is_a_warning(tmp_path):
    rates = np.vstack([[np.nan, 0, 0], GYRO[1:]])
    path = table(tmp_path / "a.csv", "t,gx,gy,gz,ax,ay,az\n-,-,-,-,-,-,-", TIME, rates, ACCEL)
    assert imu_of(path) == pytest.approx(np.column_stack([TIME, GYRO, ACCEL])[1:])
    assert "1 rows lack" in open_recording(path).warnings[0]


def test_columns_without_headings_are_named_by_number_and_sign(tmp_path):
    path = table(tmp_path / "a.txt", "", ACCEL * [1, -1, -1], GYRO, TIME)
    with pytest.raises(InputError, match=r"7 columns without headings.*columns.gyro="):
        imu_of(path)
    given = {"columns.time": "7", "columns.gyro": "4,5,6", "columns.accel": "1, -2, -3 in m/s^2"}
    assert imu_of(path, given) == pytest.approx(np.column_stack([TIME, GYRO, ACCEL]))


PLAIN = f"time,{axes('gyro_{}')},{axes('acc_{}')}"
ASKED = {
    "acc_z state no unit.*columns.accel='in m/s2'": (PLAIN, TIME, GYRO, ACCEL * 1670),
    "gyro_z state no unit.*columns.gyro='in rad/s'": (PLAIN, TIME, np.round(GYRO * 900), ACCEL),
    "time states no unit": (PLAIN, np.arange(len(TIME)), GYRO, ACCEL),
    "is in 'LSB'": (PLAIN.replace("_z,", "_z (LSB),"), TIME, GYRO, ACCEL),
    "gravity has been taken off": (PLAIN + " (m/s^2)", TIME, GYRO, ACCEL - [0, 0, G]),
    "more than one .*columns.gyro='gyro_x, gyro_y, gyro_z' or 'wx, wy, wz'": (
        f"{PLAIN},wx,wy,wz", TIME, GYRO, ACCEL, GYRO,
    ),
    "lat, lon states no unit": (f"{PLAIN},lat,lon", TIME, GYRO, ACCEL, PLACE[:, :2] * DEGREE),
    "alt states no unit": (f"{PLAIN},lat,lon,alt", TIME, GYRO, ACCEL, PLACE * 1e7),
    "runs backwards": (PLAIN, TIME[::-1], GYRO, ACCEL),
}  # fmt: skip


@pytest.mark.parametrize("question", ASKED)
def test_a_doubt_is_asked_about(tmp_path, question):
    with pytest.raises(InputError, match=f"log.csv.*{question}"):
        imu_of(table(tmp_path / "log.csv", *ASKED[question]))


def test_a_unit_is_not_converted_twice(tmp_path):
    path = table(tmp_path / "a.csv", f"t,gx,gy,gz,{axes('a{} [g]')}", TIME, GYRO, ACCEL / G)
    assert imu_of(path, {"imu.accel_unit": "g"})[:, 4:] == pytest.approx(ACCEL / G)


def test_a_magnetometer_is_offered_and_then_converted(tmp_path):
    field = [[20, 0, -40]] * len(TIME)
    path = table(tmp_path / "a.csv", f"{PLAIN},{axes('mag_{}')}", TIME, GYRO, ACCEL, field)
    assert "magnetometer.enabled=true" in open_recording(path).notes[0]
    rows = next(open_recording(path, {"magnetometer.enabled": True}).tables()["magnetometer"]())
    assert rows[0, 1:] == pytest.approx([2e-5, 0, -4e-5])


def test_interpolation_runs_across_chunks_but_not_across_a_gap():
    times = np.arange(0.05, 60, 0.1)
    known = np.array([[t, 2 * t] for t in np.arange(0, 60.01, 0.25) if not 20 < t < 30])
    first, second = (lambda r=r: iter(np.array_split(r, 7)) for r in (times[:, None], known))
    rows = np.concatenate(list(interpolated(first, second, 1)()))
    assert rows[:, 0].tolist() == times[(times < 20) | (times > 30)].tolist()
    assert rows[:, 1] == pytest.approx(2 * rows[:, 0])


def test_check_writes_the_mapping_and_no_output_replaces_an_input(tmp_path, capsys):
    header = f"{PLAIN},latitude,longitude,alt [ft]"
    log = table(tmp_path / "in/log.csv", header, TIME, GYRO, ACCEL, PLACE / [1, 1, 0.3048])
    config, out = tmp_path / "robot.yaml", tmp_path / "out"
    assert main(["check", str(log.parent), "--write-config", str(config)]) == 0
    assert "alt in ft" in capsys.readouterr().out
    config.write_text(config.read_text().replace("alt in ft", "alt in cm"))
    assert main(["convert", str(log), str(out), "--config", str(config)]) == 0
    heights = np.loadtxt(out / "gnss.csv", delimiter=",", skiprows=1)[:, 3]
    assert heights == pytest.approx(EPOCHS[:, 3] / 30.48)
    assert main(["run", str(log.parent), "--out", str(log), "--force"]) == 2
    assert "would overwrite the input" in capsys.readouterr().err


HEADERS = st.sampled_from(
    [
        "",
        f"{PLAIN}\n",
        f"{PLAIN} [g],lat,lon,speed,course,fix\n",
        "sec,nsec,week,tow,gx,gy,gz,ax,ay,az\n",
    ]
)
CELLS = st.sampled_from(["0", "0.01", "9.8", "-50.5", "1e308", "-1e308", "1e999", "nan", "", '"'])
ROWS = st.sampled_from([7, 10, 12]).flatmap(
    lambda width: st.lists(
        st.lists(CELLS, min_size=width, max_size=width).map(",".join), max_size=6
    )
)


@settings(
    max_examples=200, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(HEADERS, st.binary() | ROWS.map(lambda rows: "\n".join(rows).encode()), st.booleans())
def test_any_bytes_give_samples_or_our_own_error(tmp_path, header, rest, zipped):
    path = tmp_path / ("log.zip" if zipped and not header else "log.csv")
    path.write_bytes(header.encode() + rest)
    units = {"columns.gyro": "rad/s", "columns.accel": "g", "columns.time": "s"} if zipped else {}
    try:
        assert list(open_recording(path, units).stream())
    except InputError as error:
        assert path.name in str(error)
