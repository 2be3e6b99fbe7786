"""The node beside a running MAVROS: raw sensors in, north-aligned odometry out."""

from ins_error_node.ros import launching
from launch import LaunchDescription

ARGUMENTS = {
    **launching.COMMON,
    "odometry_topic": launching.setting(
        "topics.feedback", "Where MAVROS takes odometry, if not on mavros/odometry/out."
    ),
    "feedback": launching.setting("feedback.enabled", "false sends nothing to the autopilot."),
}


def actions(request: launching.Request) -> list:
    presets = ["drivers/mavros.yaml", "px4.yaml", "mavros_feedback.yaml"]
    return launching.live(request, launching.parameter_files(request, presets))


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, actions)
