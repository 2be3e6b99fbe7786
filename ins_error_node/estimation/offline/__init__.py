"""A whole recording through the filter, and back through the smoother."""
