"""The node beside ArduPilot's own DDS interface. It sends nothing back."""

from ins_error_node.ros import launching
from launch import LaunchDescription


def actions(request: launching.Request) -> list:
    files = launching.parameter_files(request, ["drivers/ardupilot.yaml", "px4.yaml"])
    return launching.live(request, files)


def generate_launch_description() -> LaunchDescription:
    return launching.description(launching.COMMON, actions)
