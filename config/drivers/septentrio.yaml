# septentrio_gnss_driver with a GNSS receiver; an INS unit's navsatfix is fused already.
/**:
  ros__parameters:
    topics.fix: navsatfix
    topics.velocity: twist_gnss
    gnss.velocity_type: twist_with_covariance
    gnss.velocity_frame: enu  # ned if the driver's use_ros_axis_orientation is false
