"""Loggers whose headings state no units, but whose makers do."""

from __future__ import annotations

from ins_error_node.recordings.sheets.headings import key
from ins_error_node.recordings.sheets.mapping import candidates, entry_of
from ins_error_node.recordings.sheets.quantities import Quantity
from ins_error_node.recordings.sheets.sheet import Sheet

# SparkFun's OpenLog Artemis. Its magnetometer, within the ICM-20948, has two axes reversed.
_ARTEMIS_MARKS = {"rtcdate", "rtctime", "imudegc", "outputhz", "gpssiv"}
_ARTEMIS = {"gyro": "gX, gY, gZ in deg/s", "magnetometer": "mX, -mY, -mZ in uT"}
# Its receiver's figures are u-blox's whole numbers.
_ARTEMIS_RECEIVER = {
    "position": ["gps_Lat, gps_Long in 1e-7deg"],
    "altitude": ["gps_Alt in mm", "gps_AltMSL in mm"],
    "fix_type": ["gps_FixType in dimensions"],
    "speed": ["gps_GroundSpeed in mm/s"],
    "course": ["gps_Heading in 1e-5deg"],
}


def known_entry(quantity: Quantity, sheet: Sheet) -> str:
    """What `columns.*` would say for a logger that we know; empty for any other."""
    keys = list(map(key, sheet.headings))
    if _ARTEMIS_MARKS.isdisjoint(keys) or any("(" in h or "[" in h for h in sheet.headings[:8]):
        return ""
    entries = [_ARTEMIS[quantity.name]] if quantity.name in _ARTEMIS else []
    if quantity.name in _ARTEMIS_RECEIVER and "gpslat" in keys:
        place = keys.index("gpslat")
        if all(row[place].strip(" -").isdecimal() for row in sheet.first_cells(place)):
            entries = _ARTEMIS_RECEIVER[quantity.name]
    return next((e for e in entries if candidates(quantity, [sheet], entry_of(quantity, e))), "")
