"""What the walkers of the three formats share."""

from __future__ import annotations

import bz2
import sys
from typing import Any, BinaryIO, NamedTuple

MAX_RECORD_BYTES = 1 << 30  # a longer record is a damaged length


class Record(NamedTuple):
    topic: str
    type: str
    time: int  # of recording, in nanoseconds
    data: bytes
    definition: str = ""  # of the type, where the format has it


def read_up_to(file: BinaryIO, size: int) -> bytes:
    return file.read(min(size, MAX_RECORD_BYTES))


def zstd_module() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd


def unpacked(data: bytes, compression: str) -> bytes:
    """As much of a chunk as its start gives. lz4 and zstd come with rosbags."""
    import lz4.frame

    zstd = zstd_module()
    if compression in ("", "none"):
        return data
    if data.endswith(bytes(64)):  # no compressor writes that, but a power loss does
        data = data.rstrip(b"\0")
    decompressor = {
        "bz2": bz2.BZ2Decompressor,
        "lz4": lz4.frame.LZ4FrameDecompressor,
        "zstd": zstd.ZstdDecompressor,
    }[compression]()
    try:
        # lz4 allocates its limit at once, and cannot grow data more than 255-fold.
        limit = (
            min(MAX_RECORD_BYTES, 255 * len(data)) if compression == "lz4" else MAX_RECORD_BYTES
        )
        return decompressor.decompress(data, limit)
    except (OSError, RuntimeError, zstd.ZstdError):
        return b""
