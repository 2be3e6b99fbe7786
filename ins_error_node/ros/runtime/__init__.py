"""rclpy's side of the process: arguments, parameters and the executor."""
