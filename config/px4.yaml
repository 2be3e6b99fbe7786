# Beside an autopilot. PX4 and ArduPilot expect odometry at 30 to 50 Hz.
/**:
  ros__parameters:
    vehicle: multirotor
    output.rate: 50.0
