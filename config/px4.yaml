# Odometry for PX4, which expects 30 to 50 Hz.
/**:
  ros__parameters:
    vehicle: multirotor
    output.rate: 50.0
