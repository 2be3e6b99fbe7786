"""The ROS 2 node and its player: the only importers of rclpy."""
