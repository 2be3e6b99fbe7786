"""The solution as an autopilot's input. Only `publisher` needs a ROS."""
