# FAST-LIO's ROS2 branch. Its child frame `body` is the IMU that it reads, which no static TF
# names: give that IMU's frame as odometry.frame.
/**:
  ros__parameters:
    topics.odometry: /Odometry
