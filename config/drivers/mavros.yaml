# The raw topics of MAVROS 2.12.0; the others are the autopilot's own estimate.
# Its fixes claim to be at base_link, so give gnss.lever_arm yourself.
/**:
  ros__parameters:
    topics.imu: mavros/imu/data_raw
    topics.fix: mavros/global_position/raw/fix
    topics.velocity: mavros/global_position/raw/gps_vel
    gnss.velocity_type: twist
    gnss.use_vertical_velocity: false  # always zero
    topics.barometer: mavros/imu/static_pressure
    topics.magnetometer: mavros/imu/mag
    magnetometer.enabled: false  # true once it is calibrated
    topics.airspeed: mavros/vfr_hud
    airspeed.type: vfr_hud
    airspeed.enabled: false  # true only with a pitot tube: without one, autopilots send a guess
