"""MCAP: records of an opcode and a length, some of them chunks of further records."""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ins_error_node.recordings.bags.salvage.record import Record, read_up_to, unpacked

_MAGIC = b"\x89MCAP0\r\n"
_PADDING, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 0, 3, 4, 5, 6, 15
_CHUNK_TIMES_AND_SIZES = 28
_MESSAGE_HEAD = struct.Struct("<HIQQ")


def records(path: Path) -> Iterator[Record]:
    types: dict[int, tuple[str, str]] = {}
    channels: dict[int, tuple[str, str, str]] = {}
    with path.open("rb") as file:
        if file.read(len(_MAGIC)) != _MAGIC:
            return
        for opcode, body in _flattened(file):
            if opcode == _SCHEMA:
                kind = _text(body, 2)
                encoding = _text(body, 6 + len(kind))
                definition = _text(body, 10 + len(kind) + len(encoding))
                types[struct.unpack_from("<H", body)[0]] = kind, definition
            elif opcode == _CHANNEL:
                channel, schema = struct.unpack_from("<HH", body)
                channels[channel] = (_text(body, 4), *types.get(schema, ("", "")))
            elif opcode == _MESSAGE:
                channel, _, time, _ = _MESSAGE_HEAD.unpack_from(body)
                topic, kind, definition = channels[channel]
                yield Record(topic, kind, time, body[_MESSAGE_HEAD.size :], definition)


def _flattened(file: BinaryIO, in_chunk: bool = False) -> Iterator[tuple[int, bytes]]:
    """Whole records, those of a last half chunk included."""
    while len(head := file.read(9)) == 9:
        opcode, size = struct.unpack("<BQ", head)
        if opcode in (_PADDING, _DATA_END):
            return
        body = read_up_to(file, size)
        if opcode == _CHUNK and not in_chunk:
            compression = _text(body, _CHUNK_TIMES_AND_SIZES)
            start = _CHUNK_TIMES_AND_SIZES + 4 + len(compression) + 8
            yield from _flattened(io.BytesIO(unpacked(body[start:], compression)), in_chunk=True)
        elif len(body) == size:
            yield opcode, body


def _text(body: bytes, start: int) -> str:
    (size,) = struct.unpack_from("<I", body, start)
    return body[start + 4 : start + 4 + size].decode(errors="replace")
