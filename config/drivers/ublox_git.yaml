# ublox_gps built from its ros2 branch after 2.3.0, which puts the topics under the node's name.
/**:
  ros__parameters:
    topics.fix: ublox_gps_node/fix
    topics.velocity: ublox_gps_node/fix_velocity
    gnss.velocity_type: twist_with_covariance
