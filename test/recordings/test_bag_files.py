"""Whatever metadata.yaml says, a bag gives all that it holds, and names what it lacks."""

import shutil

import pytest
import yaml
from rosbags import rosbag2

from ins_error_node.common.errors import InputError
from ins_error_node.recordings.bags.reader import Bag, typestore

TEXT = "std_msgs/msg/String"
COUNT = 20  # in each file
HUMBLES_QOS = (
    "- {history: 3, depth: 0, reliability: 1, durability: 2, liveliness: 1,"
    " deadline: {sec: 0, nsec: 0}, lifespan: {sec: 0, nsec: 0},"
    " liveliness_lease_duration: {sec: 0, nsec: 0}, avoid_ros_namespace_conventions: false}"
)


def write(folder, storage="SQLITE3", compression=None, numbers=range(COUNT)):
    """A bag of one file, by rosbags' writer. Returns that file."""
    writer = rosbag2.Writer(folder, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
    if compression:
        mode = rosbag2.CompressionMode[compression]
        writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    with writer:
        connection = writer.add_connection("/count", TEXT, typestore=typestore())
        for number in numbers:
            message = typestore().types[TEXT](str(number))
            writer.write(connection, number + 1, typestore().serialize_cdr(message, TEXT))
    return next(file for file in folder.iterdir() if file.name != "metadata.yaml")


def edit(folder, change):
    metadata = yaml.safe_load((folder / "metadata.yaml").read_text())
    stated = metadata["rosbag2_bagfile_information"]
    change(stated, stated["topics_with_message_count"][0])
    (folder / "metadata.yaml").write_text(yaml.safe_dump(metadata))


def read(path):
    with Bag(path) as bag:
        texts = [bag.decode(topic, raw).data for topic, _, raw in bag.messages(["/count"])]
        return list(map(int, texts)), " ".join(bag.warnings)


@pytest.fixture
def split(tmp_path):
    """A bag of three files."""
    folder, names = tmp_path / "drive", [f"drive_{part}.db3" for part in (0, 2, 10)]
    write(folder).unlink()
    for index, name in enumerate(names):
        numbers = range(index * COUNT, (index + 1) * COUNT)
        write(tmp_path / f"part{index}", numbers=numbers).rename(folder / name)
    edit(folder, lambda bag, topic: bag.update(relative_file_paths=names))
    edit(folder, lambda bag, topic: topic.update(message_count=3 * COUNT))
    return folder


EDITS = {
    "qos": lambda bag, topic: topic["topic_metadata"].update(offered_qos_profiles=HUMBLES_QOS),
    "type": lambda bag, topic: topic["topic_metadata"].update(type="std_msgs/String"),
    "count": lambda bag, topic: topic.update(message_count=0),
    "topics": lambda bag, topic: bag.update(topics_with_message_count=[]),
    "version": lambda bag, topic: bag.update(version=99),
    "compression": lambda bag, topic: bag.update(compression_mode="", compression_format=""),
    "files": lambda bag, topic: bag.update(relative_file_paths=["renamed.db3"]),
}


@pytest.mark.parametrize("compression", [None, "MESSAGE", "FILE"])
@pytest.mark.parametrize("storage", ["SQLITE3", "MCAP"])
def test_no_edit_of_the_metadata_costs_a_message(tmp_path, storage, compression):
    file = write(tmp_path / "drive", storage, compression)
    whole = (list(range(COUNT)), "")
    assert read(file.parent) == read(file) == whole
    for name, change in EDITS.items():
        copy = shutil.copytree(file.parent, tmp_path / name)
        edit(copy, change)
        assert read(copy) == whole, name
    (file.parent / "metadata.yaml").unlink()
    assert read(file.parent) == read(file) == whole


@pytest.mark.parametrize("text", ["", "[", "rosbag2_bagfile_information: 4"])
def test_unreadable_metadata_is_only_a_warning(split, text):
    (split / "metadata.yaml").write_text(text)
    numbers, warnings = read(split)
    assert numbers == list(range(3 * COUNT))
    assert "metadata.yaml: is not readable" in warnings


def test_a_missing_file_is_named_with_what_it_held(split):
    (split / "drive_2.db3").unlink()
    numbers, warnings = read(split)
    assert len(numbers) == 2 * COUNT
    assert "(/count has 40 of 60); drive_2.db3 is missing" in warnings


def test_a_part_that_the_metadata_forgot_is_read_and_a_stray_copy_is_not(split):
    edit(split, lambda bag, topic: bag.update(relative_file_paths=["drive/drive_0.db3"]))
    shutil.copy(split / "drive_0.db3", split / "backup.db3")
    numbers, warnings = read(split)
    assert numbers == list(range(3 * COUNT))
    assert "backup.db3 is not read" in warnings
    (split / "metadata.yaml").unlink()
    with pytest.raises(InputError, match="holds several bags"):
        read(split)


def test_one_file_of_a_split_bag_says_that_there_are_more(split):
    numbers, warnings = read(split / "drive_0.db3")
    assert numbers == list(range(COUNT))
    assert warnings.endswith("is one of its bag's 3 files; give their folder to read them all")


def test_a_compressed_file_and_what_a_player_unpacked_of_it_count_once(tmp_path):
    file = write(tmp_path / "drive", compression="FILE")
    file.with_suffix("").write_bytes(b"SQLite format 3\0")
    assert read(file.parent) == (list(range(COUNT)), "")


def test_a_compressed_file_that_was_cut_off_gives_its_start(tmp_path):
    file = write(tmp_path / "drive", compression="FILE", numbers=range(12_000))
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    numbers, warnings = read(file.parent)
    assert len(numbers) > 4000
    assert numbers == list(range(len(numbers)))
    assert f"{file}: was cut off" in warnings
    assert f"/count has {len(numbers)} of 12000" in warnings


def test_parts_with_their_number_first_are_one_bag_until_a_number_repeats(split):
    (split / "metadata.yaml").unlink()
    for part in (0, 2, 10):
        (split / f"drive_{part}.db3").rename(
            split / f"{part}_drive_2026_05_04-12_00_{part:02}.db3"
        )
    assert read(split)[0] == list(range(3 * COUNT))
    shutil.copy(next(split.glob("0_*")), split / "0_drive_2026_05_05-09_00_00.db3")
    with pytest.raises(InputError, match="several bags"):
        read(split)
