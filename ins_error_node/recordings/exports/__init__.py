"""A solution's trajectory for other tools. Like the solution, it is that of the IMU's origin."""

from __future__ import annotations

from contextlib import AbstractContextManager
from pathlib import Path

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.csv.solutions import Sink
from ins_error_node.recordings.exports import lines, poses


def exporter(path: Path, parameters: Parameters) -> AbstractContextManager[Sink]:
    """The writer that the path's suffix asks for."""
    match path.suffix.lower():
        case ".geojson" | ".json":
            return lines.line_writer(path, lines.geojson)
        case ".kml":
            return lines.line_writer(path, lines.kml)
        case ".tum" | ".txt":
            return poses.tum_writer(path, parameters)
        case ".mcap" | "":
            from ins_error_node.recordings.exports.bag import solution_bag_writer  # loads rosbags

            return solution_bag_writer(path, parameters)
    raise InputError(
        f"{path}: no such export; end the name in .geojson, .kml, .tum or .mcap, "
        "or in nothing for a bag's folder"
    )
