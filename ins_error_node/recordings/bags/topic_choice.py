"""Which of a bag's topics is which sensor, and why."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.bags.reader import Topic
from ins_error_node.sensors import SENSORS
from ins_error_node.sensors.sensor import Sensor

_RECEIVER = re.compile(r"gps|gnss|fix|navsat|blox|nmea|rtk")
# Fusing a filter's output, a command or the wheels as if it were the receiver would be circular.
_NOT_RAW = re.compile(
    r"filter|fused|ekf|odom|wheel|cmd|command|setpoint|truth|local|ecef|(^|[/_])ins($|[/_])"
    r"|global_position/global"
)
_VELOCITY = re.compile(r"vel|twist")
_FULL_RATE = 0.2  # of the busiest IMU topic's messages; some drivers send a slow copy too


class TopicChoice:
    """`chosen` maps sensors to topics, and `notes` says what a user may want to change."""

    def __init__(self, place: str, topics: Mapping[str, Topic], parameters: Parameters) -> None:
        self.chosen: dict[str, str] = {}
        self.notes: list[str] = []
        self._place, self._parameters = place, parameters
        self._topics = {name: topic for name, topic in sorted(topics.items()) if topic.messages}
        for sensor in SENSORS:
            if topic := self._choose(sensor):
                self.chosen[sensor] = topic
        for sensor, topic in self.chosen.items():
            unasked = SENSORS[sensor].optional and not parameters[f"{sensor}.enabled"]
            if self._topics[topic].wrapped_in and not unasked:
                kind = self._topics[topic].type.replace("/msg/", "/")
                self.notes.append(
                    f"{sensor}: using the {kind} within {self._topics[topic].wrapped_in}; "
                    f"--set topics.{sensor}=TOPIC/FIELD changes it"
                )

    def _choose(self, sensor: str) -> str | None:
        parameter = f"topics.{sensor}"
        if lender := SENSORS[sensor].expected(self._parameters).topic_of:
            return self._borrowed(SENSORS[sensor], self.chosen.get(lender))
        candidates, matches = self._candidates(sensor), self._matches(sensor)
        if self._parameters[parameter] != SENSORS[sensor].topic:
            return self._named(parameter, matches, candidates, sensor)
        if f"{sensor}2" in SENSORS:
            seconds = self._matches(f"{sensor}2")
            candidates = [name for name in candidates if name not in seconds] or candidates
        if SENSORS[sensor].optional:
            return self._optional(sensor, matches, candidates)
        if sensor == "imu":
            candidates = [n for n in candidates if n not in self._matches("heading")] or candidates
        candidates = self._plausible(sensor, candidates)
        exact = [name for name in candidates if name.lstrip("/") == self._parameters[parameter]]
        topic = next(iter(exact or self._ranked(sensor, candidates)), None)
        others = [name for name in candidates if name != topic]
        if topic and others:
            self.notes.append(
                f"{sensor}: using {topic}, not {listed(others)}; "
                f"--set {parameter}={others[0]} changes it"
            )
        elif topic and not matches and self._is_doubtful(sensor, topic):
            self.notes.append(f"{sensor}: taking {topic} for the sensor's own, unfiltered output")
        elif others and self._parameters["gnss.use_velocity"]:
            self.notes.append(
                f"velocity: none is used, since {listed(others)} may not be the receiver's own; "
                f"--set {parameter}=NAME uses one"
            )
        return topic

    def _borrowed(self, sensor: Sensor, topic: str | None) -> str | None:
        expected = sensor.expected(self._parameters)
        if topic and self._topics[topic].type != expected.type:
            raise InputError(
                f"{self._place}: parameter '{sensor.type_parameter}' is '{expected.choice}', "
                f"but {topic} is no {expected.type}; unset it"
            )
        return topic

    def _is_doubtful(self, sensor: str, topic: str) -> bool:
        apart = sensor == "velocity" and topic != self.chosen.get("fix")
        return apart or bool(_NOT_RAW.search(topic.lower()))

    def _candidates(self, sensor: str) -> list[str]:
        types, topics = SENSORS[sensor].types, self._topics.items()
        return [name for name, topic in topics if topic.type in types or sensor in topic.offers]

    def _matches(self, sensor: str) -> list[str]:
        """The topic that the parameter names or, failing that, its namesakes in namespaces."""
        wanted, candidates = self._parameters[f"topics.{sensor}"], self._candidates(sensor)
        exact = [name for name in candidates if name.lstrip("/") == wanted.lstrip("/")]
        within = [n for n in candidates if self._topics[n].wrapped_in == f"/{wanted.lstrip('/')}"]
        return exact or within or [name for name in candidates if name.endswith(f"/{wanted}")]

    def _named(
        self, parameter: str, matches: list[str], candidates: list[str], sensor: str
    ) -> str | None:
        if len(matches) == 1:
            return matches[0]
        if not self._parameters.given[parameter] or not self._is_used(sensor):
            return None
        kinds = " or ".join(kind.rpartition("/")[2] for kind in SENSORS[sensor].types)
        mend = f"choose from {listed(candidates)}" if candidates else "the bag has none; unset it"
        raise InputError(
            f"{self._place}: parameter '{parameter}' is '{self._parameters[parameter]}', "
            f"which names no single {kinds} topic with messages; {mend}"
        )

    def _is_used(self, sensor: str) -> bool:
        if sensor == "velocity":
            return self._parameters["gnss.use_velocity"]
        return self._parameters.given.get(f"{sensor}.enabled", True)

    def _optional(self, sensor: str, matches: list[str], candidates: list[str]) -> str | None:
        found = matches or self._plausible(sensor, candidates)
        if self._parameters[f"{sensor}.enabled"]:
            if len(found) != 1:
                raise InputError(
                    f"{self._place}: {sensor}.enabled is set, but the bag's topics for it are "
                    f"{listed(found)}; name one with topics.{sensor}, or disable it"
                )
            if not matches:
                self.notes.append(
                    f"{sensor}: using {found[0]}; --set topics.{sensor}=NAME changes it"
                )
            return found[0]
        if found and not {f"{sensor}.enabled", f"topics.{sensor}"} & set(self._parameters.given):
            self.notes.append(f"{sensor}: not fused; --set topics.{sensor}={found[0]} fuses it")
        return next(iter(matches), None)

    def _plausible(self, sensor: str, candidates: list[str]) -> list[str]:
        may_be = SENSORS[sensor].may_be
        return [name for name in candidates if may_be(name, self._topics[name].type)]

    def _ranked(self, sensor: str, candidates: list[str]) -> list[str]:
        """The plausible candidates, best first: raw, plain, of the fix's driver, and fast."""
        if sensor == "imu":
            busiest = max((self._topics[name].messages for name in candidates), default=0)
            candidates = [
                n for n in candidates if self._topics[n].messages >= _FULL_RATE * busiest
            ]
        if sensor == "velocity":
            candidates = [name for name in candidates if self._is_receivers(name)]
        fix = self.chosen.get("fix", "")
        return sorted(
            candidates,
            key=lambda name: (
                bool(_NOT_RAW.search(name.lower())),
                name != fix,
                self._strangeness(sensor, self._topics[name]),
                -len(_words(name) & _words(fix)),
                "raw" not in name,
                name not in self._matches(sensor),
                -round(math.log2(self._topics[name].messages)),
                len(name),
            ),
        )

    @staticmethod
    def _strangeness(sensor: str, topic: Topic) -> int:
        """A NavSatFix goes before a receiver's own types, and those before home-made ones."""
        if topic.wrapped_in or topic.offers:
            return len(SENSORS[sensor].types) + bool(topic.offers)
        return SENSORS[sensor].types.index(topic.type) if sensor == "fix" else 0

    def _is_receivers(self, name: str) -> bool:
        if name == self.chosen.get("fix"):
            return True
        name = name.lower()
        beside_fix = name == self.chosen.get("fix", "").rpartition("/")[0].lower() + "/vel"
        named_so = _RECEIVER.search(name) and _VELOCITY.search(name)
        return bool(beside_fix or named_so) and not _NOT_RAW.search(name)


def _words(name: str) -> set[str]:
    return set(re.split("[/_]", name))


def listed(names: list[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more or "none"
