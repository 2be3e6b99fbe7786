"""Input files, be they in a folder or, as phones export them, in a zip archive."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ins_error_node.common.errors import InputError

MOST_MEMBERS = 1000


def is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def listing(folder: Path) -> list[Path]:
    """The files of a folder, or of an archive as if it were one; none that is hidden."""
    if is_archive(folder):
        with _archive(folder) as archive:
            names = [name for name in archive.namelist() if not name.endswith("/")]
        if len(names) > MOST_MEMBERS:
            raise InputError(f"{folder}: has over {MOST_MEMBERS} files; unpack the recording")
        paths = [folder / name for name in names if not name.startswith("/")]
    else:
        try:
            paths = [path for path in folder.iterdir() if not path.is_dir()]
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror}; give a readable folder") from None
    return sorted(path for path in paths if not path.name.startswith("."))


@contextmanager
def opened(path: Path) -> Iterator[tuple[Any, int]]:
    """The file's bytes, and how many there are."""
    try:
        if packed := next(filter(is_archive, path.parents), None):
            with _archive(packed) as archive:
                member = archive.getinfo(path.relative_to(packed).as_posix())
                with archive.open(member) as file:
                    yield file, member.file_size
        else:
            with path.open("rb") as file:
                yield file, path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}; give a readable file") from None


@contextmanager
def _archive(path: Path) -> Iterator[Any]:
    import zipfile
    import zlib

    damage = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, UnicodeError)
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except damage as error:  # a RuntimeError is a password, or an unknown compression
        raise InputError(f"{path}: cannot be unpacked ({error}); export it again") from None
