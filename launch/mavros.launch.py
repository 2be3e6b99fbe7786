"""The node beside a running MAVROS: raw sensors in, odometry without jumps out."""

from ins_error_node.ros import launching
from launch import LaunchDescription

ARGUMENTS = {
    **launching.COMMON,
    "odometry_topic": launching.Argument(
        "mavros/odometry/out", "Where MAVROS takes odometry for the autopilot."
    ),
}


def actions(request: launching.Request) -> list:
    files = launching.parameter_files(request, ["drivers/mavros.yaml", "px4.yaml"])
    # MAVROS cannot announce a jump to the autopilot, so it gets the pose that has none.
    return launching.live(request, files, [("odometry/local", request["odometry_topic"])])


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, actions)
