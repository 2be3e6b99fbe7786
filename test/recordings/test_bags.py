import shutil
import sqlite3

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2

from ins_error_node.common.errors import InputError
from ins_error_node.recordings import open_recording
from ins_error_node.recordings.bags import messages
from ins_error_node.recordings.bags.reader import Bag, typestore
from ins_error_node.sensors.messages import IMU_TYPE
from ins_error_node.sensors.samples import Fix, ImuBlock, WheelTwist

COUNT = 4000  # more than one chunk of each format
FORMATS = ("mcap", "mcap zstd", "db3", "bag", "bag lz4")


def writer_for(form, path):
    if form.startswith("bag"):
        writer = rosbag1.Writer(path.with_suffix(".bag"))
        if form.endswith("lz4"):
            writer.set_compression(writer.CompressionFormat.LZ4)
        return writer
    plugin = rosbag2.StoragePlugin.SQLITE3 if form == "db3" else rosbag2.StoragePlugin.MCAP
    writer = rosbag2.Writer(path, version=9, storage_plugin=plugin)
    if form.endswith("zstd"):
        writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD)
    return writer


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The same IMU samples in each format's storage file."""
    rows = np.column_stack([np.arange(COUNT) / 100, np.random.default_rng(0).random((COUNT, 6))])
    written = [messages.MESSAGE_OF_ROW["imu"](row, "imu") for row in rows.tolist()]
    raws = [bytes(typestore().serialize_cdr(message, IMU_TYPE)) for message in written]
    paths = {}
    for form in FORMATS:
        folder, ros1 = tmp_path_factory.mktemp("bags"), form.startswith("bag")
        with writer_for(form, folder / "drive") as writer:
            connection = writer.add_connection("/imu", IMU_TYPE, typestore=typestore(ros1))
            for time, raw in enumerate(raws):
                data = typestore().cdr_to_ros1(raw, IMU_TYPE) if ros1 else raw
                writer.write(connection, time + 1, data)
        paths[form] = next(folder.rglob(f"*.{form.split()[0]}"))
    return rows, paths


def samples(path):
    recording = open_recording(path)
    blocks = [np.column_stack(item) for item in recording.stream() if isinstance(item, ImuBlock)]
    return np.concatenate(blocks), recording.warnings


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_gives_the_samples_exactly(files, form):
    rows, paths = files
    read, warnings = samples(paths[form].parent)
    assert read.tolist() == rows.tolist()
    assert not warnings
    with Bag(paths[form]) as bag:
        topic, _, raw = next(bag.messages(["/imu"]))
        sent = typestore().deserialize_cdr(bag.as_cdr(topic, raw), IMU_TYPE)
    assert sent.linear_acceleration.z == rows[0, 6]


@pytest.mark.parametrize("padding", [0, 9000])
@pytest.mark.parametrize("form", FORMATS)
def test_a_cut_off_bag_gives_what_is_readable_with_a_warning(files, tmp_path, form, padding):
    rows, paths = files
    folder = shutil.copytree(paths[form].parent, tmp_path / "copy")
    data = paths[form].read_bytes()
    (folder / paths[form].name).write_bytes(data[: len(data) * 6 // 10] + bytes(padding))
    read, warnings = samples(folder)
    assert 0.4 * COUNT < len(read) < COUNT
    assert read.tolist() == rows[: len(read)].tolist()
    assert "cut off" in warnings[0]


@pytest.mark.parametrize("form", FORMATS)
def test_a_bag_cut_off_at_its_start_is_refused(files, tmp_path, form):
    source = files[1][form]
    for length in (0, 5, 40, 150):
        (tmp_path / source.name).write_bytes(source.read_bytes()[:length])
        with pytest.raises(InputError, match=f"{source.name}: holds no readable message"):
            open_recording(tmp_path / source.name)


def test_rows_still_in_the_write_ahead_log_are_read_and_nothing_is_changed(files, tmp_path):
    shutil.copy(files[1]["db3"], tmp_path / "live.db3")
    database, long_message = sqlite3.connect(tmp_path / "live.db3"), bytes(range(256)) * 50
    database.execute("PRAGMA journal_mode=WAL")
    database.execute("INSERT INTO messages VALUES (NULL, 1, 99999, ?)", (long_message,))
    database.commit()
    (crashed := tmp_path / "crashed").mkdir()
    for name in ("live.db3", "live.db3-wal"):
        shutil.copy(tmp_path / name, crashed)
    database.close()
    before = {file: file.read_bytes() for file in crashed.iterdir()}
    with Bag(crashed) as bag:
        read = list(bag.messages(["/imu"]))
    assert (len(read), read[-1]) == (COUNT + 1, ("/imu", 99999, long_message))
    assert {file: file.read_bytes() for file in crashed.iterdir()} == before


def test_a_real_bag_with_two_topics_of_a_type_and_a_custom_type(recordings):
    recording = open_recording(recordings / "bags/erp42_rtk")
    assert recording.topics == {"imu": "/imu/data", "fix": "/gps/fix"}
    assert "topics.imu=/imure/data" in recording.notes[0]
    assert sum(isinstance(item, Fix) for item in recording.stream()) == 718


def test_a_real_ros1_bag_with_wheel_odometry(recordings):
    recording = open_recording(recordings / "bags/husky_ros1", {"wheel.enabled": True})
    speeds = [item.speed for item in recording.stream() if isinstance(item, WheelTwist)]
    assert len(speeds) == 3952
    assert 0.5 < np.median(speeds) < 1.1
