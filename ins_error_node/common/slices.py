"""Work that a live process can leave between two slices, to answer something else."""

from __future__ import annotations

from collections.abc import Generator
from typing import TypeAlias, TypeVar

Result = TypeVar("Result")
Sliced: TypeAlias = Generator[None, None, Result]  # it yields where it may be left


def completed(work: Sliced[Result]) -> Result:
    try:
        while True:
            next(work)
    except StopIteration as done:
        return done.value
