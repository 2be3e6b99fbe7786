"""Cheap copies, for hypotheses and checkpoints."""

from __future__ import annotations

from typing import TypeVar

Thing = TypeVar("Thing")


def shallow_copy(thing: Thing) -> Thing:
    """`copy.copy`, at a fifth of its cost."""
    twin = object.__new__(type(thing))
    twin.__dict__.update(thing.__dict__)
    return twin
