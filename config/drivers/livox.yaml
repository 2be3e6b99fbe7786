# The IMU inside a Livox lidar, by livox_ros_driver2 1.2.6.
/**:
  ros__parameters:
    topics.imu: livox/imu
    imu.accel_unit: g
