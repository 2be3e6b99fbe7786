"""From stamped samples to estimates. Each stage imports only those before it.

imu        raw samples made fit for the filter
ekf        one error-state Kalman filter
alignment  a bank of them, until heading is known
output     estimates at the IMU's rate, in ROS's axes
timeline   when to step, and out-of-sequence measurements
navigator  the engine that the node and the Python API drive
offline    a whole recording, and the smoother
"""
