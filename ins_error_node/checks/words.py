"""Figures as a person would say them."""

from __future__ import annotations


def spoken(seconds: float) -> str:
    """A length of time, in the unit that a person would choose."""
    size = abs(seconds)
    for least, length, name in (
        (3.2e7, 31557600, "years"),
        (2e5, 86400, "days"),
        (3e3, 3600, "h"),
    ):
        if size >= least:
            return f"{size / length:.3g} {name}"
    if size < 0.1:
        return f"{1e3 * size:.0f} ms" if size >= 0.01 else f"{1e3 * size:.1f} ms"
    return f"{size:.0f} s" if size >= 100 else f"{size:.3g} s"


def counted(count: float, thing: str, things: str = "") -> str:
    return f"{count:.0f} {thing if count == 1 else things or thing + 's'}"
