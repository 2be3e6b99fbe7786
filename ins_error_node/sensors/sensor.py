"""What a sensor's declaration holds."""

from __future__ import annotations

import math
import re
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import itemgetter
from typing import Any, Literal, NamedTuple

from ins_error_node.common.declaration import Declaration, Range
from ins_error_node.numerics.arrays import Triple

UNKNOWN: Triple = (math.nan, math.nan, math.nan)
FASTEST = 1e4  # m/s: beyond orbital speed

Settings = Mapping[str, Any]  # the parameters
Reader = Callable[[Any, Settings], Sequence[Any]]  # the samples that one more message completes


class Field(NamedTuple):
    """One field of a sample after its time: a number, or a tuple of several."""

    columns: str  # in a CSV file, with commas between them
    unit: str = ""
    limits: Range = (-math.inf, math.inf)  # both excluded
    optional: bool = False  # it becomes NaN beyond its limits, where another voids the sample
    may_be_empty: bool = False  # NaN does not void the sample

    @property
    def names(self) -> list[str]:
        return self.columns.split(",")


def sigmas(columns: str = "sd", unit: str = "") -> Field:
    """A stated error. Drivers send zero or a huge figure where they know none."""
    return Field(columns, unit, (0.0, 1e4), optional=True)


def placed(sensor: str, frame: str) -> tuple[Declaration, ...]:
    """The parameters that say where a sensor is: its `frame`, `position` and `mounting`."""
    zero = (0.0, 0.0, 0.0)
    return (
        Declaration(f"{sensor}.frame", str, "", frame),
        Declaration(f"{sensor}.position", tuple, zero,
                    "That frame's origin in `base_link`; TF's if not given.", "m", (-500, 500)),
        Declaration(f"{sensor}.mounting", tuple, zero,
                    "Its roll, pitch and yaw in the vehicle's axes; TF's if not given.",
                    "degrees", (-360, 360)),
    )  # fmt: skip


class Message(NamedTuple):
    """A message type in which a sensor's samples come."""

    type: str
    new_reader: Callable[[], Reader]  # one for each topic, since it may remember earlier messages
    choice: str = ""  # of the sensor's `type_parameter`; none for a type that only bags have
    topic_of: str = ""  # the other sensor on whose topic this choice listens
    note: str = ""  # what a user should know of how it is read


class RemarkingReader:
    """A reader that may find something amiss with its topic as a whole."""

    remark = ""  # the cause and the mend, for as long as it holds


def remark_of(read: Reader) -> str:
    return read.remark if isinstance(read, RemarkingReader) else ""


def each(read: Callable[[Any], Any]) -> Callable[[], Reader]:
    """The reader of a type of which each message is one sample."""
    return lambda: lambda message, parameters: (read(message),)


@dataclass(eq=False, repr=False)
class Sensor:
    """From this follow the screening, files, bags, parameters and subscriptions of one sensor."""

    name: str  # as in `topics.NAME`, and if it is optional in `NAME.enabled` and NAME.csv
    title: str  # what it measures, within a sentence
    sample: Any  # a NamedTuple of `time` and the fields
    fields: tuple[Field, ...]  # the optional ones last
    topic: str
    messages: tuple[Message, ...]  # the node expects the first
    written_as: str  # the type in the bags that we write,
    write: Callable[[Any], dict[str, Any]]  # and a sample as its fields; the rest are zero
    frame: Literal["imu", "antenna", "base", "map"] = "imu"  # in that message's header
    frame_of: Callable[[Any], str] | None = None  # if it is `placed`: a message's TF frame
    written_in: str = "odom"  # the parent frame, if the message has a child frame
    optional: bool = True  # off until `NAME.enabled`, its topic or its file switches it on
    on_gnss_clock: bool = False
    may_pause: bool = False  # a healthy source is silent at times
    type_parameter: str = ""  # chooses among the `messages`, for the node
    type_description: str = ""
    parameters: tuple[Declaration, ...] = ()  # beyond its topic, its type and its switch
    of_row: Callable[[Sequence[float]], Any] | None = None  # where a field is not a float
    # Whether a topic of this name and of an accepted type may be it.
    may_be: Callable[[str, str], bool] = lambda topic, kind: True
    # From the parameters, a last step of screening: the sample as its aid wants it, or None.
    prepare: Callable[[Settings], Callable[[Any], Any]] | None = None
    first: Sensor | None = None  # of which this is the `second`

    def second(self, sample: Any, *parameters: Declaration) -> Sensor:
        """A second source of this kind. Its topic and its parameters have a 2 after their first
        word, and its samples are of a subclass, so that they are queued and fused apart."""

        def numbered(name: str) -> str:
            return re.sub(r"^[a-z]+", r"\g<0>2", name)

        def as_first(given: Settings) -> Settings:
            own: Any = {each.name: given[numbered(each.name)] for each in self.parameters}
            return ChainMap(own, given)  # type: ignore[arg-type]

        def new_reader(message: Message) -> Reader:
            read = message.new_reader()
            return lambda heard, given: [sample(*each) for each in read(heard, as_first(given))]

        prepare = self.prepare
        renamed = (
            replace(each, name=numbered(each.name), description=f"As `{each.name}`.")
            for each in self.parameters
        )
        return replace(
            self,
            name=numbered(self.name),
            title=f"{self.title} from a second source",
            sample=sample,
            topic=numbered(self.topic),
            messages=tuple(m._replace(new_reader=partial(new_reader, m)) for m in self.messages),
            optional=True,
            type_parameter=numbered(self.type_parameter),
            parameters=(*renamed, *parameters),
            of_row=lambda row: sample(*self.sample_of(row)),
            may_be=lambda topic, kind: False,  # only the user can say which is the second
            prepare=prepare and (lambda given: prepare(as_first(given))),
            first=self,
        )

    def own(self, text: str) -> str:
        """A name or a sentence that is about the first source of its kind, for this source."""
        return re.sub(rf"\b{self.first.name}(?!2)", self.name, text) if self.first else text

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return ("t", *(name for field in self.fields for name in field.names))

    @property
    def required_columns(self) -> int:
        return 1 + sum(len(field.names) for field in self.fields if not field.optional)

    @cached_property
    def types(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(message.type for message in self.messages))

    @cached_property
    def sample_of(self) -> Callable[[Sequence[float]], Any]:
        """The function that makes a sample of a row of `columns`."""
        if self.of_row:
            return self.of_row
        places: list[int | slice] = [0]
        for field in self.fields:
            first, width = self.columns.index(field.names[0]), len(field.names)
            places.append(slice(first, first + width) if width > 1 else first)
        fields_of, make = itemgetter(*places), self.sample._make
        return lambda row: make(fields_of(tuple(row)))

    def expected(self, parameters: Settings) -> Message:
        """The message that the parameters choose."""
        choice = parameters[self.type_parameter] if self.type_parameter else ""
        return next(message for message in self.messages if message.choice == choice)

    def message(self, kind: str) -> Message:
        return next(message for message in self.messages if message.type == kind)

    def declarations(self) -> list[Declaration]:
        declared = [
            Declaration(f"topics.{self.name}", str, self.topic, f"The topic of {self.title}.")
        ]
        if self.optional:
            switch = f"{self.name}.enabled"
            declared.append(Declaration(switch, bool, False, f"Fuse {self.title}."))
        if self.type_parameter:
            choices = tuple(message.choice for message in self.messages if message.choice)
            text = self.type_description or (
                f"The message on `topics.{self.name}`; a bag states its own."
            )
            declared.append(
                Declaration(self.type_parameter, str, choices[0], text, choices=choices)
            )
        return [*declared, *self.parameters]
