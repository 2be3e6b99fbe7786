"""One error-state Kalman filter: prediction, update, feedback and adaptive noise."""
