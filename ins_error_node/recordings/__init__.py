"""CSV folders and bags, read and written as streams."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ins_error_node.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.recording import Recording

__all__ = ["Recording", "open_recording"]


def open_recording(path: Path | str, parameters: Mapping[str, Any] | None = None) -> Recording:
    """Open a CSV folder, a ROS 2 bag (folder, .mcap or .db3) or a ROS 1 .bag."""
    # Imported here because the node shares `messages` and `transforms`, and may lack rosbags.
    from ins_error_node.recordings.csv_folder import CsvFolder, csv_files
    from ins_error_node.recordings.output import is_bag

    path, given = Path(path), Parameters(parameters)
    if not path.exists():
        raise InputError(f"{path}: no such file or folder; give a CSV folder or a bag")
    if path.is_dir() and "imu" in csv_files(path):
        return CsvFolder(path, given)
    if is_bag(path):
        from ins_error_node.recordings.bag_recording import BagRecording

        return BagRecording(path, given)
    if path.is_dir():
        raise InputError(
            f"{path}: has neither imu.csv nor a bag's .mcap or .db3 file; "
            "give the folder that holds them"
        )
    mend = "the folder that holds imu.csv" if path.suffix == ".csv" else "a CSV folder or a bag"
    raise InputError(f"{path}: not a recording (.mcap, .db3, .bag or a folder); give {mend}")
