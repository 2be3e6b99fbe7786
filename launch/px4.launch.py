"""The node beside PX4's uXRCE-DDS agent. It sends nothing back unless it is asked to."""

from ins_error_node.ros import launching
from launch import LaunchDescription

ARGUMENTS = {
    **launching.COMMON,
    "feedback": launching.setting("feedback.enabled", "true sends the pose to the autopilot."),
    "feedback_type": launching.setting(
        "feedback.type", "px4_global sends a global position in place of odometry."
    ),
}


def actions(request: launching.Request) -> list:
    files = launching.parameter_files(request, ["drivers/px4.yaml", "px4.yaml"])
    return launching.live(request, files)


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, actions)
