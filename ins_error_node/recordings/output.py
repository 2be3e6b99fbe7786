"""Which paths may be written: never an input, and an existing output only when forced."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path

from ins_error_node.common.atomic_write import is_device, replacing
from ins_error_node.common.errors import InputError
from ins_error_node.sensors import OPTIONAL_SENSORS

PARAMETER_FILE = "params.yaml"
_BAG_ENDINGS = (".mcap", ".db3", ".bag", ".bag.active", ".zstd")
_RECORDING_FILES = {
    *(f"{name}.csv" for name in ("imu", "gnss", "gnss2", "truth", *OPTIONAL_SENSORS)),
    "metadata.yaml",
}


def is_bag(path: Path) -> bool:
    """Whether `path` is a bag's file, or a folder with one."""
    files = path.iterdir() if path.is_dir() else [path]
    return any(file.name.lower().endswith(_BAG_ENDINGS) for file in files)


def atomic_output(path: Path | str) -> AbstractContextManager[Path]:
    """A draft path for a file or folder, which becomes `path` if the block ends well."""
    check_output(Path(path), (), force=True)
    return replacing(Path(path))


def check_output(path: Path, inputs: Iterable[Path], force: bool) -> None:
    """Refuse an output that would destroy something. An empty file or folder is not something."""
    if is_device(path):
        return
    for source in inputs:
        if _touches(Path(os.path.realpath(path)), Path(os.path.realpath(source))):
            raise InputError(f"{path}: would overwrite the input {source}; choose another path")
    held = list(path.iterdir()) if path.is_dir() else []
    if not all(_is_recordings(file) or file.name == PARAMETER_FILE for file in held):
        raise InputError(f"{path}: is a folder with other files in it; choose a new name")
    if not force and (held or (path.is_file() and path.stat().st_size)):
        raise InputError(f"{path}: exists already; choose another name, or add --force")


def _is_recordings(file: Path) -> bool:
    name = file.name.lower()
    return not file.is_dir() and (name in _RECORDING_FILES or name.endswith(_BAG_ENDINGS))


def _touches(output: Path, source: Path) -> bool:
    if output == source or output in source.parents:
        return True
    if output.parent == source and _is_recordings(output):
        return True
    parts = filter(_is_recordings, source.iterdir()) if source.is_dir() else [source]
    return output.exists() and any(part.exists() and output.samefile(part) for part in parts)
