# The odometry nodes of rtabmap_ros, in the namespace of its launch file. They mark lost tracking.
/**:
  ros__parameters:
    topics.odometry: rtabmap/odom
