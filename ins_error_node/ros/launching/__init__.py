"""What the launch files share. Each declares its arguments, and makes actions of a `Request`."""

from ins_error_node.ros.launching.arguments import (
    COMMON,
    PLAYBACK,
    SENSORS,
    Argument,
    config,
    setting,
)
from ins_error_node.ros.launching.processes import (
    live,
    node_parameters,
    parameter_files,
    player,
    replay,
)
from ins_error_node.ros.launching.request import Request, description

__all__ = [
    "COMMON",
    "PLAYBACK",
    "SENSORS",
    "Argument",
    "Request",
    "config",
    "description",
    "live",
    "node_parameters",
    "parameter_files",
    "player",
    "replay",
    "setting",
]
