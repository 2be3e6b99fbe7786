"""A log of NMEA sentences, with anything else between them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ins_error_node.recordings.csv.line_runs import line_runs
from ins_error_node.recordings.receivers.log import ReceiverLog
from ins_error_node.sensors.receivers.nmea import Epochs
from ins_error_node.sensors.receivers.report import Report


class NmeaLog(ReceiverLog):
    without_fixes = "has no GGA, GNS or RMC with a time and a right checksum; switch them on"

    def _reports(self) -> Iterator[Report]:
        return self._sentences(text for _, text, _ in line_runs(self.path))

    def _sentences(self, texts: Iterable[str]) -> Iterator[Report]:
        epochs = Epochs()
        for text in texts:
            yield from epochs.add(text)
        yield from epochs.finish()
        self._first_midnight = epochs.first_midnight or 0.0
        self.undated = epochs.first_midnight is None
        if epochs.damaged:
            self.warn(
                f"{self.path}: {epochs.damaged} of {epochs.sentences} sentences are cut off or "
                "fail their checksum, and are skipped"
            )
        if epochs.lacks_geoid:
            self.notes.append(
                f"{self.path}: gives no geoid separation, so heights are above sea level, "
                "not the ellipsoid"
            )
