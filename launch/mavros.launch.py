"""The node beside a running MAVROS: raw sensors in, odometry without jumps out."""

from ins_error_node.ros import launching
from launch import LaunchDescription

ARGUMENTS = {
    **launching.COMMON,
    "odometry_topic": ("mavros/odometry/out", "Where MAVROS takes odometry for the autopilot."),
}


def actions(arguments: launching.Arguments) -> list:
    files = launching.parameter_files(arguments, ["drivers/mavros.yaml", "px4.yaml"])
    # MAVROS cannot announce a jump to the autopilot, so it gets the pose that has none.
    remappings = [("odometry/local", arguments["odometry_topic"])]
    return launching.filter_and_view(arguments, files, launching.overrides(arguments), remappings)


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, actions)
