"""ROS 1 bags: records of a header and data, some of them chunks of further records."""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ins_error_node.recordings.bags.salvage.record import Record, read_up_to, unpacked

_MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _CHUNK, _CONNECTION = b"\x02", b"\x05", b"\x07"

Fields = dict[bytes, bytes]


def records(path: Path) -> Iterator[Record]:
    connections: dict[bytes, tuple[str, str, str]] = {}
    with path.open("rb") as file:
        if file.read(len(_MAGIC)) != _MAGIC:
            return
        for header, data in _flattened(file):
            if header[b"op"] == _CONNECTION:
                stated = _fields(data)
                kind = stated[b"type"].decode().replace("/", "/msg/")
                definition = stated.get(b"message_definition", b"").decode(errors="replace")
                connections[header[b"conn"]] = (header[b"topic"].decode(), kind, definition)
            elif header[b"op"] == _MESSAGE:
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                topic, kind, definition = connections[header[b"conn"]]
                yield Record(topic, kind, seconds * 10**9 + nanoseconds, data, definition)


def _flattened(file: BinaryIO, in_chunk: bool = False) -> Iterator[tuple[Fields, bytes]]:
    """Whole records, those of a last half chunk included."""
    while len(head := file.read(4)) == 4:
        header = _fields(read_up_to(file, int.from_bytes(head, "little")))
        (size,) = struct.unpack("<I", file.read(4))
        if header[b"op"] == _CHUNK and not in_chunk:
            # The chunk that was being written still has the size 0, and runs to the file's end.
            data = read_up_to(file, size or 2**32)
            content = unpacked(data, header[b"compression"].decode())
            yield from _flattened(io.BytesIO(content), in_chunk=True)
        elif len(data := read_up_to(file, size)) == size:
            yield header, data


def _fields(header: bytes) -> Fields:
    fields, start = {}, 0
    while start < len(header):
        end = start + 4 + struct.unpack_from("<I", header, start)[0]
        name, _, value = header[start + 4 : end].partition(b"=")
        fields[name], start = value, end
    return fields
