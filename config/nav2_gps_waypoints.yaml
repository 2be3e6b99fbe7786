# What GPS waypoints change in Nav2's own parameter file: merge it into yours. There is no AMCL
# and no static map, so the global costmap rolls with the robot.
bt_navigator:
  ros__parameters:
    global_frame: map
    robot_base_frame: base_link
    odom_topic: odometry/local

controller_server:
  ros__parameters:
    odom_topic: odometry/local

waypoint_follower:
  ros__parameters:
    global_frame_id: map

global_costmap:
  global_costmap:
    ros__parameters:
      global_frame: map
      robot_base_frame: base_link
      rolling_window: true
      width: 100  # m; each next waypoint must lie inside
      height: 100
      resolution: 0.1
      plugins: [obstacle_layer, inflation_layer]

local_costmap:
  local_costmap:
    ros__parameters:
      global_frame: odom
      robot_base_frame: base_link
      rolling_window: true
