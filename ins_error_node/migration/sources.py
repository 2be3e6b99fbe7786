"""Which of our sensors each source is.

robot_localization knows a source by its message type and the variables that it fuses. A strapdown
filter must know what it is: wheels slip, odometry drifts, a pose is in a frame. So the topic's
name decides too, as it does in a bag.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from ins_error_node.migration.ledger import CARRIED, NOT_NEEDED, NOT_POSSIBLE, Ledger, Outcome
from ins_error_node.migration.sections import Section
from ins_error_node.parameters.robot_localization import SOURCE
from ins_error_node.sensors import SENSORS

# A `_config`, in its order.
VARIABLES = (
    *("x", "y", "z", "roll", "pitch", "yaw"),
    *("vx", "vy", "vz", "vroll", "vpitch", "vyaw"),
    *("ax", "ay", "az"),
)
_OUT_OF_PLANE = {"z", "roll", "pitch", "vz", "vroll", "vpitch", "az"}
_LEVEL, _VELOCITY, _FORCE = {"x", "y"}, {"vx", "vy", "vz"}, {"ax", "ay", "az"}
_INERTIAL = {"vroll", "vpitch", "vyaw"} | _FORCE
_IN_MESSAGE = {
    "odom": set(VARIABLES[:12]),
    "pose": set(VARIABLES[:6]),
    "twist": set(VARIABLES[6:12]),
    "imu": set(VARIABLES[3:6]) | _INERTIAL,
}
_TYPES = {"odom": "odometry", "pose": "pose_with_covariance", "twist": "twist_with_covariance"}
_ROLLING = ("generic", "car", "differential")
_UNREAD = Outcome(NOT_NEEDED, "it was never read: the numbers must start at 0 and have no gap")


@dataclass
class Source:
    """One topic, with all that the filters fused of it."""

    kind: str
    topic: str
    uses: list[tuple[Section, str]] = field(default_factory=list)  # such as `odom1` of a section
    fused: set[str] = field(default_factory=set)
    is_differential: bool = False  # or relative
    is_local: bool = False  # a filter in `odom` has its position

    @property
    def has_yaw(self) -> bool:
        return "yaw" in self.fused and not self.is_differential

    def may_be(self, sensor: str) -> bool:
        return SENSORS[sensor].may_be(self.topic.lower(), "")


def carry_over(ledger: Ledger) -> None:
    sources = _sources_of(ledger)
    imus = [each for each in sources if each.kind == "imu"]
    imus.sort(key=lambda each: -len(each.fused & _INERTIAL))
    receivers = [each for each in sources if _is_navsats(ledger, each)]
    for index, source in enumerate(receivers):
        _settle(ledger, source, _as_receiver(ledger, index))
    for source in imus:
        is_first = source is imus[0]
        outcome = _as_imu(ledger, source) if is_first else _as_heading(ledger, source, receivers)
        _settle(ledger, source, outcome)
    for source in sources:
        if source not in imus + receivers:
            _settle(ledger, source, _as_aid(ledger, source))
    if ledger.filters and not imus:
        ledger.advice.append(
            "No filter had an IMU. This node publishes nothing without one: set `topics.imu`."
        )
    has_poses = "topics.pose" in ledger.values
    if has_poses and not any(each.has_datum for each in ledger.navsats):
        ledger.values.setdefault("map.frame", "pose")  # as the filter's world frame was
    ledger.has_positions = has_poses or bool(receivers)
    ledger.has_yaw = any(each.has_yaw for each in imus)


def _sources_of(ledger: Ledger) -> list[Source]:
    sources: dict[tuple[str, str], Source] = {}
    for section in ledger.filters:
        unread = set(filter(SOURCE.fullmatch, section.settings))
        for kind, in_message in _IN_MESSAGE.items():
            index = 0
            while (name := f"{kind}{index}") in section:
                index += 1
                unread -= {each for each in unread if f"{each}_".startswith(f"{name}_")}
                topic, fused = section.topic(name), _fused(section, name) & in_message
                if not fused:
                    nothing = Outcome(NOT_NEEDED, "nothing of it was fused")
                    ledger.settle(section, _own_settings(name), nothing)
                    continue
                source = sources.setdefault((kind, topic.lstrip("/")), Source(kind, topic))
                source.uses.append((section, name))
                source.fused |= fused
                switches = [section.flag(f"{name}_{way}") for way in ("differential", "relative")]
                source.is_differential |= any(switches)
                source.is_local |= bool(fused & _LEVEL) and not section.is_global
        ledger.settle(section, " ".join(unread), _UNREAD)
    return list(sources.values())


def _fused(section: Section, name: str) -> set[str]:
    flags = section.flags(f"{name}_config", len(VARIABLES))
    fused = {variable for variable, flag in zip(VARIABLES, flags, strict=True) if flag}
    return fused - _OUT_OF_PLANE if section.flag("two_d_mode") else fused


def _own_settings(name: str) -> str:
    return f"{name} {name}_config {name}_differential {name}_relative"


def _settle(ledger: Ledger, source: Source, outcome: Outcome) -> None:
    """The topic gets the outcome, and what describes it refers to that."""
    as_increments = outcome.reason.startswith("topics.odometry")
    for section, name in source.uses:
        ledger.settle(section, name, outcome)
        fused = " ".join(each for each in VARIABLES if each in _fused(section, name))
        ledger.settle(section, f"{name}_config", Outcome(outcome.fate, f"{fused}: see {name}"))
        for switch in (f"{name}_differential", f"{name}_relative"):
            if not section.flag(switch):
                ledger.settle(section, switch, Outcome(NOT_NEEDED, "it is off"))
            elif as_increments:
                ledger.settle(section, switch, Outcome(CARRIED, "its increments are fused"))
        ledger.settle(section, _own_settings(name), Outcome(NOT_NEEDED, f"see {name}"))


def _is_navsats(ledger: Ledger, source: Source) -> bool:
    """Whether it is the output of a navsat_transform."""
    pattern = "gps|gnss|navsat" if ledger.navsats else r"odometry/(gps|gnss|navsat)"
    is_named = re.search(pattern, source.topic.lower())
    return source.kind == "odom" and bool(source.fused & _LEVEL and is_named)


def _as_receiver(ledger: Ledger, index: int) -> Outcome:
    if index > 1:
        return Outcome(NOT_POSSIBLE, "there is room for two receivers")
    sensor = ("fix", "fix2")[index]
    name = f"topics.{sensor}"
    if name not in ledger.given:
        ledger.advice.append(
            f"`{name}` is a guess: it is what your launch file gave navsat_transform as `gps/fix`."
        )
    topic = ledger.given.get(name, SENSORS[sensor].topic)
    return ledger.choose({name: topic}, "the fixes themselves are fused, in 3D")


def _as_imu(ledger: Ledger, source: Source) -> Outcome:
    for section, name in source.uses:
        switch = f"{name}_remove_gravitational_acceleration"
        if not section.flag(switch) and "az" in _fused(section, name):
            doubt = "if the IMU has taken gravity off its accelerations, switch that off"
            ledger.settle(section, switch, Outcome(NOT_POSSIBLE, doubt))
    remark = "all its rates and accelerations are used, with gravity in them"
    if source.has_yaw:
        if ledger.given.get("heading.source") == "own_orientation":
            remark += ", and its yaw as the heading"
        else:
            remark += ", but not its yaw"
            ledger.advice.append(
                "The IMU's yaw is not fused, since many count it from where they were switched "
                "on; a few metres of driving show the heading. If yours does refer to north, add "
                "`heading.source: own_orientation`, and the heading is known at rest."
            )
    return ledger.choose({"topics.imu": source.topic}, remark)


def _as_heading(ledger: Ledger, source: Source, receivers: list[Source]) -> Outcome:
    """An Imu with nothing but an orientation, beside fixes, is a compass or two antennas."""
    if not (source.has_yaw and receivers) or source.fused & _INERTIAL:
        return Outcome(
            NOT_POSSIBLE,
            "one IMU drives the filter; if this one's yaw refers to north, give it as "
            "`topics.heading`, with `heading.source: imu`",
        )
    remark = "if TF turns it against the vehicle, add that yaw to `heading.offset`"
    return ledger.choose({"topics.heading": source.topic, "heading.source": "imu"}, remark)


def _as_aid(ledger: Ledger, source: Source) -> Outcome:
    fused, vehicle = source.fused, ledger.given.get("vehicle", "generic")
    axes = "".join(axis for axis in "xyz" if f"v{axis}" in fused)
    is_other = any(map(source.may_be, ("odometry", "twist", "pose")))
    is_wheels = source.kind != "pose" and source.may_be("wheel") and not is_other
    if is_wheels and fused & {"x", "vx"}:
        if vehicle in _ROLLING and "topics.wheel" not in ledger.values:
            ledger.advice.append(
                f"`{source.topic}` is taken for wheels that do not slide sideways. If that is "
                "wrong, run this again with --set vehicle=omnidirectional, boat or multirotor."
            )
            return _take(ledger, source, "wheel", "the speed and yaw rate in its twist are fused")
        axes = axes or "".join(sorted(fused & _LEVEL))
    elif fused & _LEVEL:
        return _as_pose(ledger, source)
    found = [_take(ledger, source, "twist", axes=axes)] if axes else []
    if "z" in fused and not any(s.flag(f"{name}_differential") for s, name in source.uses):
        found.append(_take(ledger, source, "depth", "its z counts from a level that is learned"))
    if found:
        fate = CARRIED if all(each.fate == CARRIED for each in found) else found[0].fate
        return Outcome(fate, "; ".join(each.reason for each in found))
    if source.has_yaw:
        return Outcome(NOT_POSSIBLE, "`topics.heading` takes an Imu or a QuaternionStamped")
    if "z" in fused:
        return Outcome(NOT_POSSIBLE, "increments are fused only of a whole pose")
    return Outcome(NOT_NEEDED, "the IMU gives the rates and the tilt")


def _as_pose(ledger: Ledger, source: Source) -> Outcome:
    """An Odometry that a filter in `odom` fused drifts, unless its name says otherwise."""
    is_odometry = source.kind == "odom" or source.may_be("odometry")
    if source.is_differential or (source.is_local and is_odometry and not source.may_be("pose")):
        whole = "the increments of its whole pose are fused, so it needs an orientation"
        return _take(ledger, source, "odometry", whole)
    switches = {"use_height": "z" in source.fused, "use_orientation": "yaw" in source.fused}
    remark = "its velocity is left out" * bool(source.fused & _VELOCITY)
    return _take(ledger, source, "pose", remark, **switches)


def _take(ledger: Ledger, source: Source, kind: str, remark: str = "", **own: Any) -> Outcome:
    """As the first sensor of that kind that is free, with these parameters of its own."""
    sensors = [name for name in (kind, f"{kind}2") if name in SENSORS]
    for name in sensors:
        if ledger.values.get(f"topics.{name}", source.topic) == source.topic:
            values = {"type": _TYPES[source.kind], **own}
            named = {f"{name}.{key}": value for key, value in values.items()}
            return ledger.choose({f"topics.{name}": source.topic, **named}, remark)
    taken = " and ".join(f"`topics.{name}`" for name in sensors)
    return Outcome(NOT_POSSIBLE, f"there is no more room beside {taken}")
