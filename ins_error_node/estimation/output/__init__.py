"""From a filter step to estimates at the IMU's rate, in ROS's axes."""
