"""Outputs that appear whole or not at all."""

from __future__ import annotations

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ins_error_node.common.errors import InputError

STANDARD_OUTPUT = Path("/dev/stdout")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_UNFINISHED: set[Path] = set()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft path for a file or folder, which becomes `path` if the block ends well."""
    try:
        if is_device(path):
            yield path
            return
        final = Path(os.path.realpath(path))
        final.parent.mkdir(parents=True, exist_ok=True)
        scratch = final.parent / f".unfinished-{os.urandom(8).hex()}"
        _UNFINISHED.add(scratch)  # before it exists, since a signal may strike at any line
        try:
            scratch.mkdir(mode=0o700)
            draft = scratch / final.name
            yield draft
            if draft.is_dir() and final.is_dir():
                final.rename(scratch / f"{final.name}.old")
            draft.replace(final)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
            _UNFINISHED.discard(scratch)
    except OSError as error:
        if error.errno in (errno.EPIPE, None):  # one without a number has its own words
            raise
        mend = "free some space, or choose" if error.errno in _NO_ROOM else "choose"
        cause = error.strerror
        raise InputError(f"{path}: cannot be written ({cause}); {mend} another path") from error


def discard_drafts() -> None:
    """For a process that a signal ends, whose `replacing` blocks may not have tidied up."""
    for scratch in list(_UNFINISHED):
        shutil.rmtree(scratch, ignore_errors=True)


def is_device(path: Path) -> bool:
    """Whether `path` is such as /dev/null or a pipe, which is written to and never replaced."""
    return path == STANDARD_OUTPUT or path.is_char_device() or path.is_fifo()
