"""What is put aside for later, so that a long recording needs no more memory."""

from __future__ import annotations

import pickle
import tempfile
import weakref
from contextlib import suppress
from typing import IO, Generic, TypeVar

Thing = TypeVar("Thing")

_BYTES_IN_MEMORY = 2**23  # more go to a temporary file, which has no name and ends with us


class ScratchError(OSError):
    """The temporary folder has failed, and neither an input nor an output is to blame."""


class ScratchBytes:
    def __init__(self) -> None:
        self.size = 0
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, _close, self._file)

    def append(self, data: bytes) -> None:
        try:
            self._file.seek(self.size)
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            raise ScratchError(
                f"{tempfile.tempdir or 'TMPDIR'}: cannot hold a temporary file "
                f"({error.strerror}); make room there, or name another folder in TMPDIR"
            ) from None
        self.size += len(data)

    def at(self, offset: int) -> IO[bytes]:
        """The file, to be read from there."""
        self._file.seek(offset)
        return self._file


class ScratchFile(Generic[Thing]):
    def __init__(self) -> None:
        self._bytes = ScratchBytes()

    def put(self, thing: Thing) -> int:
        """Returns the key for `get`."""
        key = self._bytes.size
        self._bytes.append(pickle.dumps(thing, pickle.HIGHEST_PROTOCOL))
        return key

    def get(self, key: int) -> Thing:
        return pickle.load(self._bytes.at(key))


def _close(file: IO[bytes]) -> None:
    with suppress(OSError):  # closing tries once more to write what did not fit
        file.close()
