"""SQLite bags: the rows of each leaf page, since the pages that join them may be lost."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ins_error_node.recordings.bags.salvage.record import Record

_MAGIC = b"SQLite format 3\0"
_TABLE_LEAF = b"\x0d"
_INTEGER_BYTES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)  # by serial type; 8 and 9 are 0 and 1
_LOG_HEADER, _FRAME_HEADER = 32, 24

Row = list[int | str | bytes]


def has_log(path: Path) -> bool:
    """Whether a write-ahead log holds pages that never reached the database."""
    log = _log_of(path)
    return log.is_file() and log.stat().st_size > 0


def records(path: Path) -> Iterator[Record]:
    topics: dict[int, tuple[str, str]] = {}
    message_pages: list[tuple[int, int]] = []
    with path.open("rb") as file:
        pages = _Pages(path, file)
        for number in range(2, pages.last + 1):  # the first has the schema
            for key, row in pages.rows(number):
                match row:
                    case [0, int(), int(), bytes()]:
                        message_pages.append((key, number))
                        break
                    case [0, str(name), str(kind), "cdr", *_]:
                        topics[key] = (name, kind)
        for _, number in sorted(message_pages):
            for _, row in pages.rows(number):
                match row:
                    case [0, int(topic), int(time), bytes(data)] if topic in topics:
                        yield Record(*topics[topic], time, data)


def _log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}-wal")


class _Pages:
    """A database's pages, each in its newest version."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        header = file.read(100)
        if not header.startswith(_MAGIC):
            raise ValueError("not an SQLite file")
        self._file, self._log = file, _log_of(path)
        self._size = int.from_bytes(header[16:18], "big")
        self._size = 65536 if self._size < 512 else self._size
        self._logged = dict(self._frames()) if has_log(path) else {}
        self.last = max([path.stat().st_size // self._size, *self._logged])

    def _frames(self) -> Iterator[tuple[int, int]]:
        """The number of each page in the log, and where it starts."""
        step, length = _FRAME_HEADER + self._size, self._log.stat().st_size
        with self._log.open("rb") as log:
            salt = log.read(_LOG_HEADER)[16:24]
            for start in range(_LOG_HEADER, length - step + 1, step):
                log.seek(start)
                frame = log.read(_FRAME_HEADER)
                if frame[8:16] != salt:  # left over from before the last checkpoint
                    return
                yield int.from_bytes(frame[:4], "big"), start + _FRAME_HEADER

    def _read(self, number: int) -> bytes:
        if number in self._logged:
            with self._log.open("rb") as log:
                log.seek(self._logged[number])
                return log.read(self._size)
        self._file.seek(max(number - 1, 0) * self._size)
        return self._file.read(self._size)

    def rows(self, number: int) -> Iterator[tuple[int, Row]]:
        """The key and the values of each whole row on a leaf page."""
        page = self._read(number)
        if not page.startswith(_TABLE_LEAF):
            return
        try:
            for start in struct.unpack_from(f">{int.from_bytes(page[3:5], 'big')}H", page, 8):
                length, key_start = _varint(page, start)
                if not length:  # the page's end, where its first rows are, was zeroed
                    return
                key, payload_start = _varint(page, key_start)
                if len(payload := self._payload(page, payload_start, length)) == length:
                    yield key, _values(payload)
        except (struct.error, IndexError, ValueError):
            return

    def _payload(self, page: bytes, start: int, length: int) -> bytes:
        """A long row goes on in a chain of pages, split as SQLite's file format prescribes."""
        most, least = self._size - 35, (self._size - 12) * 32 // 255 - 23
        if length <= most:
            return page[start : start + length]
        local = least + (length - least) % (self._size - 4)
        local = local if local <= most else least
        payload, link = bytearray(page[start : start + local]), page[start + local :]
        for _ in range(min(self.last, (length - local) // (self._size - 4) + 1)):
            link = self._read(int.from_bytes(link[:4], "big")) if any(link[:4]) else b""
            payload += link[4:]
        return bytes(payload[:length])


def _values(payload: bytes) -> Row:
    row: Row = []
    header_end, place = _varint(payload, 0)
    start = header_end
    while place < header_end:
        serial, place = _varint(payload, place)
        end = start + (_INTEGER_BYTES[serial] if serial < 12 else (serial - 12) // 2)
        data, start = payload[start:end], end
        if serial < 12:
            row.append(int.from_bytes(data, "big", signed=True) + (serial == 9))
        else:
            row.append(data.decode() if serial % 2 else data)
    return row


def _varint(data: bytes, start: int) -> tuple[int, int]:
    value = 0
    for place in range(start, start + 8):
        value = value << 7 | data[place] & 0x7F
        if data[place] < 0x80:
            return value, place + 1
    return value << 8 | data[start + 8], start + 9
