# xsens_mti_ros2_driver. Its velocities are its own filter's, and are not used.
# Its fixes carry the IMU's frame, so give gnss.lever_arm yourself.
/**:
  ros__parameters:
    topics.imu: imu/data
    topics.fix: gnss
