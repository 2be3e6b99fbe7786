"""A foreign file's times, in every usual spelling. The trip runs through a midnight."""

import numpy as np
import pytest
from recordings import trip
from recordings.logger import TIMES, log, read, rows_of, spelled
from recordings.trip import EPOCHS, START

from ins_error_node.common.errors import InputError
from ins_error_node.recordings import open_recording

DAY = 86400
MIDNIGHT = START // DAY * DAY
MAY_4 = 94 * DAY  # later than the trip, when a day and a month can be mistaken for each other


def count(per_second, start, full=2**64):
    return lambda time: round(start + per_second * (time - START)) % full


def unpadded(time):
    hours, minutes, seconds, millis = map(int, spelled("%H %M %S %f")(time).split())
    return f"{hours}:{minutes}:{seconds}.{millis}"


DATED = [
    ("time", spelled("%Y-%m-%dT%H:%M:%S.%f+02:00", 7200)),
    ("Timestamp (UTC)", spelled("%d.%m.%Y %H:%M:%S.%f")),
    ("time", spelled("%m/%d/%y %I:%M:%S.%f %p")),
    ("time", spelled("%d-%b-%Y %H:%M:%S.%f")),
    ("time", spelled('"%a, %B %d, %Y %H:%M:%S,%f"')),
    ("DATE (YYYY-MO-DD HH-MI-SS_SSS)", spelled("%Y-%m-%d %H:%M:%S:%f")),
    ("time", spelled("%Y%m%d%H%M%S.%f")),
    ("time", spelled("%Y-%m-%d_%H-%M-%S-%f")),
    ("date,time", spelled("%Y/%m/%d,%H:%M:%S.%f")),
    ("UTC Time,UTC Date", spelled("%H%M%S.%f,%Y%m%d")),
    ("date,time", lambda time: f"{25569 + time // DAY:.0f}," + spelled("%H:%M:%S.%f")(time)),
    ("date,time,ms", spelled("%d/%m/%Y,%H:%M:%S,%f")),
    ("date,time", lambda time: "2024-01-31," + spelled("%H:%M:%S.%f")(time)),
    ("time", lambda time: f"{25569 + time / DAY:.10f}"),
    ("unix,millis", lambda time: "{},{}".format(*divmod(round(1000 * time), 1000))),
    ("week,iTOW", lambda t: "{},{:.0f}".format(*np.multiply(trip.week_and_seconds(t), [1, 1e3]))),
]
UNDATED = [
    ("time", spelled("%H:%M:%S.%f")),
    ("GPS time (hh:mm:ss)", spelled("%I:%M:%S.%f %p")),
    ("time", spelled("%H-%M-%S.%f")),
    ("time", unpadded),
    ("utc", spelled("%H%M%S.%f")),
    ("time", lambda time: spelled("%H%M%S%f")(time)[:-1]),
    ("time", spelled("%H%M%S%f")),
    ("year,month,day,hour,minute,second", spelled("%Y,%m,%d,%H,%M,%S.%f")),
    ("Time [s]", spelled("%H%M%S.%f")),
    ("h,m,s", spelled("%H,%M,%S.%f")),
    ("hh,mm,ss,ms", spelled("%H,%M,%S,%f")),
    ("hour,min,sec,millisecond", spelled("%H,%M,%S,%f")),
    ("time", lambda time: f"{time % DAY / DAY:.10f}"),
    ("time", lambda time: f"{40587 + time / DAY:.10f}"),
    ("seconds", lambda time: f"{time % DAY:.3f}"),
]
COUNTED = [
    ("time", spelled("%M:%S.%f")),
    ("time", spelled("%I:%M:%S.%f", 3600)),
    ("millis", count(1e3, 50_000, 2**16)),
    ("time", count(1e6, -1e7, 2**32)),
    ("micros", lambda time: count(1e6, -1e7, 2**32)(time) - 2**31),
    ("tow", lambda time: count(1e3, -9e3, 604_800_000)(time) / 1000),
    ("SampleTimeFine", count(1e4, 3e9)),
    ("SampleTimeFine", count(1e6, 3e9)),
    ("time,millis", lambda time: f"{spelled('%H:%M:%S')(time)},{count(1e3, 700)(time)}"),
    ("Time since start in ms", count(1e3, 0)),
    ("Time (min)", lambda time: (time - START) / 60),
    ("time", count(1e6, 1.7e12)),
    ("arduino_time", count(1e3, 0)),
]


def names(forms):
    return [f"{heading}={spell(START + 0.04)}" for heading, spell in forms]


@pytest.mark.parametrize("time", DATED, ids=names(DATED))
def test_a_date_and_a_time_are_unix_seconds(tmp_path, time):
    assert read(log(tmp_path / "a.csv", time), "imu")[:, 0] == pytest.approx(
        TIMES, abs=2e-5, rel=0
    )


@pytest.mark.parametrize("time", UNDATED, ids=names(UNDATED))
def test_a_time_of_day_runs_on_through_midnight(tmp_path, time):
    times = read(log(tmp_path / "a.csv", time), "imu")[:, 0]
    assert times == pytest.approx(TIMES - MIDNIGHT, abs=2e-5, rel=0)


@pytest.mark.parametrize("time", COUNTED, ids=names(COUNTED))
def test_a_counter_is_carried_on_where_it_is_full(tmp_path, time):
    times = read(log(tmp_path / "a.csv", time), "imu")[:, 0]
    assert times - times[0] == pytest.approx(TIMES - TIMES[0], abs=1e-5)


def test_a_wrap_is_carried_across_chunks_but_a_restart_is_left_for_check(tmp_path, monkeypatch):
    monkeypatch.setattr("ins_error_node.recordings.csv.line_runs._CHUNK_CHARACTERS", 200)
    wraps = read(log(tmp_path / "a.csv", ("millis", count(1e3, 50_000, 2**16))), "imu")[:, 0]
    assert np.diff(wraps) == pytest.approx(0.04)
    restarts = read(log(tmp_path / "a.csv", ("millis", count(1e3, 0, 20_000))), "imu")[:, 0]
    assert np.diff(restarts).min() == pytest.approx(0.04 - 20)


def test_a_date_that_may_be_either_of_two_is_not_guessed(tmp_path):
    path = log(tmp_path / "a.csv", ("date,time", spelled("%d/%m/%Y,%H:%M:%S.%f", MAY_4 - 3600)))
    assert read(path, "imu")[0, 0] == pytest.approx(TIMES[0] - MIDNIGHT - 3600)
    assert "'in dmy'" in open_recording(path).warnings[0]
    told = read(path, "imu", {"columns.time": "in dmy"})[0, 0]
    assert told == pytest.approx(TIMES[0] + MAY_4 - 3600, abs=1e-6, rel=0)


@pytest.mark.parametrize("layout", ["%d/%m/%Y", "%m/%d/%Y"])
def test_the_next_day_tells_the_order(tmp_path, layout):
    path = log(tmp_path / "a.csv", ("time", spelled(f"{layout} %H:%M:%S.%f", MAY_4)))
    assert read(path, "imu")[:, 0] == pytest.approx(TIMES + MAY_4, abs=1e-6, rel=0)


@pytest.mark.parametrize("dated", ["imu", "fix", "own fix", "neither"])
def test_times_of_day_take_the_day_of_the_other_file(tmp_path, dated):
    def time(sensor):
        return "time", repr if sensor == dated else spelled("%H:%M:%S.%f")

    log(tmp_path / "a.csv", time("imu"), place=None)
    if dated == "own fix":
        trip.table(tmp_path / "gnss.csv", "t,lat,lon,alt", EPOCHS[100:, :4])
    else:  # the receiver starts after midnight
        lines = log(tmp_path / "b.csv", time("fix"), imu=False, every=5).read_text().splitlines()
        (tmp_path / "b.csv").write_text("\n".join([lines[0], *lines[101:], ""]))
    recording, day = open_recording(tmp_path), MIDNIGHT * (dated == "neither")
    assert rows_of(recording, "imu")[:, 0] + day == pytest.approx(TIMES, abs=1e-6, rel=0)
    assert rows_of(recording, "fix")[0, 0] + day == pytest.approx(TIMES[500], abs=0.05, rel=0)


def test_a_slow_loggers_milliseconds_are_told_by_the_fixes_or_asked_about(tmp_path):
    slow = {"time": ("time", count(1e3, 6000)), "every": 25}
    assert np.diff(read(log(tmp_path / "a.csv", **slow), "imu")[:, 0]) == pytest.approx(1)
    with pytest.raises(InputError, match=r"time states no unit.*'in ms' or 'in us'"):
        open_recording(log(tmp_path / "a.csv", place=None, **slow))
    log(tmp_path / "b.csv", imu=False, **slow)
    assert np.diff(read(tmp_path, "imu")[:, 0]) == pytest.approx(1)


def test_a_fast_loggers_microseconds_are_told_by_the_fixes_rate(tmp_path):
    rows = np.arange(8000)
    columns = (1000 * rows, trip.IMU[rows // 40, 1:], EPOCHS[rows // 200, 1:3])
    path = trip.table(tmp_path / "a.csv", "time,gx,gy,gz,ax,ay,az,lat,lon", *columns)
    assert np.diff(read(path, "imu")[:, 0]) == pytest.approx(0.001)


@pytest.mark.parametrize(("per_second", "every"), [(1 / 60, 1), (1e4, 25)])
def test_a_unit_that_gives_the_fixes_an_absurd_motion_or_rate_is_asked_about(
    tmp_path, per_second, every
):
    held = np.arange(len(TIMES)) // every * every // 5
    columns = (per_second * (TIMES - START), trip.IMU[:, 1:], EPOCHS[held, 1:3])
    with pytest.raises(InputError, match="neither its steps nor the fixes"):
        open_recording(trip.table(tmp_path / "a.csv", "time,gx,gy,gz,ax,ay,az,lat,lon", *columns))


def test_ticks_that_contradict_the_stated_speed_are_asked_about(tmp_path):
    header = "time,gx,gy,gz,ax,ay,az,lat,lon,speed [m/s]"
    held = np.arange(len(TIMES)) // 5
    columns = (np.round(100 * (TIMES - START)), trip.IMU[:, 1:], EPOCHS[held, 1:3])
    with pytest.raises(InputError, match="neither its steps nor the fixes"):
        open_recording(trip.table(tmp_path / "a.csv", header, *columns, trip.SPEED[held]))


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ("%H:%M:%S", "same time on several rows"),
        ("%d/%m/%Y %H:%M", "line 2.*has no seconds"),
        ("0.%f", "starts again every 1 s"),
        ("%j:%H:%M:%S.%f", "line 2.*is not a time"),
    ],
)
def test_a_clock_that_is_too_coarse_or_strange_is_refused(tmp_path, layout, cause):
    with pytest.raises(InputError, match=cause):
        open_recording(log(tmp_path / "a.csv", ("time", spelled(layout))))
