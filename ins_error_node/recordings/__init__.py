"""CSV files, bags and receivers' logs, read and written as streams."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.csv.folder import file_of
from ins_error_node.recordings.kinds import Kind, inputs_of
from ins_error_node.recordings.recording import Input, Recording
from ins_error_node.sensors import OPTIONAL_SENSORS

__all__ = ["Recording", "open_recording"]


def open_recording(
    path: Path | str | Sequence[Path | str], parameters: Mapping[str, Any] | None = None
) -> Recording:
    """Open a folder, a bag or a file of any kind that we read; or several as one recording."""
    paths = [Path(each) for each in ([path] if isinstance(path, Path | str) else path)]
    given = Parameters(parameters)
    inputs: dict[tuple[Kind, object], dict[str, Input]] = {}
    for each in paths:
        for kind, file in inputs_of(each, given):
            group = inputs.setdefault((kind, kind.group(file.path)), {})
            group[os.path.realpath(file.path)] = file
    parts = [kind.open([*files.values()], given) for (kind, _), files in inputs.items()]
    recording = parts[0]
    if len(parts) > 1 or len(paths) > 1:
        from ins_error_node.recordings.merged import Merged

        recording = Merged(parts, given)
    recording.path = paths[0]
    if "imu" not in recording.sources:
        mend = recording.lack or "add the IMU's file or bag as a further input"
        raise InputError(f"{', '.join(map(str, paths))}: no IMU is found: {mend}")
    if recording.parameters["pose.enabled"]:
        _choose_map(recording)
    for sensor in OPTIONAL_SENSORS:
        if given[f"{sensor}.enabled"] and sensor not in recording.sources:
            lack = f"there is no {file_of(sensor)}"
            recording.warn(f"{paths[0]}: {sensor}.enabled is set, but {lack}")
    return recording


def _choose_map(recording: Recording) -> None:
    """Where nothing can place the poses' frame on the Earth, a nominal place is all there is."""
    parameters = recording.parameters
    if any(parameters[name] for name in ("pose.origin", "pose2.origin", "initial.position")):
        return
    if not {"fix", "fix2"}.intersection(recording.sources):
        recording.parameters = Parameters({"map.frame": "pose", **parameters.given})
    elif parameters["map.frame"] == "pose":
        recording.warn(
            f"{recording.path}: map.frame is 'pose', so any rows before the first fix are at a "
            "nominal place; set it to 'earth' to leave them out, or give pose.origin"
        )
