"""Which columns are taken for a quantity: by its `columns.*` parameter, or by their headings.

The parameter reads `HEADING, HEADING of SHEET in UNIT`, of which each part may be left out.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ins_error_node.common.declaration import shown
from ins_error_node.common.errors import InputError
from ins_error_node.recordings.sheets.headings import (
    key,
    label,
    matches,
    of_one_source,
    stated_unit,
    unit_named,
)
from ins_error_node.recordings.sheets.quantities import Quantity
from ins_error_node.recordings.sheets.sheet import Sheet

_ENTRY = re.compile(r"(.*?)(?:(?:^| )of (.+?))?(?:(?:^| )in (\S+))?")
_HEADINGS_LISTED = 24
_BARE_TIMES = ("s", "ms", "us", "ns", "s+ns", "week+s")


class Entry(NamedTuple):
    names: list[str]  # headings or numbers, with a minus to turn the sign; none to recognise them
    sheet: str
    unit: str


class Choice(NamedTuple):
    quantity: Quantity
    sheet: Sheet
    places: tuple[int, ...]
    signs: tuple[int, ...]
    unit: str  # empty until it is known

    @property
    def names(self) -> str:
        labels = [_name(self.sheet, place) for place in self.places]
        return ", ".join("-" * (s < 0) + name for s, name in zip(self.signs, labels, strict=True))

    def entry(self, with_sheet: bool) -> str:
        """The parameter's value that makes this choice."""
        sheet = f" of {self.sheet.name}" if with_sheet else ""
        return f"{self.names}{sheet}" + (f" in {self.unit}" if self.unit else "")

    def question(self, doubt: str, among: Sequence[str] = ()) -> InputError:
        units = [f"'in {unit}'" for unit in among or self.quantity.units]
        return InputError(
            f"{self.sheet.place}: {self.names} {doubt}; "
            f"give --set columns.{self.quantity.name}={' or '.join(units)}"
        )


def entry_of(quantity: Quantity, text: str) -> Entry:
    text = text.strip()
    # A time's column may well be headed `hms` or `days`.
    is_unit = text in _BARE_TIMES if quantity.name == "time" else text in quantity.units
    match = _ENTRY.fullmatch(f"in {text}" if is_unit else text[:1000])
    names, sheet, unit = match.groups("") if match else (text, "", "")
    if unit and not unit_named(quantity, unit):
        raise InputError(
            f"parameter 'columns.{quantity.name}' has the unit {shown(unit)}; "
            f"give {', '.join(quantity.units) or 'none'}"
        )
    listed = [name.strip() for name in names.split(",") if name.strip()]
    return Entry(listed, sheet, (unit and unit_named(quantity, unit)) or "")


def candidates(quantity: Quantity, sheets: Sequence[Sheet], entry: Entry) -> list[Choice]:
    """The equally good choices that the entry leaves."""
    sheets = [sheet for sheet in sheets if entry.sheet.lower() in ("", sheet.name.lower())]
    if entry.names:
        signs = tuple(-1 if name.startswith("-") else 1 for name in entry.names)
        found = [(s, p, signs) for s in sheets if (p := _places(s, entry.names))]
    else:
        ranked = [(s, m) for s in sheets for m in matches(quantity, s.headings, s.name)]
        best = min((match.rank for _, match in ranked), default=0)
        found = [(sheet, m.places, m.signs) for sheet, m in ranked if m.rank == best]
    return [Choice(quantity, *columns, entry.unit) for columns in found]


def choose(
    quantity: Quantity, sheets: Sequence[Sheet], text: str, beside: Choice | None = None
) -> Choice | None:
    """The one choice for a parameter's value, which may be empty.

    Beside `gps_lat` and `gps_lon`, `gps_alt` comes before `alt`.
    """
    if text.strip().lower() == "none":
        return None
    entry, parameter = entry_of(quantity, text), f"columns.{quantity.name}"
    most = len(quantity.parts)
    if entry.names and not (quantity.least or most) <= len(entry.names) <= most:
        raise InputError(f"parameter '{parameter}' is {shown(text)}; name {most} of the columns")
    found = candidates(quantity, sheets, entry)
    if beside and not entry.names:
        kin = matches(quantity, of_one_source(beside.sheet.headings, beside.places), "")
        found = [Choice(quantity, beside.sheet, *m[1:], entry.unit) for m in kin] or found
    if len(found) > 1:
        several = len({choice.sheet.name for choice in found}) > 1
        options = " or ".join(f"'{choice.entry(several)}'" for choice in found[:4])
        raise InputError(
            f"{found[0].sheet.place}: more than one set of columns could be the "
            f"{quantity.name}; give --set {parameter}={options}"
        )
    if not found and entry.names:
        raise InputError(f"parameter '{parameter}' is '{text}', but {contents(sheets)}; mend it")
    return with_stated_unit(found[0]) if found else None


def with_stated_unit(choice: Choice) -> Choice:
    """The unit of its headings, unless the parameter gave one."""
    quantity, headings = choice.quantity, choice.sheet.headings
    if choice.unit or not any(unit.spellings for unit in quantity.units.values()):
        return choice
    units = {stated_unit(quantity, headings[place]) for place in choice.places} - {""}
    if len(units) > 1 or not units <= set(quantity.units):
        raise choice.question(f"is in {' and '.join(map(shown, sorted(units)))}")
    return choice._replace(unit=units.pop() if units else "")


def contents(sheets: Sequence[Sheet]) -> str:
    """What the sheets do have, for a message."""

    def listed(sheet: Sheet) -> str:
        names = [label(heading) for heading in sheet.headings if heading]
        if not names:
            return f"{sheet.name} has {len(sheet.headings)} columns without headings"
        more = ", ..." * (len(names) > _HEADINGS_LISTED)
        return f"{sheet.name} has {', '.join(names[:_HEADINGS_LISTED])}{more}"

    return "; ".join(map(listed, sheets[:8])) or "no file has columns of numbers"


def _places(sheet: Sheet, names: Sequence[str]) -> tuple[int, ...]:
    """None at all, unless each name is exactly one column's."""
    places = []
    for name in (name.removeprefix("-") for name in names):
        if name.isdecimal():
            found = [place for place in [int(name) - 1] if 0 <= place < len(sheet.headings)]
        else:
            found = _named(sheet, name)
        if len(found) != 1:
            return ()
        places += found
    return tuple(places)


def _named(sheet: Sheet, name: str) -> list[int]:
    headings = list(enumerate(sheet.headings))
    whole = [place for place, heading in headings if key(heading) == key(name)]
    return whole or [place for place, heading in headings if key(label(heading)) == key(name)]


def _name(sheet: Sheet, place: int) -> str:
    """Its heading, or its number where that would not be read back as this column."""
    name = label(sheet.headings[place]).strip("-#% ")
    plain = key(name) and not name.isdecimal() and not re.search(r"[,;:]|(^| )(of|in) ", name)
    return name if plain and _named(sheet, name) == [place] else str(place + 1)
