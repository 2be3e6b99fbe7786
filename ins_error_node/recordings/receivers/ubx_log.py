"""A u-blox receiver's binary log, with NMEA, RTCM or noise between its messages."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from ins_error_node.recordings.input_files import opened
from ins_error_node.recordings.receivers.nmea_log import NmeaLog
from ins_error_node.sensors.receivers import ublox
from ins_error_node.sensors.receivers.gps_time import utc_of_week
from ins_error_node.sensors.receivers.report import Report, parser_library

Fields = dict[str, Any]

# The id and length of each NAV message that is read. Finding only those passes quickly over raw
# measurements, and a damaged length cannot swallow what follows it.
_MESSAGES = ((0x07, 92), (0x07, 84), (0x14, 36), (0x02, 28), (0x12, 36), (0x06, 52))
# The class and id of those that tell of spoofing or jamming, and their lengths.
_MONITORS = {
    b"\x01\x03": bytes([16]),  # NAV-STATUS
    b"\x0a\x09": bytes([60, 68]),  # MON-HW
    b"\x0a\x38": bytes(range(28, 256, 24)),  # MON-RF, with a block for each band
    b"\x27\x09": bytes(range(4, 256, 4)),  # SEC-SIG, with a word for each frequency
}
_SIZES = [*((bytes([0x01, name]), bytes([size])) for name, size in _MESSAGES), *_MONITORS.items()]
_START = re.compile(
    b"\xb5\x62(?:%b)\0"
    % b"|".join(b"%b[%b]" % (re.escape(name), re.escape(sizes)) for name, sizes in _SIZES)
)
_FRAMING = 8  # bytes around the payload
_LONGEST = 260  # bytes of such a message, and of any NMEA sentence
_CHUNK_BYTES = 1 << 19
_WEEK_AND_TIME_SET = 0b1100
_WEEK = 604_800_000  # ms, after which `itow` starts again
_FLAG_LIFETIME = 5000  # ms: monitors are often logged only every few seconds
_SPOOFING_AFFIRMED = 3  # or "multiple indications"; a 2 is a single detector's suspicion
_JAMMING_VISIBLE = 2  # "warning"; the receiver's 3, "critical", is the same without a fix


class _Flag:
    """The receiver's latest word on spoofing or on jamming, from the fields with these names."""

    def __init__(self, *names: str) -> None:
        self._names, self._state, self._itow = names, 0, 0

    def follow(self, itow: int, epoch: dict[str, Fields]) -> int:
        """The state at this epoch. A 0 is "unknown", which a superseded message always says."""
        states = (
            v for f in epoch.values() for name, v in f.items() if name.startswith(self._names)
        )
        if state := max(states, default=0):
            self._state, self._itow = state, itow
        elif (itow - self._itow) % _WEEK > _FLAG_LIFETIME:
            self._state = 0
        return self._state


class UbxLog(NmeaLog):
    without_fixes = (
        "has neither NAV-PVT nor GGA with a time; switch NAV-PVT on, or turn raw measurements "
        "into a .pos file with RTKLIB"
    )

    def _reports(self) -> Iterator[Report]:
        found = False
        spoofing, jamming = _Flag("spoofdetstate", "spoofingstate"), _Flag("jammingstate")
        for itow, epoch in self._epochs():
            is_spoofed = spoofing.follow(itow, epoch) == _SPOOFING_AFFIRMED
            is_jammed = jamming.follow(itow, epoch) >= _JAMMING_VISIBLE
            if (report := _report(epoch)) and report.type:
                found = True
                yield report._replace(type=report.type.flagged(is_spoofed, is_jammed))
        if not found:
            self.notes.append(f"{self.path}: has no NAV-PVT, so its NMEA sentences are used")
            yield from self._sentences(self._lines())

    def _epochs(self) -> Iterator[tuple[int, dict[str, Fields]]]:
        """A message without a time of week belongs to the epoch that it follows."""
        itow: int | None = None
        epoch: dict[str, Fields] = {}
        for name, fields in self._messages():
            if itow is not None and fields.get("itow", itow) != itow:
                yield itow, epoch
                epoch = {}
            itow, epoch[name] = fields.get("itow", itow), fields
        if itow is not None:
            yield itow, epoch

    def _messages(self) -> Iterator[tuple[str, Fields]]:
        parse, damaged = parser_library("pyubx2", "UBX").UBXReader.parse, 0
        for frame in self._frames():
            try:
                message = parse(frame, parsebitfield=frame[2:4] in _MONITORS)
            except Exception:  # pyubx2 has several errors of its own
                damaged += 1
                continue
            yield (
                message.identity,
                {
                    name.lower(): int.from_bytes(value, "little")
                    if type(value) is bytes
                    else value
                    for name, value in vars(message).items()
                    if not name.startswith("_")
                },
            )
        if damaged:
            self.warn(
                f"{self.path}: {damaged} messages are cut off or fail their checksum, "
                "and are skipped"
            )

    def _frames(self) -> Iterator[bytes]:
        with opened(self.path) as (file, _):
            data = file.read(_CHUNK_BYTES)
            while data:
                more = file.read(_CHUNK_BYTES)
                end = max(0, len(data) - _LONGEST) if more else len(data)
                for start in (match.start() for match in _START.finditer(data)):
                    if start < end:
                        yield data[start : start + data[start + 4] + _FRAMING]
                data = data[end:] + more

    def _lines(self) -> Iterator[str]:
        with opened(self.path) as (file, _):
            while chunk := file.read(_CHUNK_BYTES) + file.readline(_LONGEST):
                yield chunk.decode("latin-1")


def _report(epoch: dict[str, Fields]) -> Report | None:
    if "NAV-PVT" in epoch:
        fields = epoch["NAV-PVT"]
        time = ublox.utc_of({**fields, "sec": fields["second"]})
    elif "NAV-SOL" in epoch and "NAV-POSLLH" in epoch:  # before firmware 7
        status, moving = epoch["NAV-SOL"], epoch.get("NAV-VELNED", {})
        fields = {**epoch["NAV-POSLLH"], "fixtype": status["gpsfix"], "flags": status["flags"]}
        fields |= {name: 10 * moving[name] for name in ("veln", "vele", "veld", "sacc") if moving}
        seconds = status["itow"] / 1e3 + status["ftow"] / 1e9
        timed = status["flags"] & _WEEK_AND_TIME_SET == _WEEK_AND_TIME_SET
        time = utc_of_week(status["week"], seconds) if timed else None
    else:
        return None
    if (precise := epoch.get("NAV-HPPOSLLH")) and not precise["flags"]:
        fields |= {name: precise[name] for name in ("lat", "lon", "height")}
    return None if time is None else ublox.report_of(time, fields)
