"""The files of a bag, and what its metadata.yaml says that they hold.

People edit that file, and a crash leaves it stale or absent. So the storage files alone say what
is in a bag, and the metadata only shows what has gone missing.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath

import yaml

from ins_error_node.common.errors import InputError
from ins_error_node.common.text_encoding import encoding_of

METADATA = "metadata.yaml"
_STORAGE_NAME = re.compile(r"(.*?)(?:_\d+)?\.(mcap|db3|bag)(?:\.zstd|\.active)?", re.IGNORECASE)
_NUMBER_FIRST = re.compile(
    r"(\d+)_(.*)_\d{4}(?:_\d\d){2}-\d\d(?:_\d\d){2}(\..+)"
)  # from Lyrical on
_TOPICS_LISTED = 5


class BagFiles:
    """`files` are in the order of recording: part 2 before part 10."""

    def __init__(self, path: Path) -> None:
        self.warnings: list[str] = []
        self._metadata = (path if path.is_dir() else path.parent) / METADATA
        self._listed, self._counts = self._read_metadata(complain=path.is_dir())
        if path.is_dir() or (path.suffix == ".zstd" and path.name in self._listed):
            self.files = self._in_folder(self._metadata.parent)
            return
        self.files = [path]
        if self._listed != [path.name]:
            self._counts.clear()
            if path.name in self._listed:
                self.warnings.append(
                    f"{path}: is one of its bag's {len(self._listed)} files; "
                    "give their folder to read them all"
                )

    def shortfall(self, found: Mapping[str, int]) -> list[str]:
        """A warning, if the metadata counts more messages on some topic than were found."""
        short = [
            f"{topic} has {found.get(topic, 0)} of {count}"
            for topic, count in self._counts.items()
            if found.get(topic, 0) < count
        ]
        if not short:
            return []
        more = len(short) - _TOPICS_LISTED
        topics = ", ".join(short[:_TOPICS_LISTED]) + (f", and {more} more" if more > 0 else "")
        held = {_plain(file.name) for file in self.files}
        absent = [name for name in self._listed if _plain(name) not in held]
        cause = f"{', '.join(absent)} is missing; " if absent else ""
        return [
            f"{self._metadata}: counts more messages than the bag holds ({topics}); "
            f"{cause}copy the bag again if you can"
        ]

    def _read_metadata(self, complain: bool) -> tuple[list[str], Counter[str]]:
        counts: Counter[str] = Counter()
        if not self._metadata.is_file():
            return [], counts
        try:
            data = self._metadata.read_bytes()
            text = data.decode(encoding_of(data), errors="replace").rstrip("\x1a")
            stated = yaml.safe_load(text)["rosbag2_bagfile_information"]
            for topic in stated["topics_with_message_count"]:
                counts[topic["topic_metadata"]["name"]] += int(topic["message_count"])
            # Early versions put the folder's name in front, with either kind of slash.
            return [PureWindowsPath(name).name for name in stated["relative_file_paths"]], counts
        except Exception:  # an edited file can have any shape
            if complain:
                self.warnings.append(
                    f"{self._metadata}: is not readable, so a missing file would go unnoticed; "
                    "`ros2 bag reindex` writes a new one"
                )
            return [], Counter()

    def _in_folder(self, folder: Path) -> list[Path]:
        # Playing a compressed bag leaves each file there twice. The listed form is the whole one.
        present = [file for file in folder.iterdir() if _series(file.name) and file.is_file()]
        present.sort(key=lambda file: (file.name in self._listed, file.suffix != ".zstd"))
        files = sorted({_plain(file.name): file for file in present}.values(), key=_by_number)
        series = {_series(name) for name in self._listed}
        if ours := [file for file in files if _series(file.name) in series]:
            if others := [file.name for file in files if file not in ours]:
                self.warnings.append(
                    f"{folder}: {', '.join(others)} is not read, as {METADATA} names other files"
                )
            return ours
        several = len({_series(file.name) for file in files}) > 1
        restarts = len({_number_last(file.name) for file in files}) < len(files)
        if (several or restarts) and not self._metadata.exists():
            raise InputError(f"{folder}: holds several bags; give one of them, such as {files[0]}")
        return files


def _series(name: str) -> tuple[str, ...] | None:
    """What the files of one split bag have in common; None for any other kind of file."""
    match = _STORAGE_NAME.fullmatch(_number_last(name))
    return match.groups() if match else None


def _number_last(name: str) -> str:
    """A part's name as NAME_N, also where it is N_NAME_DATE."""
    match = _NUMBER_FIRST.fullmatch(name)
    return match.expand(r"\2_\1\3") if match else name


def _plain(name: str) -> str:
    return name.removesuffix(".zstd")


def _by_number(file: Path) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), file.name)
