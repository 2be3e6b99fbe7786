"""The node on a robot: ros2 launch ins_error_node live.launch.py driver:=xsens,ublox"""

from ins_error_node.ros import launching
from launch import LaunchDescription


def actions(request: launching.Request) -> list:
    return launching.live(request, launching.parameter_files(request))


def generate_launch_description() -> LaunchDescription:
    return launching.description({**launching.COMMON, **launching.SENSORS}, actions)
