# nmea_navsat_driver 2.0.1. Leave its useRMC off, or the fixes have no height.
/**:
  ros__parameters:
    topics.fix: fix
    topics.velocity: vel
    gnss.velocity_type: twist
    gnss.use_vertical_velocity: false  # always zero
    topics.heading: heading
    heading.convention: compass
    heading.enabled: false  # true for a receiver with two antennas
