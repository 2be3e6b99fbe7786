"""WGS-84, gravity, rotations, and the frames that ROS uses."""
