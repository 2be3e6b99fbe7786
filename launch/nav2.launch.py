"""The node as Nav2's localizer. Start Nav2 itself with its navigation_launch.py."""

from ins_error_node.ros import launching
from launch import LaunchDescription


def actions(arguments: launching.Arguments) -> list:
    files = launching.parameter_files(arguments, ["nav2.yaml"])
    return launching.filter_and_view(arguments, files, launching.overrides(arguments))


def generate_launch_description() -> LaunchDescription:
    return launching.description({**launching.COMMON, **launching.SENSORS}, actions)
