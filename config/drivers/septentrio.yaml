# septentrio_gnss_driver 1.4.8 with a GNSS receiver; an INS unit's navsatfix is fused already.
# Set its publish.twist, which is off by default, and publish.navsatfix, which rover.yaml turns off.
/**:
  ros__parameters:
    topics.fix: navsatfix
    topics.velocity: twist_gnss
    gnss.velocity_type: twist_with_covariance
    gnss.velocity_frame: enu  # ned if the driver's use_ros_axis_orientation is false
