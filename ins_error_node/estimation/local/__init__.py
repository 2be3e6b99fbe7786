"""The pose in `odom`, which needs no fix and never jumps."""
