"""The filter: Kalman algebra, alignment, the timeline, self-tuning and the smoother."""
