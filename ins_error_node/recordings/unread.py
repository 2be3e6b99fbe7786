"""Formats that we know but do not read, so that each is refused as what it is."""

from __future__ import annotations

import re
from pathlib import Path

from ins_error_node.common.errors import InputError

_AS_CSV = "as CSV, with a row of headings and one sample a line"
_BY_TAG = "save the rows of each tag as a CSV file of their own, under that tag's headings"
# A pattern in the first bytes, what such a file is, and what to do.
_FORMATS = (
    (r"\A\W{0,3}\$FLYS,", "a FlySight 2 log, whose rows are tagged by sensor",
     f"{_BY_TAG} ($COL); the $TIME rows relate the IMU's clock to the receiver's"),
    (r"(?m)^# ?(Raw,(utcTime|Elapsed)|Fix,Provider)", "a GnssLogger log, whose rows are tagged",
     _BY_TAG),
    (r"\AFMT, ?128,", "an ArduPilot log as text", "give the .bin that it was made from"),
    (r"(?mi)^\[column names\]\s*$", "a Racelogic VBO file",
     f"export it {_AS_CSV}; mind that VBO has minutes of arc, with west positive"),
    # But a CSV file may have JSON as its title.
    (r'\A(\xef\xbb\xbf)?\s*(\[\s*)*(\{\s*["\'}]|\[\s*\[)(?![\s\S]*\n-?\d.*\d[,;\t] ?-?\d)',
     "JSON", f"export it {_AS_CSV}"),
    (r"\A[^,;]{0,200}<(gpx|kml)\b|\A\W{0,3}<\?xml", "XML, such as GPX or KML",
     f"export it {_AS_CSV}"),
    (r"\A.{60}RINEX VERSION", "RINEX, which has ranges but no positions",
     "solve it with RTKLIB, and give the .pos file"),
    (r"(?s)\APK\x03\x04.*(xl/|opendocument\.spreadsheet)|\A\xd0\xcf\x11\xe0", "a spreadsheet",
     f"save it {_AS_CSV}"),
    (r"\AMATLAB \d", "a MATLAB file", f"export it {_AS_CSV}"),
    (r"\A(\x89HDF|PAR1|\x93NUMPY)", "a binary table", f"export it {_AS_CSV}"),
    (r"\A(\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!)", "compressed", "unpack it"),
)  # fmt: skip


class UnreadFormatError(InputError):
    """Among a folder's files, such a one is passed over."""


def refuse_unread(path: Path, start: str) -> None:
    """By the file's first characters."""
    for pattern, what, mend in _FORMATS:
        if re.search(pattern, start):
            raise UnreadFormatError(f"{path}: is {what}, and that is not read; {mend}")
