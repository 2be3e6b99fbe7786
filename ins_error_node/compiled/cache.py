"""Where compiled code is kept."""

from __future__ import annotations

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any


def folder_for(helpers: Iterable[Callable[..., Any]]) -> Path | None:
    """numba watches only a kernel's own file, so its helpers' files name its folder."""
    files = sorted({function.__code__.co_filename for function in helpers})
    digest = hashlib.sha256(b"".join(Path(file).read_bytes() for file in files)).hexdigest()
    root = root_folder()
    return root and root / digest[:16]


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
