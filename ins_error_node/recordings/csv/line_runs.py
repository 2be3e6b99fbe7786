"""A text file of any length and encoding, as runs of whole lines."""

from __future__ import annotations

import io
from collections.abc import Generator
from pathlib import Path

from ins_error_node.common.errors import InputError
from ins_error_node.common.text_encoding import encoding_of
from ins_error_node.recordings.input_files import opened

MAX_LINE_CHARACTERS = 65_536
_CHUNK_CHARACTERS = 1 << 19
_PADDING = "\0\x1a\ufffd"  # what a power loss, DOS or half a character leaves at a file's end


def line_runs(
    path: Path, run_characters: int = 0
) -> Generator[tuple[int, str, float], None, None]:
    """The number of each run's first line, its text, and the share of the file that is read.

    Only the last run may lack its line end.
    """
    with opened(path) as (file, size):
        decoded = io.TextIOWrapper(file, encoding_of(file.peek(16)), errors="replace")
        number, rest = 1, ""
        while chunk := decoded.read(run_characters or _CHUNK_CHARACTERS):
            text = rest + chunk
            _refuse_long_lines(path, number, text.rstrip(_PADDING))
            end = text.rfind("\n") + 1
            rest = text[end : end + MAX_LINE_CHARACTERS + 1]  # only padding can be longer
            if end:
                yield number, text[:end], file.tell() / max(1, size)
                number += text.count("\n")
        if rest := rest.rstrip(_PADDING):
            yield number, rest, 1.0


def _refuse_long_lines(path: Path, number: int, text: str) -> None:
    start = 0
    while len(text) - start > MAX_LINE_CHARACTERS:
        end = text.rfind("\n", start, start + MAX_LINE_CHARACTERS + 1)
        if end < 0:
            line = number + text.count("\n", 0, start)
            raise InputError(
                f"{path}, line {line}: longer than {MAX_LINE_CHARACTERS} characters; "
                "give a text file with one sample a line"
            )
        start = end + 1
