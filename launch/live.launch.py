"""The node on a robot: ros2 launch ins_error_node live.launch.py driver:=xsens,ublox"""

from ins_error_node.ros import launching
from launch import LaunchDescription

ARGUMENTS = {
    **launching.COMMON,
    **launching.SENSORS,
    "use_sim_time": ("false", "Take the time of the diagnostics from /clock."),
}


def actions(arguments: launching.Arguments) -> list:
    values = launching.overrides(arguments)
    if launching.is_true(arguments, "use_sim_time"):
        values["use_sim_time"] = True
    return launching.filter_and_view(arguments, launching.parameter_files(arguments), values)


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, actions)
