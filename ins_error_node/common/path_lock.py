"""One writer for a file that is replaced whole, and so cannot carry a lock itself."""

from __future__ import annotations

import fcntl
import io
import os
from contextlib import suppress
from pathlib import Path


class PathLock:
    """A lock on a file beside `path`. It ends with its process, however that dies."""

    def __init__(self, path: Path) -> None:
        real = Path(os.path.realpath(path))
        self._path = real.parent / f".{real.name}.lock"
        self._file: io.FileIO | None = None

    def is_taken_by_another(self) -> bool:
        """Takes it otherwise. Ask before each write, since its file may have been removed."""
        try:
            if not self._is_held():
                self._close()
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._file = io.FileIO(self._path, "a")
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # any other is a place without locks, or without writing
            self._close()
            return isinstance(error, BlockingIOError)
        return False

    def release(self) -> None:
        with suppress(OSError):
            if self._is_held():
                self._path.unlink()
        self._close()

    def _close(self) -> None:
        if self._file is not None:
            self._file.close()
        self._file = None

    def _is_held(self) -> bool:
        return (
            self._file is not None
            and self._path.exists()
            and os.path.samestat(os.fstat(self._file.fileno()), self._path.stat())
        )
