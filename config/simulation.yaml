# A simulated vehicle has no other odometry.
/**:
  ros__parameters:
    tf.mode: both
