"""A progress bar on standard error, where that is a terminal."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 0.5  # work shorter than this shows no bar


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """A function that takes the fraction done."""
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    with tqdm(
        desc=description, total=1.0, bar_format=layout, delay=_QUIET_SECONDS, leave=False
    ) as bar:

        def show(fraction: float) -> None:
            if min(fraction, 1.0) > bar.n:
                bar.update(min(fraction, 1.0) - bar.n)

        yield show
