"""What the receiver alone shows: status, covariance, rounding and velocity."""
