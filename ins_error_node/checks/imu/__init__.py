"""What the IMU alone shows: units, tilt, noise and damaged samples."""
