# xsens_mti_ros2_driver 1.0.2. Its velocities are its own filter's, and are not used.
# Its fixes carry the IMU's frame, so give gnss.lever_arm yourself.
/**:
  ros__parameters:
    topics.imu: /imu/data  # absolute in the driver, whatever its namespace
    topics.fix: /gnss
