"""The fault test: the generalized likelihood ratio (GLR) of Willsky and Jones.

The faults' sizes b join the error x as constant states that the filter does not estimate. A
backward pass over its logged steps then gives, for every onset at once, the score s and the
information Λ of the later innovations. With a prior covariance Σ of the size,

    b = (Λ + Σ⁻¹)⁻¹ s,    T = 2 b's - b'(Λ + Σ⁻¹) b

and without a fault, T is at most chi-square distributed. The filter has limited each innovation's
NIS, so one outlier cannot make T large.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ins_error_node.aids.faults import Fault, Shape
from ins_error_node.common.slices import Sliced
from ins_error_node.models.base import COMMON_SIZE, DR, DV, YAW
from ins_error_node.models.layout import Layout
from ins_error_node.numerics.arrays import Indices, Matrix, Vector
from ins_error_node.numerics.kalman import Event, Propagation, Update, step_back
from ins_error_node.strapdown.state import VELOCITY

WINDOW = 20.0  # s: a drift of a tenth of the fixes' sigma a second shows within it
# Chi-square at 1 - 1e-9, by degrees of freedom. Real errors have heavy tails, and the test is
# repeated for every fault, onset and second.
THRESHOLD = {1: 37.3, 2: 41.4, 3: 44.8, 4: 47.9}
SUSPICION = (
    16.0  # T may be this much lower in a suspect, which is still beyond one outlier's reach
)
STEPS_A_SLICE = 8  # a few milliseconds, so that the node can answer between them
NEGLIGIBLE = 5.0  # log-odds behind the likeliest


class Step(NamedTuple):
    """What the filter did between two instants."""

    start: float
    end: float
    state: Vector  # at the end
    acceleration: float  # its size
    events: tuple[Event, ...]


class Explanation(NamedTuple):
    fault: Fault
    margin: float  # T less its threshold
    log_odds: float  # half of that, with the fault's odds beforehand
    onset: float
    size: float
    error: Vector  # that it has left in the common error and the blocks


class FaultTest:
    """Over these steps, for faults that are each given with the aids that see it."""

    def __init__(
        self,
        steps: Sequence[Step],
        faults: Mapping[Fault, Sequence[str]],
        layout: Layout,
        from_common: Callable[[Vector], Matrix],
    ) -> None:
        self._steps, self._sizes, count = steps, dict[Fault, Indices](), 0
        for fault in faults:  # its states are b, and then d if that grows
            self._sizes[fault] = count + np.arange(len(fault.columns(layout)))
            count += len(self._sizes[fault]) * (1 + _grows(fault))
        self._is_jump, self._seen = np.zeros(count, dtype=bool), dict[str, Vector]()
        # For each step: the transition A of those states, and the error B that each stands for.
        A = np.tile(np.eye(count), (len(steps), 1, 1))
        B = np.zeros((len(steps), layout.width, count))
        dt = np.reshape([step.end - step.start for step in steps], (-1, 1, 1))
        for fault, b in self._sizes.items():
            d, columns = b + len(b) * _grows(fault), fault.columns(layout)
            B[:, columns, d] = 1.0
            if _grows(fault):
                rate = _rate(fault, steps, len(b))
                A[:, d[:, None], b] = rate * dt
                if columns[0] == DR:  # a position that drifts has a velocity
                    B[:, DV + np.arange(len(b))[:, None], b] = rate
            self._is_jump[b] = fault.shape is Shape.JUMP
            for aid in () if fault.shape is Shape.JUMP else faults[fault]:
                self._seen.setdefault(aid, np.zeros(count))[[*b, *d]] = 1.0
        maps = np.array([from_common(step.state) for step in steps])
        self._A, self._last_common_B = A, B[-1]
        self._B = np.concatenate([maps @ B[:, :COMMON_SIZE], B[:, COMMON_SIZE:]], axis=1)
        self._events: list[list[Event]] = [[] for _ in steps]  # filled by the backward pass

    def statistics(self) -> Sliced[dict[Fault, tuple[Vector, Matrix]]]:
        """T and b, for an onset in each step; in the first alone for a standing fault."""
        count, n, f = self._B.shape
        s, information = np.zeros(n + f), np.zeros((n + f, n + f))
        scores, informations = np.empty((count, f)), np.empty((count, f, f))
        for k in reversed(range(count)):
            if (count - k) % STEPS_A_SLICE == 0:
                yield
            self._events[k] = self._augmented(k)
            for event in reversed(self._events[k]):
                step_back(event, s, information)
            entry = self._entry(k)
            scores[k], informations[k] = s @ entry, entry.T @ information @ entry
        return {
            fault: _statistic(fault, scores[:, b], informations[:, b[:, None], b])
            for fault, b in self._sizes.items()
        }

    def explanations(self, to_common: Matrix) -> Sliced[list[Explanation]]:
        """The faults that are suspect, the likeliest first, each with its likeliest onset."""
        found = []
        for fault, (T, b) in (yield from self.statistics()).items():
            k = int(T.argmax())
            if (margin := T[k] - THRESHOLD[len(b[k])]) > -SUSPICION:
                found.append((0.5 * margin + math.log(fault.odds), margin, fault, k, b[k]))
        found.sort(key=lambda each: -each[0])
        return [
            Explanation(
                fault,
                margin,
                log_odds,
                self._steps[k].start,
                *self._effect(fault, k, b, to_common),
            )
            for log_odds, margin, fault, k, b in found
            if log_odds > found[0][0] - NEGLIGIBLE
        ]

    def _effect(
        self, fault: Fault, onset: int, b: Vector, to_common: Matrix
    ) -> tuple[float, Vector]:
        """Its size, and the error that it has left, by x = (I - K H) Φ x from its onset."""
        x = self._entry(onset)[:, self._sizes[fault]] @ b
        for event in chain.from_iterable(self._events[onset:]):
            if isinstance(event, Propagation):
                x = event.matrix @ x
            else:
                size = len(event.rows) // 2
                x = x - event.rows[:size] @ x @ event.rows[size:-1]
        own, n = to_common.shape[1], self._B.shape[1]
        error = np.concatenate([to_common @ x[:own], x[own:n]])
        if fault.shape is Shape.ROTATION or fault.seen_by:  # here the error d is really there
            error += self._last_common_B @ x[n:]
        if fault.turns_heading:
            error[YAW] = math.atan2(b[1], 1.0 - b[0])
        return abs(error[YAW]) if fault.shape is Shape.ROTATION else math.hypot(*b), error

    def _entry(self, k: int) -> Matrix:
        """How a fault that begins in step k changes x and the faults' states."""
        return np.vstack([self._B[k] * self._is_jump, np.diag(~self._is_jump)])

    def _augmented(self, k: int) -> list[Event]:
        """Step k's events, for x and the faults' states: Φ = diag(Φ, A) and H = [H, H B]."""
        _, n, f = self._B.shape
        events: list[Event] = []
        for event in self._steps[k].events:
            if isinstance(event, Propagation):
                Phi = np.eye(n + f)
                Phi[:n, :n] = event.matrix
                if not events:
                    Phi[n:, n:] = self._A[k]
                events.append(Propagation(Phi))
            else:
                seen = event.rows @ self._B[k] * self._seen.get(event.aid, 0.0)
                seen[len(seen) // 2 : -1] = 0.0  # the filter has no gain for them
                events.append(Update(np.hstack([event.rows, seen])))
        return events


def _grows(fault: Fault) -> bool:
    return fault.shape not in (Shape.JUMP, Shape.STEP)


def _rate(fault: Fault, steps: Sequence[Step], size: int) -> Matrix:
    """d' by b, for each step."""
    if fault.shape is Shape.DRIFT:
        return np.tile(np.eye(size), (len(steps), 1, 1))
    north, east = np.array([step.state[VELOCITY : VELOCITY + 2] for step in steps]).T
    return np.array([[north, -east], [east, north]]).transpose(2, 0, 1)


def _statistic(fault: Fault, s: Matrix, information: Matrix) -> tuple[Vector, Matrix]:
    onsets = slice(1 if fault.is_standing else None)
    s, information = s[onsets], information[onsets] + np.eye(s.shape[1]) / fault.sd**2
    b: Matrix = np.linalg.solve(information, s[..., None])[..., 0].astype(float)
    if fault.shape is Shape.ROTATION:
        angle = np.arctan2(b[:, 1], 1.0 - b[:, 0])
        b = np.column_stack([1.0 - np.cos(angle), np.sin(angle)])
    return (b * (2.0 * s - (information @ b[..., None])[..., 0])).sum(axis=1), b
