"""Which of a sheet's headings name a quantity, and in what unit."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from ins_error_node.recordings.sheets.quantities import ACCEL, GYRO, POSITION, Quantity

Stems = list[list[tuple[str, str]]]  # each heading's readings: the words left out, and the letters

_BRACKETS = re.compile(r"(.*?)\s*(?:[(\[]([^\d\])][^\])]*|1e[^\])]*)[)\]])?", re.DOTALL)
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")
_SIGNS = str.maketrans({"µ": "u", "μ": "u", "²": "2", "°": "deg", "º": "deg", "\ufffd": "x"})
# What may stand before a heading's own words, or after them: where the column comes from.
_ORIGIN = r"(?:(?:field|imu|mpu|gps|gnss|location|loc|position|pos|sensor|data|fix)\d*){0,3}?"
_SOURCE = r"(?:(?:imu|mpu|gps|gnss)\d?|(?<=[a-z]{2})\d)"
# Any other word may too, in a set of columns that all have it, unless it makes them another thing.
_ANOTHER_THING = re.compile(
    r"home|base|origin|ref(erence)?|target|goal|dest.*|way.*|wp|start|end|prev.*|next|set.*|cmd"
    r"|desired|true|truth|gt|bias|off(set)?|drift|scale|noise|err(or)?|sd|std.*|sig(ma)?|var.*"
    r"|cov.*|accuracy|min.*|max.*|sec.*|delta|d|m|diff|int.*|rpm|world|earth|global|ned|enu|nav"
    r"|acc(el.*)?|g|vel.*|speed|rate|angle|angular|dir.*|hem.*|sign|ind.*|ns|ew|mag.*"
)
_MOST_OTHER_WORDS = 3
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
    return "".join(words_of(text))


def unit_named(quantity: Quantity, text: str) -> str | None:
    spelling = key(text)
    if quantity.name == "time" and "+" in text:  # one for each of its columns
        return text if set(text.split("+")) <= set(quantity.units) else None
    for name, unit in quantity.units.items():
        if text == name or (unit.spellings and re.fullmatch(unit.spellings, spelling)):
            return name
    return None


def stated_unit(quantity: Quantity, heading: str) -> str:
    """One of the quantity's units, or the heading's own word for another; empty for none."""
    name, bracketed = _split(heading)
    if key(bracketed) and not (quantity is POSITION and key(bracketed) in ("ns", "ew")):
        return unit_named(quantity, bracketed) or bracketed
    words = words_of(name)  # a unit may stand before a suffix, as in `alt_ft_gps`
    starts = (words[:end] for end in range(len(words), 0, -1))
    return next((unit for start in starts for _, unit in _readings(quantity, start) if unit), "")


def matches(quantity: Quantity, headings: Sequence[str], sheet: str) -> list[Match]:
    """The sets of columns that fit the best pattern that any fits."""
    stems = [[("", stem) for stem in _stems(quantity, heading, sheet)] for heading in headings]
    found, tier = _sets(quantity, stems), 0
    if not found:
        found, tier = _sets(quantity, stems, _SOURCE), 1
    if not found and quantity in (GYRO, ACCEL, POSITION):
        found, tier = _sets(quantity, [list(_inner_stems(quantity, h)) for h in headings]), 2
    return [match._replace(rank=match.rank + tier * len(quantity.patterns)) for match in found]


def of_one_source(headings: Sequence[str], places: Sequence[int]) -> list[str]:
    """The headings that have the words which those at `places` share, without these words."""
    shared = set.intersection(*(set(words_of(label(headings[place]))) for place in places))
    shared = {word for word in shared if not unit_named(POSITION, word)}
    split = (words_of(label(heading)) for heading in headings)
    return [
        " ".join(word for word in words if word not in shared)
        if shared and shared <= set(words)
        else ""
        for words in split
    ]


def _sets(quantity: Quantity, stems: Stems, suffix: str = "") -> list[Match]:
    for rank, pattern in enumerate(quantity.patterns):
        groups: dict[str, dict[int, list[tuple[int, int]]]] = {}
        for index, part in enumerate(quantity.parts):
            for place, name, found in _fitting(pattern, part, stems, suffix):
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


def _fitting(pattern: str, part: str, stems: Stems, suffix: str) -> Iterator[tuple[int, str, str]]:
    """Each fitting column's place, its name without the part, and the part."""
    forms = [
        re.compile(_ORIGIN + form.replace("{}", f"(?P<part>{part})") + suffix)
        for form in (_alternatives(pattern) if part else [f"(?:{pattern})(?P<part>)"])
    ]
    for place, options in enumerate(stems):
        fits = ((rest, form.fullmatch(stem)) for rest, stem in options for form in forms)
        rest, fit = next((each for each in fits if each[1]), ("", None))
        if fit:
            start, end = fit.span("part")
            yield place, f"{rest}/{fit.string[:start]}/{fit.string[end:]}", fit["part"]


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
        yield from (stem for stem, _ in _readings(quantity, words_of(name)))


def _inner_stems(quantity: Quantity, heading: str) -> Iterator[tuple[str, str]]:
    """Without some first and last words, as of `ublox_lat` or `gyro_x_filtered`."""
    words = words_of(label(heading))
    for first, last in product(range(_MOST_OTHER_WORDS + 1), repeat=2):
        end = len(words) - last
        others = words[:first] + words[end:]
        if first < end and others and not any(map(_ANOTHER_THING.fullmatch, others)):
            yield from ((" ".join(others), s) for s, _ in _readings(quantity, words[first:end]))


def _readings(quantity: Quantity, words: Sequence[str]) -> Iterator[tuple[str, str]]:
    """The words' letters: without each ending that is a unit, as in `accel_z_g`; and whole."""
    for count in range(min(_LONGEST_UNIT, len(words)), 0, -1):
        ending, stem = "".join(words[-count:]), "".join(words[:-count])
        has_axis = "x" in (ending[0], ending[-1])  # here it is no lost sign
        unit = None if has_axis else unit_named(quantity, ending)
        if unit and (stem or (quantity.name == "time" and quantity.units[unit].size <= 1)):
            yield stem.removesuffix("in"), unit
    yield "".join(words), ""


def _split(heading: str) -> tuple[str, str]:
    match = _BRACKETS.fullmatch(heading[:_LONGEST_HEADING].strip().strip("'\u200b"))
    assert match is not None
    return match[1], match[2] or ""


def words_of(text: str) -> list[str]:
    return [word.lower() for word in _WORD_BREAK.split(text.translate(_SIGNS)) if word]
