"""When to run the fault test, which takes as long as fifty steps of the filter.

By Teunissen's local slippage test: along each state, the innovations' fading sum over its sigma.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.common.durations import has_lasted
from ins_error_node.compiled import kernel
from ins_error_node.judge.glr import Step
from ins_error_node.numerics.arrays import Matrix
from ins_error_node.numerics.kalman import Update

MEMORY = 5.0  # s
SLIPPAGE, URGENT = 12.0, 30.0  # chi-squares: a healthy filter reaches the first now and then
IDLE_PERIOD = 4.0  # s between tests for the first


class Detector(NamedTuple):
    sums: Matrix = np.zeros((2, 0))  # of H'ν / |H|, and their variances
    worst: float = 0.0  # chi-square since the last test; infinite after a rejection
    tested: float = -math.inf

    def after(self, step: Step) -> Detector:
        sums, worst, fading = self.sums, self.worst, math.exp((step.start - step.end) / MEMORY)
        for event in step.events:
            if type(event) is Update:
                if sums.shape[1] != event.rows.shape[1]:  # the first, or another error model's
                    sums = np.zeros((2, event.rows.shape[1]))
                sums, slippage = _slippage(sums, event.rows, fading)
                worst, fading = max(worst, slippage if event.is_fused else math.inf), 1.0
        return Detector(
            sums * ((fading,), (fading**2,)) if fading < 1 else sums, worst, self.tested
        )

    def is_due(self, now: float, has_suspects: bool) -> bool:
        is_idle = has_lasted(now - self.tested, IDLE_PERIOD)
        return self.worst > URGENT or (is_idle and (has_suspects or self.worst > SLIPPAGE))


@kernel
def _slippage(sums: Matrix, rows: Matrix, fading: float) -> tuple[Matrix, float]:
    H, sums = rows[: len(rows) // 2], sums * fading
    size = np.sqrt((H * H).sum(axis=0))
    sums[0] += rows[-1] / (size + 1e-300)
    sums[1] = fading * sums[1] + (size > 0.0)
    return sums, float((sums[0] ** 2 / (sums[1] + 1e-300)).max())
