"""Bags as a recording. Their messages are decoded once, however often it is streamed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.bags.reader import typestore
from ins_error_node.recordings.bags.topic_choice import TopicChoice, listed
from ins_error_node.recordings.bags.topics import BagTopics, header_of
from ins_error_node.recordings.recording import Input, Recording
from ins_error_node.recordings.sheets.fields import FieldSheet
from ins_error_node.recordings.sheets.recording import SheetRecording
from ins_error_node.recordings.streams.progress import progress_bar
from ins_error_node.recordings.streams.tables import COLUMNS, Spool, Table, to_row
from ins_error_node.sensors import SENSORS, ardupilot, is_used, named_sensors, px4
from ins_error_node.sensors.placement import LEVER_ARMS, StaticTree, described, stated_geometry
from ins_error_node.sensors.sensor import Reader, remark_of

TRUTH_TOPIC, TRUTH_TYPE = "/truth", "std_msgs/msg/Float64MultiArray"
TRUTH_LABEL = ",".join(COLUMNS["truth"])


class BagRecording(Recording):
    def __init__(self, inputs: Sequence[Input], parameters: Parameters) -> None:
        super().__init__(inputs[0].path, parameters)
        self.files = [each.path for each in inputs]
        self._tables: dict[str, Table] = {}
        self._undecoded: dict[str, str] = {}  # each sensor's topic
        with BagTopics(self.files, self.warn) as bags:
            self._looks_inside = not _has_standard_topics(bags, parameters)
            sheets = self._sheets(bags) if self._looks_inside else {}
            choice = TopicChoice(", ".join(map(str, self.files)), bags.topics, parameters)
            self.topics, self.notes, self.lack = choice.chosen, choice.notes, _contents(bags)
            for sensor, topic in list(self.topics.items()):
                if sensor in bags.topics[topic].offers:
                    self._take_fields(sensor, sheets[topic])
                else:
                    self._undecoded[sensor] = topic
            self.sources = dict(self.topics)
            imu = bags.topics.get(self.topics.get("imu", ""))
            self.units_are_fixed = imu is not None and imu.type.startswith(px4.PACKAGE)
            present = set(self.topics).intersection(named_sensors(parameters.given))
            self._supply({f"{sensor}.enabled": True for sensor in sorted(present)})
            self._supply(self._wiring(bags))
            self._take_geometry(bags)
            self._take_stated(bags)
            chosen = [bags.topics[topic] for topic in self.topics.values()]
            self.playable = all(t.type in typestore().types and not t.wrapped_in for t in chosen)
            if _has_truth(bags):
                self.sources["truth"] = self._undecoded["truth"] = TRUTH_TOPIC

    def tables(self) -> Mapping[str, Table]:
        if self._undecoded:
            for sensor, spool in self._decoded().items():
                self._tables[sensor] = (
                    self._counted(spool, len(spool)) if sensor == "imu" else spool
                )
            self._undecoded = {}
        return self._tables

    def _sheets(self, bags: BagTopics) -> dict[str, FieldSheet]:
        sheets = {name: FieldSheet(bags, name, each) for name, each in bags.look_inside().items()}
        for name, sheet in sheets.items():
            bags.topics[name] = bags.topics[name]._replace(offers=sheet.offers(self.parameters))
        return sheets

    def _take_fields(self, sensor: str, sheet: FieldSheet) -> None:
        part = SheetRecording(self.path, self.parameters)
        part.read([sheet], [sensor])
        self.parameters = part.parameters
        self.notes += part.notes
        if sheet.has_times_of_day:
            self.notes.append(f"{sheet.name}: its stamps are times of day; the bag gives the date")
        self.columns |= part.columns
        self.warnings += part.warnings
        for name, table in part.tables().items():
            if self.topics.setdefault(name, sheet.name) == sheet.name:
                self._tables[name] = table

    def _wiring(self, bags: BagTopics) -> dict[str, str]:
        """What the node needs, beyond its defaults, to hear the same topics."""
        values = {}
        for name, topic in self._undecoded.items():
            sensor, stored = SENSORS[name], bags.topics[topic]
            expected, message = sensor.expected(self.parameters), sensor.message(stored.type)
            if expected.topic_of or (sensor.optional and not is_used(name, self.parameters)):
                continue
            if message.note:
                self.notes.append(f"{topic}: {message.note}")
            if stored.wrapped_in or (name == "velocity" and topic == self.topics.get("fix")):
                continue
            if topic.lstrip("/") != self.parameters[f"topics.{name}"]:
                values[f"topics.{name}"] = topic
            # The node finds a receiver's own type by itself, and `play` sends a standard one.
            if message.type != expected.type and message.type in typestore().types:
                values[sensor.type_parameter] = message.choice
        return values

    def _take_geometry(self, bags: BagTopics) -> None:
        static = bags.static_topics()
        if not static or "imu" not in self.topics:
            return
        tree = StaticTree()
        for _, _, message in bags.decoded(static):
            tree.add(message.transforms)
        frames = {sensor: _frame(bags, self.topics.get(sensor)) for sensor in ("imu", *LEVER_ARMS)}
        for name, topic in self.topics.items():
            if (frame_of := SENSORS[name].frame_of) and (message := bags.first(topic)):
                frames[name] = frame_of(message)
        geometry, imu = tree.geometry(self.parameters, frames), frames["imu"]
        self._supply_from(static[0], geometry)
        if geometry:
            self.notes.append(f"from {static[0]}: {described(geometry)}")
        base = self.parameters["frames.base"]
        if "imu.mounting" not in self.parameters.given and imu != ardupilot.IMU_FRAME:
            self.notes.append(
                f"{static[0]} does not join the IMU's frame '{imu}' to '{base}', so the IMU is "
                "taken as upright; set frames.base or imu.mounting if it is not"
            )

    def _take_stated(self, bags: BagTopics) -> None:
        imu, fix = _frame(bags, self.topics.get("imu")), self.topics.get("fix")
        if stated := stated_geometry(self.parameters, imu, fix and bags.first(fix)):
            self._supply_from("the autopilot", stated)
            self.notes.append(f"from the autopilot: {described(stated)}")
        if imu == ardupilot.IMU_FRAME:
            self.notes.append(ardupilot.HEIGHTS)

    def _decoded(self) -> dict[str, Spool]:
        spools = {sensor: Spool(len(COLUMNS[sensor])) for sensor in self._undecoded}
        readers: dict[str, list[tuple[Spool, Reader]]] = {}
        with BagTopics(self.files, self.warn) as bags, progress_bar("reading the bag") as show:
            if self._looks_inside:
                bags.look_inside()
            for sensor, topic in self._undecoded.items():
                read = _reader(sensor, bags.topics[topic].type)
                readers.setdefault(topic, []).append((spools[sensor], read))
            total = sum(bags.topics[topic].messages for topic in readers)
            for count, (topic, _, message) in enumerate(bags.decoded(readers)):
                try:
                    for spool, read in readers[topic]:
                        for sample in read(message, self.parameters):
                            spool.append(to_row(sample))
                except (AttributeError, KeyError) as error:
                    raise InputError(
                        f"{self.path}: {topic} is not laid out as a {bags.topics[topic].type} "
                        f"usually is ({error}); name another topic"
                    ) from None
                show(count / total)
        for topic, of_topic in readers.items():
            for remark in filter(None, (remark_of(read) for _, read in of_topic)):
                self.warn(f"{self.path}: {topic}: {remark}")
        if "imu" in spools and not len(spools["imu"]):
            raise InputError(
                f"{self.path}: no message on {self.topics['imu']} is readable; "
                "copy the bag again, with its metadata.yaml"
            )
        return spools


def _has_standard_topics(bags: BagTopics, parameters: Parameters) -> bool:
    """For all that is wanted. Then the definitions of the others, a slow read, are left alone."""
    for name, sensor in SENSORS.items():
        found = [n for n, t in bags.topics.items() if t.messages and t.type in sensor.types]
        if (named := parameters[f"topics.{name}"].lstrip("/")) != sensor.topic:
            found = [topic for topic in found if topic.endswith(f"/{named}")]
        wanted = name in ("imu", "fix") or parameters.given.get(f"{name}.enabled")
        if not found and (wanted or named not in (sensor.topic, "")):
            return False
    return True


def _contents(bags: BagTopics) -> str:
    found = [f"{name} ({t.type.replace('/msg/', '/')})" for name, t in sorted(bags.topics.items())]
    text = f"the topics are {listed(found, most=20)}; add the sensor's bag as a further input"
    if bags.unreadable:
        unknown = listed(sorted(bags.unreadable))
        return f"{text}, or source the workspace that defines {unknown}"
    return f"{text}, or name a home-made type's fields with columns.*"


def _reader(sensor: str, kind: str) -> Reader:
    if sensor == "truth":
        width = len(COLUMNS["truth"])
        return lambda message, _: [(message.data.tolist() + [float("nan")] * width)[:width]]
    return SENSORS[sensor].message(kind).new_reader()


def _frame(bags: BagTopics, topic: str | None) -> str | None:
    message = bags.first(topic) if topic else None
    header = message and header_of(message)
    return header.frame_id if header else None


def _has_truth(bags: BagTopics) -> bool:
    if TRUTH_TOPIC not in bags.topics or bags.topics[TRUTH_TOPIC].type != TRUTH_TYPE:
        return False
    message = bags.first(TRUTH_TOPIC)
    return bool(message) and [axis.label for axis in message.layout.dim] == [TRUTH_LABEL]
