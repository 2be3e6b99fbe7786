"""Raw IMU samples made fit for the filter, and what they show of noise and damage."""
