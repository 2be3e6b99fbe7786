"""Samples in, `base_link` in the frames of REP-105 out. Nothing here needs ROS."""
