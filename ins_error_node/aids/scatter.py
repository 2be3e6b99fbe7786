"""How a receiver's stated error divides into white noise and a slowly changing error.

Receivers smooth their output, so most of the stated error often repeats from fix to fix, and
averaging does not remove it. Second differences of the residuals show the white part alone.
Whatever of the stated variance it leaves unexplained becomes a Gauss-Markov state.
"""

from __future__ import annotations

import math
from typing import NamedTuple

MEMORY = 100  # samples: the white variance is then known to about 20 %
from ins_error_node.estimation_x import X
BURST, BURST_MEMORY = X("BU",2.0), X("BM",5)
FIRST_VERDICT = 10  # samples; until then the stated error counts as both kinds
LARGEST_SURPRISE = 9.0  # one sample, an outlier perhaps, counts as 3 sigma at most
LEAST_WHITE_SHARE = 1e-3  # of the stated variance, lest a frozen output be taken for exact
MOSTLY_WHITE = 0.5  # a measured share above this is white noise within the estimate's scatter
LONGEST_SPACING = 2.5  # s; over more, inertial drift would pass for receiver noise


class Scatter(NamedTuple):
    """The learned noise of the level axes, or of the vertical one."""

    usual_share: float = 1.0  # white variance over stated variance
    recent_share: float = 1.0
    count: int = 0
    time: float = -math.inf
    fitted: tuple[float, ...] = ()  # the previous residual, after its update
    change: tuple[float, ...] = ()  # and how it had changed from the one before

    @property
    def white_share(self) -> float:
        return max(self.usual_share, self.recent_share / BURST)

    @property
    def correlated_share(self) -> float:
        if self.count < FIRST_VERDICT:
            return 1.0
        return max(0.0, 1.0 - (self.usual_share / MOSTLY_WHITE) ** 2)

    def after(
        self, time: float, residual: list[float], fitted: list[float], stated: float
    ) -> Scatter:
        """Learn from one residual, given before and after its update."""
        if time - self.time > LONGEST_SPACING:
            return Scatter(self.usual_share, self.recent_share, self.count, time, tuple(fitted))
        change = tuple([now - then for now, then in zip(residual, self.fitted, strict=True)])
        share, recent, count = self.usual_share, self.recent_share, self.count
        if self.change:
            # A second difference of white noise has six times its variance.
            seen = math.dist(change, self.change) ** 2 / (6 * len(change) * stated)
            count += 1
            recent += (min(seen, max(LARGEST_SURPRISE * recent, 1.0)) - recent) / BURST_MEMORY
            share += (min(seen, LARGEST_SURPRISE * share) - share) / min(count + 2, MEMORY)
        return Scatter(max(share, LEAST_WHITE_SHARE), recent, count, time, tuple(fitted), change)
