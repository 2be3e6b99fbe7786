# ArduPilot's own DDS interface, from 4.6 on. Its other topics are the autopilot's own estimate.
# Its heights are above the sea, and its fixes have no place, so give gnss.lever_arm yourself.
/**:
  ros__parameters:
    topics.imu: ap/imu/experimental/data
    imu.mounting: [180.0, 0.0, 0.0]  # forward-right-down
    topics.fix: ap/navsat
    gnss.use_velocity: false
