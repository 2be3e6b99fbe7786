"""The topics of one bag or of several, with the standard messages that home-made ones wrap."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from ins_error_node.recordings.bags.reader import Bag, Topic
from ins_error_node.sensors import SENSORS
from ins_error_node.sensors.messages import NANOSECONDS, seconds

_HEADER_TYPE = "std_msgs/msg/Header"
_SENSOR_TYPES = {kind for sensor in SENSORS.values() for kind in sensor.types}
_DEEPEST = 3  # messages within messages


class Field(NamedTuple):
    path: str  # with dots, from the topic's message
    type: str


class BagTopics:
    """Use it in a `with` block. A wrapped message's topic is TOPIC/FIELD."""

    def __init__(self, paths: Sequence[Path], warn: Callable[[str], None]) -> None:
        self.topics: dict[str, Topic] = {}
        self.unreadable: set[str] = set()  # types without a definition
        self._wrapped: dict[str, tuple[str, str]] = {}
        self._warn = warn
        with ExitStack() as stack:
            self._bags = [stack.enter_context(Bag(path)) for path in paths]
            self._stack = stack.pop_all()
        if len(paths) > 1:
            self._bags.sort(key=lambda bag: next(bag.messages(bag.topics), ("", 0))[1])
        for bag in self._bags:
            for name, topic in bag.topics.items():
                known = self.topics.get(name, Topic(topic.type, 0))
                if known.type == topic.type:
                    self.topics[name] = known._replace(messages=known.messages + topic.messages)
                else:
                    warn(f"{bag.path}: {name} is not read, as it is a {known.type} elsewhere")

    def __enter__(self) -> BagTopics:
        return self

    def __exit__(self, *exception: object) -> None:
        for warning in (warning for bag in self._bags for warning in bag.warnings):
            self._warn(warning)
        self._stack.close()

    def static_topics(self) -> list[str]:
        return list(dict.fromkeys(name for bag in self._bags for name in bag.static_topics()))

    def look_inside(self) -> dict[str, list[Field]]:
        """Add the wrapped messages to `topics`. Returns each home-made topic's other fields."""
        plain: dict[str, list[Field]] = {}
        for name, topic in list(self.topics.items()):
            if topic.type in _SENSOR_TYPES or not topic.messages:
                continue
            plain[name] = []
            for field in self._fields(name):
                inner = f"{name}/{field.path.replace('.', '/')}"
                if field.type not in _SENSOR_TYPES:
                    plain[name].append(field)
                elif inner not in self.topics:
                    self.topics[inner] = Topic(field.type, topic.messages, wrapped_in=name)
                    self._wrapped[inner] = name, field.path
        return plain

    def decoded(self, topics: Collection[str]) -> Iterator[tuple[str, float, Any]]:
        """Topic, recording time and message. Bags that overlap give each moment once."""
        parts: dict[str, list[tuple[str, str]]] = {}
        for name in topics:
            source, path = self._wrapped.get(name, (name, ""))
            parts.setdefault(source, []).append((name, path))
        latest: dict[str, int] = {}
        for bag in self._bags:
            ours = [
                n for n in parts if n in bag.topics and bag.topics[n].type == self.topics[n].type
            ]
            covered = {} if bag is self._bags[0] else dict(latest)
            for source, logged, raw in bag.messages(ours):
                if logged <= covered.get(source, -1) and source not in bag.static_topics():
                    self._warn(f"{bag.path}: {source} is skipped where another bag has it too")
                elif message := bag.decode(source, raw):
                    latest[source] = logged
                    for name, path in parts[source]:
                        whole = _unwrapped(message, path, logged) if path else message
                        yield name, logged / NANOSECONDS, whole

    def first(self, topic: str) -> Any:
        return next((message for _, _, message in self.decoded([topic])), None)

    def _fields(self, topic: str) -> Iterator[Field]:
        kind = self.topics[topic].type
        bag = next(bag for bag in self._bags if topic in bag.topics)
        if not bag.is_standard(kind):
            if store := bag.store_of(kind):
                yield from _flattened(store.fielddefs, kind, "")
            else:
                self.unreadable.add(kind)


def _flattened(types: Any, kind: str, prefix: str) -> Iterator[Field]:
    """Numbers, strings and sensors' messages, at any depth but outside arrays and headers."""
    for name, (shape, detail) in types[kind][1]:
        if shape.name == "BASE":
            yield Field(prefix + name, detail[0])
        elif shape.name == "NAME" and detail in _SENSOR_TYPES:
            yield Field(prefix + name, detail)
        elif shape.name == "NAME" and detail != _HEADER_TYPE and prefix.count(".") < _DEEPEST:
            yield from _flattened(types, detail, f"{prefix}{name}.")


def header_of(message: Any) -> Any:
    """Under whatever name; None if it has none."""
    fields = vars(message).values()
    return next((f for f in fields if getattr(f, "__msgtype__", "") == _HEADER_TYPE), None)


def _unwrapped(message: Any, path: str, logged: int) -> Any:
    """Drivers fill the inner header, the outer one or neither; then the recorder's time serves."""
    inner = attrgetter(path)(message)
    if (own := header_of(inner)) is None:
        return inner
    outer = header_of(message) or own
    stamp = next((h.stamp for h in (own, outer) if seconds(h.stamp)), None)
    stamp = stamp or type(own.stamp)(*divmod(logged, NANOSECONDS))
    inner.header = dataclasses.replace(own, stamp=stamp, frame_id=own.frame_id or outer.frame_id)
    return inner
