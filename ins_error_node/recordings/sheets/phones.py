"""What phones' exports have of their own: several providers of a place, and Apple's sign."""

from __future__ import annotations

from collections.abc import Sequence

from ins_error_node.common.errors import InputError
from ins_error_node.recordings.csv.header import split
from ins_error_node.recordings.csv.reader import first_lines
from ins_error_node.recordings.sheets.headings import key
from ins_error_node.recordings.sheets.mapping import Choice
from ins_error_node.recordings.sheets.sheet import CsvSheet, Sheet

_SENSORLOG_HEADINGS = ("accelerometeracceleration", "motionuseracceleration", "motiongravity")
_SENSOR_LOGGER_COLUMN = "secondselapsed"
# Sensor Logger's, best first: the receiver's own fixes, Android's blend, and Wi-Fi and masts.
_PROVIDERS = ("locationgps.csv", "location.csv", "locationnetwork.csv")


def with_best_provider(sheets: Sequence[Sheet]) -> list[Sheet]:
    names = [sheet.name.lower() for sheet in sheets]
    worse = [name for name in _PROVIDERS if name in names][1:]
    return [sheet for sheet in sheets if sheet.name.lower() not in worse]


def has_apples_sign(choice: Choice) -> bool:
    """An iPhone on a table reads -1 g on its z axis.

    phyphox turns that round itself, SensorLog does not, and Sensor Logger only when asked.
    """
    sheet = choice.sheet
    if key(sheet.headings[choice.places[0]]).startswith(_SENSORLOG_HEADINGS):
        return True
    if not isinstance(sheet, CsvSheet) or _SENSOR_LOGGER_COLUMN not in map(key, sheet.headings):
        return False
    try:
        lines = first_lines(sheet.path.with_name("Metadata.csv"))[:2]
        names, values = (map(key, split(line, ",")) for line in lines)
    except (InputError, ValueError):
        return False
    stated = dict(zip(names, values, strict=False))
    return stated.get("platform") == "ios" and stated.get("standardisation") != "true"
