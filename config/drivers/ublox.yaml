# ublox_gps 2.3.0, as released for Humble, Jazzy and Kilted. For a later build take ublox_git.
# Its stamps step from the host's clock to UTC at the first fix: keep the host on UTC.
/**:
  ros__parameters:
    topics.fix: fix
    topics.velocity: fix_velocity
    gnss.velocity_type: twist_with_covariance
