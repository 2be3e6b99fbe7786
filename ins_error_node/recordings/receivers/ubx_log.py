"""A u-blox receiver's binary log, with NMEA, RTCM or noise between its messages."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from ins_error_node.recordings.input_files import opened
from ins_error_node.recordings.receivers.gps_time import utc_of_week
from ins_error_node.recordings.receivers.nmea_log import NmeaLog
from ins_error_node.sensors.receivers import ublox
from ins_error_node.sensors.receivers.report import Report, parser_library

Fields = dict[str, Any]

# The id and length of each NAV message that is read. Finding only those passes quickly over raw
# measurements, and a damaged length cannot swallow what follows it.
_MESSAGES = ((0x07, 92), (0x07, 84), (0x14, 36), (0x02, 28), (0x12, 36), (0x06, 52))
_START = re.compile(
    b"|".join(re.escape(bytes([0xB5, 0x62, 0x01, name, size, 0])) for name, size in _MESSAGES)
)
_FRAMING = 8  # bytes around the payload
_LONGEST = 100  # bytes of such a message, and of any NMEA sentence but a few
_CHUNK_BYTES = 1 << 19
_WEEK_AND_TIME_SET = 0b1100


class UbxLog(NmeaLog):
    without_fixes = (
        "has neither NAV-PVT nor GGA with a time; switch NAV-PVT on, or turn raw measurements "
        "into a .pos file with RTKLIB"
    )

    def _reports(self) -> Iterator[Report]:
        found = False
        for _, messages in groupby(self._messages(), key=lambda message: message[1]["itow"]):
            if report := _report(dict(messages)):
                found = True
                yield report
        if not found:
            self.notes.append(f"{self.path}: has no NAV-PVT, so its NMEA sentences are used")
            yield from self._sentences(self._lines())

    def _messages(self) -> Iterator[tuple[str, Fields]]:
        parse, damaged = parser_library("pyubx2", "UBX").UBXReader.parse, 0
        for frame in self._frames():
            try:
                message = parse(frame, parsebitfield=False)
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
