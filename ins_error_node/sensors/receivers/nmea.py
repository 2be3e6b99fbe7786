"""NMEA 0183: the sentences of each epoch, gathered into one report."""

from __future__ import annotations

import datetime
import math
import re
from collections import deque
from typing import Any

from ins_error_node.sensors.messages import time_of
from ins_error_node.sensors.receivers.report import (
    GGA_TYPES,
    KNOT,
    FixType,
    Report,
    ReportReader,
    over_ground,
    parser_library,
)
from ins_error_node.sensors.sensor import UNKNOWN

TYPE = "nmea_msgs/msg/Sentence"
DAY = 86400
# Of any talker but P, which starts a maker's own sentences.
SENTENCE = re.compile(
    r"\$[A-OQ-Z][A-Z](GGA|GNS|RMC|GST|VTG|HDT|THS|ZDA),[^$*\r\n]*(\*[0-9A-Fa-f]{2})?"
)
_MODES = {"R": FixType.FIXED, "F": FixType.FLOAT, "D": FixType.DIFFERENTIAL}  # best first
_NOT_MEASURED = set("NVEM")  # modes: not valid (two letters), dead reckoning, manual input
_POSITIONS = ("GGA", "GNS", "RMC")  # best first: RMC has no height
_EPOCHS_REMEMBERED = 3  # so that one lost sentence does not change what an epoch waits for
_SIGMA_LASTS = 2.0  # s: receivers often send GST less often than GGA
_UNIX_START = datetime.date(1970, 1, 1)


def new_reader() -> ReportReader:
    """For nmea_msgs/Sentence. An epoch has the stamp of its first sentence, the least delayed."""
    epochs = Epochs()
    return lambda message: epochs.add(message.sentence, time_of(message))


class Epochs:
    """Without stamps, times count from `first_midnight`, which is None until a date is known."""

    def __init__(self) -> None:
        self.first_midnight: int | None = None
        self.sentences = self.damaged = 0
        self.lacks_geoid = False
        self._parse = parser_library("pynmeagps", "NMEA").NMEAReader.parse
        self._has_checksums = False
        self._heard: set[str] = set()
        self._epoch: dict[str, Any] = {}
        self._recent: deque[set[str]] = deque(maxlen=_EPOCHS_REMEMBERED)
        self._time_of_day, self._days = math.nan, 0
        self._stamp: float | None = None
        self._reported = True
        self._stated = Report(-math.inf, None)  # the latest with sigmas

    def add(self, text: str, stamp: float | None = None) -> list[Report]:
        """With a stamp, as live, an epoch is reported once it has its usual sentences."""
        reports = []
        for match in SENTENCE.finditer(text):
            if (sentence := self._parsed(match)) is None:
                continue
            clock = getattr(sentence, "time", None)
            if isinstance(clock, datetime.time):
                seconds = 3600 * clock.hour + 60 * clock.minute + clock.second
                if (time_of_day := seconds + clock.microsecond / 1e6) != self._time_of_day:
                    reports += self.finish()
                    self._begin(time_of_day, stamp)
            elif clock is not None:  # the receiver has no time yet
                continue
            self._epoch.setdefault(match[1], sentence)
            usual = set().union(*self._recent)
            if stamp is not None and usual and usual <= self._epoch.keys():
                reports += self.finish()
        return reports

    def finish(self) -> list[Report]:
        """The report of the current epoch, unless that is out already."""
        if self._reported:
            return []
        self._reported = True
        self._follow_date()
        time = self._days * DAY + self._time_of_day if self._stamp is None else self._stamp
        yaw = math.remainder(90 - self._heading(), 360)
        report = self._position(time)._replace(velocity=self._velocity(), yaw=yaw)
        east, north, up = (self._number("GST", name) for name in ("stdLong", "stdLat", "stdAlt"))
        if east > 0 and north > 0:
            self._stated = report._replace(sd=(east, north, up))
        holds = abs(time - self._stated.time) <= _SIGMA_LASTS and report.type is self._stated.type
        return [report._replace(sd=self._stated.sd) if holds else report]

    def _parsed(self, match: re.Match[str]) -> Any:
        """Some old receivers send no checksums. Among others, a missing one is a cut line."""
        self.sentences += 1
        self._has_checksums |= bool(match[2])
        try:
            if match[2] or not self._has_checksums:
                whole = match[0].upper() if match[2] else f"{match[0]}*00"
                return self._parse(whole, validate=int(bool(match[2])))
        except Exception:  # pynmeagps has several errors of its own, and lets others through
            pass
        self.damaged += 1
        return None

    def _begin(self, time_of_day: float, stamp: float | None) -> None:
        if not math.isnan(self._time_of_day):
            self._recent.append(set(self._epoch))
            self._days += round((self._time_of_day - time_of_day) / DAY)  # over midnight
        self._time_of_day, self._stamp = time_of_day, stamp
        self._epoch, self._reported = {}, False

    def _follow_date(self) -> None:
        """Only beside a fix: before it, a receiver counts from its firmware's date."""
        date = self._field("RMC", "date") if self._field("RMC", "status") == "A" else None
        if date is None and (
            self._field("GGA", "quality") in GGA_TYPES or self._is_measured("GNS")
        ):
            try:
                date = datetime.date(*(self._field("ZDA", k) for k in ("year", "month", "day")))
            except (TypeError, ValueError, OverflowError):
                return
        if isinstance(date, datetime.date):
            midnight = (date - _UNIX_START).days * DAY
            if self.first_midnight is None:
                self.first_midnight = midnight - self._days * DAY
            self._days = (midnight - self.first_midnight) // DAY

    def _position(self, time: float) -> Report:
        """From the best sentence that the receiver sends at all."""
        self._heard.update(self._epoch)
        source = next((kind for kind in _POSITIONS if kind in self._heard), "")
        if source not in self._epoch:
            return Report(time, None)
        if source == "GGA":
            kind = GGA_TYPES.get(self._field("GGA", "quality"), FixType.NONE)
        elif self._is_measured(source):
            modes = self._modes(source)
            kind = next((_MODES[mode] for mode in _MODES if mode in modes), FixType.SINGLE)
        else:
            kind = FixType.NONE
        height, separation = self._number(source, "alt"), self._number(source, "sep")
        if math.isfinite(separation):
            height += separation
        elif kind is not FixType.NONE and math.isfinite(height):
            self.lacks_geoid = True
        position = (self._number(source, "lat"), self._number(source, "lon"), height)
        return Report(time, kind, position, hdop=self._number(source, "HDOP"))

    def _heading(self) -> float:
        """THS succeeds HDT, and says whether it is valid."""
        if "THS" in self._epoch:
            return self._number("THS", "headt") if self._is_measured("THS") else math.nan
        return self._number("HDT", "headingT")

    def _velocity(self) -> tuple[float, float, float]:
        """RMC's before VTG's, which has no time to say whose epoch it is."""
        if self._is_measured("RMC") and self._number("RMC", "spd") >= 0:
            return over_ground(KNOT * self._number("RMC", "spd"), self._number("RMC", "cog"))
        if not self._is_measured("VTG"):
            return UNKNOWN
        speed = self._number("VTG", "sogk") / 3.6
        speed = speed if speed >= 0 else KNOT * self._number("VTG", "sogn")
        return over_ground(speed, self._number("VTG", "cogt"))

    def _is_measured(self, kind: str) -> bool:
        modes = self._modes(kind)
        void = self._field(kind, "status") == "V" or (modes and modes <= _NOT_MEASURED)
        return kind in self._epoch and not void

    def _modes(self, kind: str) -> set[str]:
        """GNS has a letter for each constellation, and an old receiver's RMC has none."""
        return set(self._field(kind, "mi" if kind == "THS" else "posMode") or "")

    def _field(self, kind: str, name: str) -> Any:
        return getattr(self._epoch.get(kind), name, None)

    def _number(self, kind: str, name: str) -> float:
        value = self._field(kind, name)
        return float(value) if isinstance(value, int | float) and abs(value) < 1e9 else math.nan
