# RViz needs the frames. Beside a wheel odometry that broadcasts, use map_to_odom.
/**:
  ros__parameters:
    tf.mode: both
