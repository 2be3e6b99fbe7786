"""Cheap copies, for hypotheses and checkpoints."""

from __future__ import annotations

from typing import TypeVar

Thing = TypeVar("Thing")


def shallow_copy(thing: Thing) -> Thing:
    """`copy.copy`, but quicker to make, and to use: Python is slower with a filled `__dict__`."""
    twin = object.__new__(type(thing))
    for name, value in vars(thing).items():
        setattr(twin, name, value)
    return twin
