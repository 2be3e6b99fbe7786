"""One cell of a CSV file as a number, however a spreadsheet or a logger spelled it."""

from __future__ import annotations

import math
import re
from datetime import datetime, timedelta, timezone

_MISSING = {"", "-", "na", "n/a", "#n/a", "null", "none", "nat", "nan"}
_TYPESET = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "’": "'"})
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ',.])\d{3}(\1\d{3})*(?:(?!\1)([.,])\d*)?")
_ISO_TIME = re.compile(
    r"(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d):(\d\d):(\d\d)(?:[.,](\d{1,18}))?"
    r" ?(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def parse_number(cell: str, decimal_mark: str) -> float:
    """The cell's value, NaN if it is empty. A ValueError says how to mend it."""
    text = cell.translate(_TYPESET).strip()
    if is_missing(text):
        return math.nan
    if grouped := _GROUPED.fullmatch(text):
        separator, more_groups, mark = grouped.groups()
        if more_groups or mark or separator in " '":
            text = text.replace(separator, "")
        elif separator != decimal_mark:
            raise ValueError(
                f"is ambiguous where the decimal mark is '{decimal_mark}'; "
                "save the file without thousands separators"
            )
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError("is not a number; correct it, or leave the cell empty") from None


def parse_seconds(cell: str, decimal_mark: str) -> float:
    """A number, or an ISO 8601 time as Unix seconds; UTC unless it names a zone."""
    iso = _ISO_TIME.fullmatch(cell.strip())
    try:
        if iso is None:
            return parse_number(cell, decimal_mark)
        year, month, day, hour, minute, second = map(int, iso.groups()[:6])
        fraction, sign, zone_hours, zone_minutes = iso.groups("0")[6:]
        shift = timedelta(hours=int(zone_hours), minutes=int(zone_minutes))
        zone = timezone(-shift if sign == "-" else shift)
        whole = int(datetime(year, month, day, hour, minute, tzinfo=zone).timestamp()) + second
    except ValueError:
        if _GROUPED.fullmatch(cell.strip()):  # then its own cause holds
            raise
        raise ValueError("is not a time; give seconds, or as 2024-01-31T12:00:00.25Z") from None
    scale = 10 ** len(fraction)
    return (whole * scale + int(fraction)) / scale
