import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from ins_error_node.cli.main import main
from ins_error_node.recordings import open_recording
from ins_error_node.recordings.bags.writer import write_bag
from ins_error_node.recordings.csv.folder import write_folder
from ins_error_node.sensors.samples import Fix, ImuBlock, Velocity

nan = np.nan


def convert(source, output, *more):
    assert main(["convert", str(source), str(output), *more]) == 0
    return output


@pytest.mark.parametrize(
    ("start", "laps", "name"),
    [(0.0, 1, "bag"), (-12.345678, 1, "bag"), (1752003261.854003, 1, "a.mcap"), (5.0, 2, "bag")],
)
def test_a_folder_survives_the_trip_through_a_bag(make_folder, tmp_path, start, laps, name):
    folder = make_folder(start, laps)
    back = convert(convert(folder, tmp_path / name), tmp_path / "back")
    for file in folder.iterdir():
        before, after = (
            np.genfromtxt(f, delimiter=",", names=True) for f in (file, back / file.name)
        )
        assert after.dtype.names == before.dtype.names
        assert after.tolist() == before.tolist()


def test_a_bag_has_standard_messages_recorded_at_their_stamps(make_folder, tmp_path):
    folder = make_folder(100.0)
    with AnyReader([convert(folder, tmp_path / "bag")]) as reader:
        read = [
            (c.topic, t, reader.deserialize(raw, c.msgtype)) for c, t, raw in reader.messages()
        ]
    for topic, time, message in read:
        if topic != "/truth":
            assert time == message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
    first = {topic: message for topic, _, message in reversed(read)}
    row = np.loadtxt(folder / "gnss.csv", delimiter=",", skiprows=1)[0]
    assert first["/gps/fix"].position_covariance[::4] == pytest.approx(row[4:7] ** 2)
    assert first["/gps/vel"].twist.twist.linear.y == row[8]
    assert first["/imu/data"].orientation_covariance[0] == -1


def test_faulty_values_pass_through_both_formats(tmp_path):
    measurements = [
        Fix(0.0, 0.0, 0.0, 0.0, status=-1),
        Fix(0.2, 48.0, 11.0, nan, (0.0, nan, 2.0), 2),
        Velocity(0.25, (1.0, 2.0, nan)),
    ]
    stream = [*measurements, ImuBlock(np.arange(3.0), np.ones((3, 3)), np.ones((3, 3)))]
    for write in (write_bag, write_folder):
        write(tmp_path / write.__name__, stream)
        read = open_recording(tmp_path / write.__name__).stream()
        assert repr([item for item in read if not isinstance(item, ImuBlock)]) == repr(
            measurements
        )


def test_the_sensors_places_travel_as_static_transforms(make_folder, tmp_path):
    places = {
        "imu.mounting": (170, 20, -90),
        "imu.position": (1, 0, 2),
        "gnss.lever_arm": (0, 3, 1),
    }
    sets = [f"--set={name}={list(value)}" for name, value in places.items()]
    bag = convert(make_folder(), tmp_path / "bag", *sets)
    for name, value in places.items():
        assert open_recording(bag).parameters[name] == pytest.approx(value)
    assert open_recording(bag, {"imu.mounting": (0, 0, 0)}).parameters["imu.mounting"] == (0, 0, 0)


def test_an_optional_sensor_is_fused_for_its_file_or_its_named_topic(make_folder, tmp_path):
    folder = make_folder()
    assert open_recording(folder).parameters["wheel.enabled"]
    assert not open_recording(folder, {"wheel.enabled": False}).parameters["wheel.enabled"]
    bag = convert(folder, tmp_path / "bag")
    assert not open_recording(bag).parameters["wheel.enabled"]
    assert open_recording(bag, {"topics.wheel": "/wheel/odometry"}).parameters["wheel.enabled"]


def test_long_truth_is_thinned_evenly(make_folder):
    assert open_recording(make_folder()).truth(most_rows=12)["t"].tolist() == [
        *range(0, 20, 2),
        19.5,
    ]
