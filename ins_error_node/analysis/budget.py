"""The error budget: how errors grow, and which source causes how much of them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ins_error_node.analysis.ideal_aids import PERIOD, chosen_aids
from ins_error_node.analysis.requirement import Requirement, requirement_for
from ins_error_node.analysis.route import STEP, Route, Trajectory, route_of
from ins_error_node.analysis.shares import Shares
from ins_error_node.analysis.table import Table
from ins_error_node.common.errors import InputError
from ins_error_node.numerics.arrays import Array, Vector
from ins_error_node.parameters import Parameters

COMPONENTS = ("e", "n", "u", "ve", "vn", "vu", "tilt_e", "tilt_n", "yaw")
# What a reader asks for: its components, and their unit.
QUANTITIES = {
    "horizontal": (("e", "n"), "m"),
    "height": (("u",), "m"),
    "velocity": (("ve", "vn"), "m/s"),
    "tilt": (("tilt_e", "tilt_n"), "°"),
    "yaw": (("yaw",), "°"),
}
USUAL_PHASES = ((120.0, "gnss"), (60.0, ""))
_MOST_ROWS = 1000
_LINEAR_ANGLE = 12.0  # degrees; a force is then misstated by a tenth
_NEGLIGIBLE = 1e-3  # of a quantity's variance


class Phase(NamedTuple):
    seconds: float
    aids: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.seconds:g} s " + (
            f"with {', '.join(self.aids)}" if self.aids else "unaided"
        )


@dataclass(frozen=True)
class Budget:
    phases: tuple[Phase, ...]
    ends: tuple[int, ...]  # each phase's last row
    time: Vector  # from the start of the first phase
    sources: tuple[str, ...]
    variance: Array  # by time, source and `COMPONENTS`; in m, m/s and degrees
    requirement: Requirement | None = None

    def rms(self, quantity: str, source: str | None = None) -> Vector:
        """One of `QUANTITIES` or `COMPONENTS` at each time: in all, or from one source."""
        names = QUANTITIES[quantity][0] if quantity in QUANTITIES else (quantity,)
        variance = self.variance[:, :, [COMPONENTS.index(name) for name in names]].sum(axis=2)
        return np.sqrt(variance[:, self.sources.index(source)] if source else variance.sum(axis=1))

    @property
    def warnings(self) -> list[str]:
        """Where the linear model that a budget rests on is out of its depth."""
        return [
            f"the {angle} error reaches {self.rms(angle).max():.0f}°, and a budget is linear: "
            f"beyond {_LINEAR_ANGLE:g}° take it as a rough guide, or shorten the unaided time"
            for angle in ("tilt", "yaw")
            if self.rms(angle).max() > _LINEAR_ANGLE
        ]

    def table(self) -> Table:
        """A row for each time and source, `total` first, with the sigma of every component."""
        sd = np.sqrt(np.concatenate([self.variance.sum(axis=1)[:, None], self.variance], axis=1))
        rows = [
            (time, 1 + int(np.searchsorted(self.ends, row)), source, *values)
            for row, time in enumerate(self.time.tolist())
            for source, values in zip(("total", *self.sources), sd[row].tolist(), strict=True)
        ]
        return Table(("t", "phase", "source", *(f"sd_{name}" for name in COMPONENTS)), rows)

    def __str__(self) -> str:
        parts = [
            f"RMS errors at {self.time[end]:g} s, after {phase}\n{self._summary(end)}"
            for phase, end in zip(self.phases, self.ends, strict=True)
        ]
        return "\n\n".join([*parts, str(self.requirement)] if self.requirement else parts)

    def _summary(self, row: int) -> Table:
        total = np.array([self.rms(quantity)[row] for quantity in QUANTITIES])
        rows: list[tuple[Any, ...]] = [("total", 100.0, *total)]
        for source in self.sources:
            part = np.array([self.rms(quantity, source)[row] for quantity in QUANTITIES])
            if np.any(part**2 > _NEGLIGIBLE * total**2):
                rows.append((source, round(100.0 * (part[0] / total[0]) ** 2, 1), *part))
        header = [f"{quantity} ({unit})" for quantity, (_, unit) in QUANTITIES.items()]
        rows.sort(key=lambda cells: -cells[2])
        return Table(("source", "% of horizontal²", *header), rows)


def error_budget(
    trajectory: Trajectory = "car",
    parameters: Mapping[str, Any] | None = None,
    phases: Iterable[tuple[float, Iterable[str] | str]] = USUAL_PHASES,
    *,
    start: float = 0.0,
    within: float | None = None,
) -> Budget:
    """The errors along a scenario or a recording, through `phases` of (seconds, aids).

    With `within`, also the IMU that ends the last phase within that many metres, RMS.
    """
    chosen = Parameters(parameters)
    plan = tuple(Phase(float(seconds), chosen_aids(aids)) for seconds, aids in phases)
    if not plan or not all(STEP <= phase.seconds < math.inf for phase in plan):
        raise InputError(f"a budget needs phases, each of {STEP:g} s or more")
    if within is not None and not 0.0 < within < math.inf:
        raise InputError(f"no IMU stays within {within:g} m; give metres above zero")
    route = route_of(trajectory, chosen, sum(phase.seconds for phase in plan), start)
    budget = _budget_along(route, chosen, plan)
    if within is None:
        return budget

    def final_variances(figures: Parameters) -> dict[str, float]:
        trial = _budget_along(route, figures, plan, most_rows=1)
        return {name: trial.rms("horizontal", name)[-1] ** 2 for name in trial.sources}

    return replace(budget, requirement=requirement_for(within, chosen, final_variances))


def _budget_along(
    route: Route, parameters: Parameters, phases: Sequence[Phase], most_rows: int = _MOST_ROWS
) -> Budget:
    last_steps = np.rint(np.cumsum([phase.seconds for phase in phases]) / route.dt).astype(int)
    counts = np.diff(last_steps, prepend=0)
    aids_by_step = [p.aids for p, count in zip(phases, counts, strict=True) for _ in range(count)]
    shares = Shares(route, parameters, [aid for phase in phases for aid in phase.aids])
    between_aids = round(PERIOD / route.dt)  # rows at other times would show a sawtooth
    stride = between_aids * math.ceil(len(aids_by_step) / between_aids / most_rows)
    kept = sorted({*range(0, len(aids_by_step), stride), *last_steps.tolist()})
    wanted = set(kept)
    variance = [
        shares.variances(state)
        for k, state in enumerate(shares.along(aids_by_step))
        if k in wanted
    ]
    ends = tuple(kept.index(step) for step in last_steps)
    return Budget(
        tuple(phases), ends, route.dt * np.array(kept), shares.sources, np.array(variance)
    )
