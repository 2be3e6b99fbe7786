"""Where compiled code is kept."""

from __future__ import annotations

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any


def folder_for(functions: Iterable[Callable[..., Any]]) -> Path:
    """numba watches only a kernel's own file, so its helpers' files name its folder too."""
    files = sorted({function.__code__.co_filename for function in functions})
    root = root_folder()
    assert root is not None
    return root / hashlib.sha256(b"".join(map(_digest, files))).hexdigest()[:16]


def may_hold(folder: Path, function: Callable[..., Any]) -> bool:
    """A first look, which spares a run on an empty cache the import of numba."""
    return any(folder.glob(f"*/*.{function.__name__}-*.nbi"))


def discard(folder: Path, function: Callable[..., Any]) -> None:
    for file in folder.glob(f"*/*.{function.__name__}-*.nb[ic]"):
        with suppress(OSError):
            file.unlink()


@functools.cache
def _digest(file: str) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()


@functools.cache
def root_folder() -> Path | None:
    """The first writable place for compiled code; never the installation itself."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    candidates = [
        Path(os.environ.get("NUMBA_CACHE_DIR") or home) / "ins_error_node",
        Path(tempfile.gettempdir()) / f"ins_error_node-{os.getuid()}",
    ]
    for folder in candidates:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        # Cached code is executed, so a folder that someone else made is no cache.
        if folder.stat().st_uid == os.getuid() and os.access(folder, os.W_OK):
            return folder
    return None
