# Gazebo through ros_gz_bridge, or Gazebo Classic's plugins, remapped to these topics.
/**:
  ros__parameters:
    use_sim_time: true
    topics.imu: imu
    topics.fix: gps/fix
    gnss.velocity_type: vector3  # only Classic has a velocity
    gnss.position_sd: 0.5  # the fixes state none: give your sensor's noise, in metres
