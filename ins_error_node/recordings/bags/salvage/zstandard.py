"""rosbag2's own compression, of whole files or of single messages. zstd comes with rosbags."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from ins_error_node.common.errors import InputError
from ins_error_node.recordings.bags.salvage.record import MAX_RECORD_BYTES, zstd_module

_MAGIC = b"\x28\xb5\x2f\xfd"  # CDR starts with a zero, so no plain message has it
_BLOCK = 1 << 17  # zstd's own, so that a cut costs no more than it must


def plain_message(data: bytes) -> bytes:
    """A ROS 2 message, unpacked if it is compressed. A damaged one is left for the decoder."""
    if data[:4] == _MAGIC:
        zstd = zstd_module()
        with suppress(zstd.ZstdError):
            return zstd.ZstdDecompressor().decompress(data, MAX_RECORD_BYTES)
    return data


def plain_file(file: Path, folder: Path) -> Path:
    """Unpack as much of a .zstd file as there is into `folder`."""
    zstd, plain = zstd_module(), folder / file.stem
    try:
        with (
            zstd.open(file) as source,
            plain.open("wb") as target,
            suppress(EOFError, zstd.ZstdError),
        ):
            while block := source.read1(_BLOCK):
                target.write(block)
    except OSError as error:
        raise InputError(
            f"{file}: cannot be unpacked into {folder} ({error.strerror}); "
            "check that it is readable, or set TMPDIR to a folder with room"
        ) from None
    return plain
