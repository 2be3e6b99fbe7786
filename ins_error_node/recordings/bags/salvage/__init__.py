"""The messages of a bag's file that has lost its end, and with it its index.

rosbags refuses such files, so each format is walked here from its start.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from ins_error_node.recordings.bags.salvage import mcap, ros1, sqlite
from ins_error_node.recordings.bags.salvage.record import Record
from ins_error_node.recordings.bags.salvage.sqlite import has_log
from ins_error_node.recordings.bags.salvage.zstandard import plain_file, plain_message

__all__ = ["has_log", "is_ros1", "plain_file", "plain_message", "records"]


def is_ros1(path: Path) -> bool:
    return path.name.lower().endswith((".bag", ".bag.active"))


def records(path: Path) -> Iterator[Record]:
    """Every message up to the damage."""
    walk = ros1 if is_ros1(path) else sqlite if path.suffix.lower() == ".db3" else mcap
    with suppress(struct.error, LookupError, ValueError, EOFError):
        if walk is sqlite:
            yield from walk.records(path)
        else:  # the last may end in the zeros that a power loss leaves, so it is not trusted
            yield from (record for record, _ in pairwise(walk.records(path)))
