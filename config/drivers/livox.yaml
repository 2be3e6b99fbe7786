# The IMU inside a Livox lidar, by livox_ros_driver2.
/**:
  ros__parameters:
    topics.imu: livox/imu
    imu.accel_unit: g
