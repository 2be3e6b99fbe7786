"""From an Estimate to the frames of REP-105. Nothing here needs ROS."""
