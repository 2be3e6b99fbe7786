"""Finds wiring, unit, axis and clock faults, in a recording or, with `live`, as samples arrive."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ins_error_node.checks.finding import Checkup, Finding
from ins_error_node.checks.recording import RecordingChecks

if TYPE_CHECKING:
    from ins_error_node.recordings import Recording

__all__ = ["Checkup", "Finding", "RecordingChecks", "check_recording"]


def check_recording(recording: Recording) -> Checkup:
    checks = RecordingChecks(recording.parameters)
    for item in recording.stream():
        checks.add(item)
    return checks.result()
