# microstrain_inertial_driver 4.4.0.
/**:
  ros__parameters:
    topics.imu: imu/data  # imu/data_raw runs at 1 Hz by default
    topics.fix: gnss_1/llh_position
    topics.velocity: gnss_1/velocity
    gnss.velocity_type: twist_with_covariance
    gnss.velocity_frame: enu  # ned if the driver's use_enu_frame is false
