"""A bag as a recording. Its messages are decoded once, however often it is streamed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ins_error_node.arrays import Matrix
from ins_error_node.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.bags import Bag
from ins_error_node.recordings.progress import progress_bar
from ins_error_node.recordings.recording import Recording
from ins_error_node.recordings.tables import COLUMNS, Spool, Table, to_row
from ins_error_node.recordings.topic_choice import TopicChoice
from ins_error_node.sensors import SENSORS, is_used, named_sensors
from ins_error_node.sensors.placement import StaticTree, described
from ins_error_node.sensors.sensor import Reader

TRUTH_TOPIC, TRUTH_TYPE = "/truth", "std_msgs/msg/Float64MultiArray"
TRUTH_LABEL = ",".join(COLUMNS["truth"])


class BagRecording(Recording):
    def __init__(self, path: Path, parameters: Parameters) -> None:
        super().__init__(path, parameters)
        self._tables: dict[str, Table] = {}
        with Bag(path) as bag:
            choice = TopicChoice(str(path), bag.topics, parameters)
            self.topics, self.notes = choice.chosen, choice.notes
            self.sources = dict(self.topics)
            present = set(self.topics).intersection(named_sensors(parameters.given))
            self._supply({f"{sensor}.enabled": True for sensor in sorted(present)})
            self._supply(self._wiring(bag))
            self._take_geometry(bag)
            if _has_truth(bag):
                self.sources["truth"] = TRUTH_TOPIC
            self.warnings += bag.warnings

    def tables(self) -> Mapping[str, Table]:
        if not self._tables:
            spools = self._decoded()
            self._tables = {**spools, "imu": lambda: self._counted(spools["imu"])}
        return self._tables

    def _wiring(self, bag: Bag) -> dict[str, str]:
        """What the node needs, beyond its defaults, to hear the same topics."""
        values = {}
        for name, topic in self.topics.items():
            sensor = SENSORS[name]
            unused = sensor.optional and not is_used(name, self.parameters)
            if unused or sensor.expected(self.parameters).topic_of:
                continue
            if topic.lstrip("/") != self.parameters[f"topics.{name}"]:
                values[f"topics.{name}"] = topic
            if (kind := bag.topics[topic].type) != sensor.expected(self.parameters).type:
                values[sensor.type_parameter] = sensor.message(kind).choice
        return values

    def _take_geometry(self, bag: Bag) -> None:
        static = bag.static_topics()
        if not static:
            return
        tree = StaticTree()
        for topic, _, raw in bag.messages(static):
            if message := bag.decode(topic, raw):
                tree.add(message.transforms)
        imu, antenna = (_frame(bag, self.topics.get(sensor)) for sensor in ("imu", "fix"))
        geometry = tree.geometry(self.parameters, imu, antenna)
        try:
            self._supply(geometry)
        except InputError as error:
            raise InputError(f"{self.path}: by {static[0]}, {error} with --set") from None
        if geometry:
            self.notes.append(f"from {static[0]}: {described(geometry)}")
        base = self.parameters["frames.base"]
        if "imu.mounting" not in self.parameters.given:
            self.notes.append(
                f"{static[0]} does not join the IMU's frame '{imu}' to '{base}', so the IMU is "
                "taken as upright; set frames.base or imu.mounting if it is not"
            )

    def _decoded(self) -> dict[str, Spool]:
        spools = {sensor: Spool(len(COLUMNS[sensor])) for sensor in self.sources}
        readers: dict[str, list[tuple[Spool, Reader]]] = {}
        with Bag(self.path) as bag, progress_bar("reading the bag") as show:
            for sensor, topic in self.sources.items():
                read = _reader(sensor, bag.topics[topic].type)
                readers.setdefault(topic, []).append((spools[sensor], read))
            total = sum(bag.topics[topic].messages for topic in readers)
            for count, (topic, _, raw) in enumerate(bag.messages(readers)):
                if message := bag.decode(topic, raw):
                    for spool, read in readers[topic]:
                        for sample in read(message, self.parameters):
                            spool.append(to_row(sample))
                show(count / total)
            for warning in bag.warnings:
                self.warn(warning)
        if not len(spools["imu"]):
            raise InputError(
                f"{self.path}: no message on {self.topics['imu']} is readable; "
                "copy the bag again, with its metadata.yaml"
            )
        return spools

    def _counted(self, spool: Spool) -> Iterator[Matrix]:
        done = 0
        for rows in spool():
            done += len(rows)
            self.progress = done / len(spool)
            yield rows


def _reader(sensor: str, kind: str) -> Reader:
    if sensor == "truth":
        width = len(COLUMNS["truth"])
        return lambda message, _: [(message.data.tolist() + [float("nan")] * width)[:width]]
    return SENSORS[sensor].message(kind).new_reader()


def _first(bag: Bag, topic: str) -> Any:
    decoded = (bag.decode(topic, raw) for _, _, raw in bag.messages([topic]))
    return next(filter(None, decoded), None)


def _frame(bag: Bag, topic: str | None) -> str | None:
    message = _first(bag, topic) if topic else None
    return message.header.frame_id if message else None


def _has_truth(bag: Bag) -> bool:
    if TRUTH_TOPIC not in bag.topics or bag.topics[TRUTH_TOPIC].type != TRUTH_TYPE:
        return False
    message = _first(bag, TRUTH_TOPIC)
    return bool(message) and [axis.label for axis in message.layout.dim] == [TRUTH_LABEL]
