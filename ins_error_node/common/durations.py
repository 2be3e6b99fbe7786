"""Durations between stamps, which rounding and a driver's jitter make a little short or long."""

STAMP_JITTER = 1e-3  # s


def has_lasted(elapsed: float, duration: float) -> bool:
    """The same for a whole number of sample periods, whichever way the stamps are rounded."""
    return elapsed >= duration - STAMP_JITTER
