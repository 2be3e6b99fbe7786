"""Which of a sheet's headings name a quantity, and in what unit."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ins_error_node.recordings.sheets.quantities import GYRO, Quantity

_BRACKETS = re.compile(r"(.*?)\s*(?:[(\[]([^\d\])][^\])]*|1e[^\])]*)[)\]])?", re.DOTALL)
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")
_SIGNS = str.maketrans({"µ": "u", "μ": "u", "²": "2", "°": "deg", "º": "deg", "\ufffd": "x"})
# What may stand before a heading's own words: where the column comes from.
_ORIGIN = r"(?:(?:field|imu|mpu|gps|gnss|location|loc|position|pos|sensor|data|fix)\d*){0,3}?"
_LONGEST_HEADING = 100
_LONGEST_UNIT = 3  # words, as in m_per_s2


class Match(NamedTuple):
    rank: int  # of the pattern; lower is better
    places: tuple[int, ...]
    signs: tuple[int, ...]


def label(heading: str) -> str:
    """The heading without its unit in brackets."""
    return _split(heading)[0]


def key(text: str) -> str:
    """Its letters and digits, so that `Gyro X` and `gyro_x` are the same."""
    return "".join(_words(text))


def unit_named(quantity: Quantity, text: str) -> str | None:
    spelling = key(text)
    for name, unit in quantity.units.items():
        if text == name or (unit.spellings and re.fullmatch(unit.spellings, spelling)):
            return name
    return None


def stated_unit(quantity: Quantity, heading: str) -> str:
    """One of the quantity's units, or the heading's own word for another; empty for none."""
    name, bracketed = _split(heading)
    if key(bracketed):
        return unit_named(quantity, bracketed) or bracketed
    return next((unit for _, unit in _readings(quantity, name) if unit), "")


def matches(quantity: Quantity, headings: Sequence[str], sheet: str) -> list[Match]:
    """The sets of columns that fit the best pattern that any fits."""
    stems = [list(_stems(quantity, heading, sheet)) for heading in headings]
    for rank, pattern in enumerate(quantity.patterns):
        groups: dict[str, dict[int, list[tuple[int, int]]]] = {}
        for index, part in enumerate(quantity.parts):
            for place, name, found in _fitting(pattern, part, stems):
                sign = -1 if quantity.name == "velocity" and found in ("d", "down") else 1
                groups.setdefault(name, {}).setdefault(index, []).append((place, sign))
        found_sets = [
            Match(rank, *zip(*columns, strict=True))
            for group in groups.values()
            if set(range(quantity.least or len(quantity.parts))) <= set(group)
            for columns in zip(*(group[index] for index in sorted(group)), strict=False)
        ]
        if found_sets:
            return found_sets
    return []


def _fitting(pattern: str, part: str, stems: list[list[str]]) -> Iterator[tuple[int, str, str]]:
    """Each fitting column's place, its name without the part, and the part."""
    forms = [
        re.compile(_ORIGIN + form.replace("{}", f"(?P<part>{part})"))
        for form in (_alternatives(pattern) if part else [f"(?:{pattern})(?P<part>)"])
    ]
    for place, options in enumerate(stems):
        fits = (form.fullmatch(stem) for stem in options for form in forms)
        if fit := next(filter(None, fits), None):
            start, end = fit.span("part")
            yield place, f"{fit.string[:start]}/{fit.string[end:]}", fit["part"]


def _alternatives(pattern: str) -> list[str]:
    """Split at each bar outside brackets, so that each alternative has one part."""
    return re.split(r"\|(?![^()]*\))", pattern)


def _stems(quantity: Quantity, heading: str, sheet: str) -> Iterator[str]:
    """A bare axis, as phones write it, takes its meaning from its unit or its file's name."""
    name, bracketed = _split(heading)
    if key(name) in ("x", "y", "z"):
        is_rate = "/" in bracketed and unit_named(GYRO, bracketed)
        yield ("gyro" if is_rate else key(sheet.rsplit(".", 1)[0])) + key(name)
    elif key(name):
        yield from (stem for stem, _ in _readings(quantity, name))


def _readings(quantity: Quantity, name: str) -> Iterator[tuple[str, str]]:
    """The name's letters: without each ending that is a unit, as in `accel_z_g`; and whole."""
    words = _words(name)
    for count in range(min(_LONGEST_UNIT, len(words)), 0, -1):
        ending, stem = "".join(words[-count:]), "".join(words[:-count])
        has_axis = "x" in (ending[0], ending[-1])  # here it is no lost sign
        unit = None if has_axis else unit_named(quantity, ending)
        if unit and (stem or quantity.name == "time"):
            yield stem.removesuffix("in"), unit
    yield "".join(words), ""


def _split(heading: str) -> tuple[str, str]:
    match = _BRACKETS.fullmatch(heading[:_LONGEST_HEADING].strip().strip("'\u200b"))
    assert match is not None
    return match[1], match[2] or ""


def _words(text: str) -> list[str]:
    return [word.lower() for word in _WORD_BREAK.split(text.translate(_SIGNS)) if word]
