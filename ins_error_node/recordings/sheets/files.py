"""Anyone's CSV files as one recording."""

from __future__ import annotations

from collections.abc import Sequence

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.recording import Input
from ins_error_node.recordings.sheets.mapping import contents
from ins_error_node.recordings.sheets.recording import SheetRecording
from ins_error_node.recordings.sheets.sheet import CsvSheet
from ins_error_node.sensors import SENSORS

_SOLUTION_HEADING = "gnss_time_offset"  # `run` may have written into the same folder


class CsvSheets(SheetRecording):
    def __init__(self, inputs: Sequence[Input], parameters: Parameters) -> None:
        super().__init__(inputs[0].path, parameters)
        sheets: dict[Input, CsvSheet] = {}
        for each in inputs:
            try:
                sheet = CsvSheet(each.path, self.warn)
            except InputError as error:
                if each.needed:
                    raise each.refusal or error from None
            else:
                sheet.is_only_for_fixes = each.sensors == ("fix",)
                if each.needed or _SOLUTION_HEADING not in sheet.headings:
                    sheets[each] = sheet
        # A file that is named for one sensor, or stands beside imu.csv, is asked for that only.
        asked = {sensor for each in inputs for sensor in each.sensors or SENSORS}
        self.read(list(sheets.values()), asked)
        self.files = [each.path for each, sheet in sheets.items() if sheet in self.used]
        self.lack = _lack(list(sheets.values())) if sheets else ""
        for each, sheet in sheets.items():
            if each.needed and sheet not in self.used:
                if each.refusal:
                    raise each.refusal
                self.warn(f"{each.path}: is not used, since no sensor's columns are found in it")


def _lack(sheets: Sequence[CsvSheet]) -> str:
    return (
        f"{contents(sheets)}; name the columns, by heading or by number, as in "
        "--set columns.gyro='wx, wy, wz in rad/s', and likewise columns.accel, columns.position "
        "and columns.time"
    )
