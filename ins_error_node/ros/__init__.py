"""The ROS 2 node and its player: the only importers of rclpy."""

import importlib.util

from ins_error_node.common.errors import InputError


def require_ros() -> None:
    """Say what to do where rclpy is missing, before an import fails."""
    if importlib.util.find_spec("rclpy") is None:
        raise InputError(
            "rclpy is not installed; source your ROS 2 set-up, or without one "
            "install the 'ros' extra in a virtual environment"
        )
