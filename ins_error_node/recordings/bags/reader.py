"""The raw messages of any bag: by rosbags where it is whole, by `salvage` where it is not."""

from __future__ import annotations

import functools
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from ins_error_node.common.errors import InputError
from ins_error_node.recordings.bags import salvage
from ins_error_node.recordings.bags.files import BagFiles
from ins_error_node.sensors.messages import TF_TYPE

try:
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    from ins_error_node.recordings.bags.definitions import store_with
except ImportError:
    raise InputError("bags need the rosbags library; run 'pip install rosbags'") from None


class Topic(NamedTuple):
    type: str
    messages: int
    wrapped_in: str = ""  # the topic of which this is a field
    offers: tuple[str, ...] = ()  # the sensors whose numbers a home-made type has as fields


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
        self.path, stored = path, BagFiles(path)
        self.topics: dict[str, Topic] = {}
        self.warnings: list[str] = []
        self._parts: list[Any] = []  # open readers, and the paths of files to salvage
        self._definitions: dict[str, str] = {}
        self._stores: dict[str, Any] = {}
        self._ros1 = any(salvage.is_ros1(file) for file in stored.files)
        with ExitStack() as stack:
            self._stack = stack
            for file in stored.files:
                self._add(file)
            if not any(topic.messages for topic in self.topics.values()):
                raise InputError(
                    f"{path}: holds no readable message; copy or record the bag again"
                )
            self._stack = stack.pop_all()
        found = {name: topic.messages for name, topic in self.topics.items()}
        self.warnings += stored.warnings + stored.shortfall(found)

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
            for topic, time, raw in self._read(part, topics):
                yield topic, time, raw if self._ros1 else salvage.plain_message(raw)

    def is_standard(self, kind: str) -> bool:
        return kind in typestore(self._ros1).fielddefs

    def store_of(self, kind: str) -> Any:
        """The store that has this type; None where nothing defines it."""
        if kind not in self._stores:
            store = typestore(self._ros1)
            if not self.is_standard(kind):
                store = store_with(kind, self._definitions.get(kind, ""), store)
            self._stores[kind] = store
        return self._stores[kind]

    def decode(self, topic: str, raw: bytes) -> Any:
        """The message, or None where it is damaged."""
        store = self.store_of(kind := self.topics[topic].type)
        if store is None:
            raise InputError(
                f"{self.path}: has no definition of {kind}, the type of {topic}; "
                f"source the workspace whose {kind.partition('/')[0]} recorded it"
            )
        try:
            return (store.deserialize_ros1 if self._ros1 else store.deserialize_cdr)(raw, kind)
        except Exception:  # generated code fails in many ways on arbitrary bytes
            self._warn(f"{self.path}: damaged messages on {topic} are skipped")
            return None

    def as_cdr(self, topic: str, raw: bytes) -> bytes:
        """The message as ROS 2 sends it."""
        kind = self.topics[topic].type
        return bytes(typestore().ros1_to_cdr(raw, kind) if self._ros1 else raw)

    def _add(self, file: Path) -> None:
        """Each file by itself: rosbags' folder reader drops what metadata.yaml misdescribes."""
        plain = file
        if file.suffix == ".zstd":
            folder = self._stack.enter_context(tempfile.TemporaryDirectory())
            plain = salvage.plain_file(file, Path(folder))
        if salvage.has_log(plain) or not self._try_reader(plain):
            self._warn(
                f"{file}: was cut off or not closed, as after a power loss; "
                f"its {self._add_damaged(plain)} readable messages are used"
            )

    def _try_reader(self, path: Path) -> bool:
        try:
            kind: Any = rosbag1.Reader if self._ros1 else rosbag2.Reader
            reader = self._stack.enter_context(kind(path))
        except Exception:  # rosbags lets its parsers' own errors through
            return False
        self._parts.append(reader)
        for connection in reader.connections:
            self._count(connection.topic, connection.msgtype, connection.msgcount)
            self._define(connection.msgtype, connection.msgdef.data)
        return True

    def _add_damaged(self, file: Path) -> int:
        counts: Counter[tuple[str, str]] = Counter()
        for record in salvage.records(file):
            counts[record.topic, record.type] += 1
            self._define(record.type, record.definition)
        for (topic, kind), count in counts.items():
            self._count(topic, kind, count)
        self._parts.append(file)
        return counts.total()

    def _define(self, kind: str, definition: str) -> None:
        if definition:
            self._definitions.setdefault(kind, definition)

    def _count(self, topic: str, kind: str, count: int) -> None:
        known = self.topics.get(topic, Topic(kind, 0))
        self.topics[topic] = Topic(known.type, known.messages + count)

    def _read(self, part: Any, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        if isinstance(part, Path):
            records = salvage.records(part)
            yield from ((r.topic, r.time, r.data) for r in records if r.topic in topics)
            return
        connections = [each for each in part.connections if each.topic in topics]
        unread = sum(each.msgcount for each in connections)
        try:
            for connection, time, raw in part.messages(connections) if connections else ():
                unread -= 1
                yield connection.topic, time, raw
        except Exception as error:  # as in `_try_reader`
            self._warn(f"{self.path}: is damaged ({error}); the messages before that are used")
        else:
            if unread > 0:
                self._warn(f"{self.path}: lacks {unread} messages that its index counts")

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)
