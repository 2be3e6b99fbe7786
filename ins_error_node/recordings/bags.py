"""The raw messages of any bag: by rosbags where it is whole, by `salvage` where it is not."""

from __future__ import annotations

import functools
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from ins_error_node.errors import InputError
from ins_error_node.recordings import salvage
from ins_error_node.recordings.messages import TF_TYPE

try:
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore
except ImportError:
    raise InputError("bags need the rosbags library; run 'pip install rosbags'") from None


class Topic(NamedTuple):
    type: str
    messages: int


@functools.cache
def typestore(ros1: bool = False) -> Any:
    """The standard messages, whose layout is the same in all distributions of one ROS."""
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    if ros1:
        store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF_TYPE))
    return store


class Bag:
    """An open bag; use it in a `with` block."""

    def __init__(self, path: Path) -> None:
        self.path = path = path.parent if path.suffix == ".zstd" else path  # needs metadata.yaml
        self.topics: dict[str, Topic] = {}
        self.warnings: list[str] = []
        self._stack = ExitStack()
        self._parts: list[Any] = []  # open readers, and the paths of files to salvage
        files = _storage_files(path)
        self._ros1 = any(salvage.is_ros1(file) for file in files)
        whole = path.is_dir() and not any(map(salvage.has_log, files)) and self._try_reader(path)
        for file in [] if whole else files:
            if salvage.has_log(file) or not self._try_reader(file):
                self._add_damaged(file)
        if not any(topic.messages for topic in self.topics.values()):
            self._stack.close()
            raise InputError(f"{path}: holds no readable message; copy or record the bag again")

    def __enter__(self) -> Bag:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def static_topics(self) -> list[str]:
        """The topics that are /tf_static, in any namespace."""
        transforms = (name for name, topic in self.topics.items() if topic.type == TF_TYPE)
        return [name for name in transforms if name.split("/")[-1] == "tf_static"]

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        """Topic, recording time in nanoseconds and raw message, in the order of recording."""
        for part in self._parts:
            if isinstance(part, Path):
                records = salvage.records(part)
                yield from ((r.topic, r.time, r.data) for r in records if r.topic in topics)
            else:
                yield from self._read(part, topics)

    def decode(self, topic: str, raw: bytes) -> Any:
        """The message, or None where it is damaged."""
        store = typestore(self._ros1)
        deserialize = store.deserialize_ros1 if self._ros1 else store.deserialize_cdr
        try:
            return deserialize(raw, self.topics[topic].type)
        except Exception:  # generated code fails in many ways on arbitrary bytes
            self._warn(f"{self.path}: damaged messages on {topic} are skipped")
            return None

    def as_cdr(self, topic: str, raw: bytes) -> bytes:
        """The message as ROS 2 sends it."""
        kind = self.topics[topic].type
        return bytes(typestore().ros1_to_cdr(raw, kind) if self._ros1 else raw)

    def _try_reader(self, path: Path) -> bool:
        try:
            kind: Any = rosbag1.Reader if self._ros1 else rosbag2.Reader
            reader = self._stack.enter_context(kind(path))
        except Exception:  # rosbags lets its parsers' own errors through
            return False
        self._parts.append(reader)
        for connection in reader.connections:
            self._count(connection.topic, connection.msgtype, connection.msgcount)
        return True

    def _add_damaged(self, file: Path) -> None:
        counts = Counter((record.topic, record.type) for record in salvage.records(file))
        for (topic, kind), count in counts.items():
            self._count(topic, kind, count)
        self._parts.append(file)
        self._warn(
            f"{file}: was cut off or not closed, as after a power loss; "
            f"its {counts.total()} readable messages are used"
        )

    def _count(self, topic: str, kind: str, count: int) -> None:
        known = self.topics.get(topic, Topic(kind, 0))
        self.topics[topic] = Topic(known.type, known.messages + count)

    def _read(self, reader: Any, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        connections = [each for each in reader.connections if each.topic in topics]
        try:
            for connection, time, raw in reader.messages(connections) if connections else ():
                yield connection.topic, time, raw
        except Exception as error:  # as in `_try_reader`
            self._warn(f"{self.path}: is damaged ({error}); the messages before that are used")

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


def _storage_files(path: Path) -> list[Path]:
    """The files of a split bag, part 2 before part 10."""
    if not path.is_dir():
        return [path]
    files = [
        file
        for file in path.iterdir()
        if file.suffix.lower() in (".mcap", ".db3") or salvage.is_ros1(file)
    ]
    files.sort(key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.name))
    names = {re.sub(r"(_\d+)?\.(mcap|db3|bag|bag\.active)$", "", file.name) for file in files}
    if len(names) > 1 and not (path / "metadata.yaml").exists():
        raise InputError(f"{path}: holds several bags; give one of them, such as {files[0]}")
    return files
