"""Objects that are put aside for later, so that a long recording needs no more memory."""

from __future__ import annotations

import io
import pickle
import tempfile
import weakref
from typing import Generic, TypeVar

Thing = TypeVar("Thing")

_BYTES_IN_MEMORY = 2**24  # more go to a temporary file, which has no name and ends with us


class ScratchFile(Generic[Thing]):
    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def put(self, thing: Thing) -> int:
        """Returns the key for `get`."""
        try:
            key = self._file.seek(0, io.SEEK_END)
            self._file.write(pickle.dumps(thing, pickle.HIGHEST_PROTOCOL))
            self._file.flush()
        except OSError as error:
            raise OSError(
                f"{tempfile.gettempdir()}: cannot hold a temporary file ({error.strerror}); "
                "make room there, or name another folder in TMPDIR"
            ) from None
        return key

    def get(self, key: int) -> Thing:
        self._file.seek(key)
        return pickle.load(self._file)
