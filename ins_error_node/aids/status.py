"""The record that every aid keeps, for the diagnostics and the report."""

from __future__ import annotations

import math
from typing import NamedTuple

WAITING, FUSING, REJECTING, RECOVERING = "waiting", "fusing", "rejecting", "recovering"


class AidStatus(NamedTuple):
    """An aid's latest measurement, and its counts so far."""

    state: str = WAITING
    time: float = -math.inf  # of the latest measurement, on the IMU's clock
    innovation: tuple[float, ...] = ()  # predicted minus measured, in the filter's axes
    test_ratio: float = 0.0  # the NIS over its gate: above 1 is rejected
    last_fused: float = -math.inf
    fused: int = 0
    rejected: int = 0
    recoveries: int = 0  # covariance resets and exclusions after a lasting disagreement

    def plus(self, earlier: AidStatus) -> AidStatus:
        """With the counts of both."""
        return self._replace(
            fused=self.fused + earlier.fused,
            rejected=self.rejected + earlier.rejected,
            recoveries=self.recoveries + earlier.recoveries,
        )
