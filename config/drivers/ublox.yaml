# ublox_gps. Its stamps step from the host's clock to UTC at the first fix: keep the host on UTC.
/**:
  ros__parameters:
    topics.fix: ublox_gps_node/fix
    topics.velocity: ublox_gps_node/fix_velocity
    gnss.velocity_type: twist_with_covariance
