"""The node as Nav2's localizer. Start Nav2 itself with its navigation_launch.py."""

from ins_error_node.ros import launching
from launch import LaunchDescription


def actions(request: launching.Request) -> list:
    return launching.live(request, launching.parameter_files(request, ["nav2.yaml"]))


def generate_launch_description() -> LaunchDescription:
    return launching.description({**launching.COMMON, **launching.SENSORS}, actions)
