"""A receiver's reports as a recording. They are decoded once, however often it is streamed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.recording import Input, Recording
from ins_error_node.recordings.streams.tables import COLUMNS, Spool, Table, shifted
from ins_error_node.sensors.receivers.report import DERIVED_SIGMA, Report


def spooled(
    reports: Iterable[Report], parameters: Parameters
) -> tuple[dict[str, Spool], list[str]]:
    """The rows of each sensor that the reports have, and what to say of the fixes."""
    spools = {name: Spool(len(COLUMNS[name])) for name in ("fix", "velocity", "heading")}
    derived = heights = fixes = 0
    for report in reports:
        for name, spool in spools.items():
            if row := report.row(name, parameters):
                spool.append(row)
        fixes += report.type is not None and not report.is_void
        derived += report.derived_sd(parameters) is not None
        heights += math.isfinite(report.position[2])
    remarks = [f"{DERIVED_SIGMA} ({derived} of {fixes})"] if derived else []
    if fixes and not heights:
        remarks.append("no fix has a height, so the solution's is not known")
    return {name: spool for name, spool in spools.items() if len(spool)}, remarks


class ReceiverLog(Recording):
    """A subclass reads its format in `_reports`."""

    without_fixes = ""  # what to say of such a file

    def __init__(self, inputs: Sequence[Input], parameters: Parameters) -> None:
        super().__init__(path := inputs[0].path, parameters)
        self._first_midnight = 0.0  # from which the reports' times count
        spools, remarks = spooled(self._reports(), parameters)
        if "fix" not in spools:
            if inputs[0].needed:
                raise InputError(f"{path}: {self.without_fixes}")
            self.warn(f"{path}: {self.without_fixes}")
        self.notes += [f"{path}: {remark}" for remark in remarks]
        self._tables = {name: shifted(rows, self._first_midnight) for name, rows in spools.items()}
        self.sources = dict.fromkeys(spools, str(path))
        if "heading" in spools:  # a heading is taken to be on the IMU's clock
            offset = parameters["gnss.time_offset"]
            self._tables["heading"] = shifted(self._tables["heading"], -offset)
            self._supply({"heading.enabled": True})
            if not {"heading.enabled", "heading.offset"} & set(parameters.given):
                self.notes.append(
                    f"{path}: its true heading is fused as the vehicle's; set heading.offset if "
                    "the antennas do not point forward, or heading.enabled=false"
                )

    def tables(self) -> Mapping[str, Table]:
        return self._tables

    def _reports(self) -> Iterable[Report]:
        raise NotImplementedError
