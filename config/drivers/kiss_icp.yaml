# KISS-ICP 1.2.3. Its child frame is the lidar's, or its `base_frame`. Its covariance is a constant.
/**:
  ros__parameters:
    topics.odometry: kiss/odometry
