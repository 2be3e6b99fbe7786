"""A picture of each analysis."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from ins_error_node.analysis.allan import AXES, AllanDeviation
from ins_error_node.analysis.budget import QUANTITIES, Budget
from ins_error_node.analysis.comparison import Comparison
from ins_error_node.analysis.observability import WEAK, Observability
from ins_error_node.recordings.output import atomic_output

_SOURCES_A_PANEL = 4
_MILLIMETRE = 1e-3


def save_picture(result: Budget | Observability | Comparison | AllanDeviation, path: Path) -> None:
    figure = _figure_of(result)
    with atomic_output(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=110)


@functools.singledispatch
def _figure_of(result: object) -> Figure:
    raise TypeError(f"there is no picture of a {type(result).__name__}")


@_figure_of.register
def _budget(budget: Budget) -> Figure:
    """Each quantity over time, with the sources that weigh most at the phases' ends."""
    figure, panels = _figure(2, 2, (12, 7.5), sharex=True)
    shown = {q: _leading_sources(budget, q) for q in ("horizontal", "height", "tilt", "yaw")}
    sources = dict.fromkeys(source for leading in shown.values() for source in leading)
    palette = colormaps["tab20"]
    colours = {source: palette(2 * k % 20 + k // 10) for k, source in enumerate(sources)}
    for panel, (quantity, leading) in zip(panels, shown.items(), strict=True):
        total = budget.rms(quantity)
        panel.plot(budget.time, total, color="black", linewidth=2, label="total")
        for source in leading:
            panel.plot(
                budget.time, budget.rms(quantity, source), color=colours[source], label=source
            )
        for end in budget.ends[:-1]:
            panel.axvline(budget.time[end], color="grey", linestyle=":")
        panel.set(yscale="log", ylabel=f"{quantity}, RMS ({QUANTITIES[quantity][1]})")
        panel.set_ylim(total.min() / 30.0, total.max() * 2.0)
        panel.legend(fontsize="small")
    for panel in panels[2:]:
        panel.set_xlabel("time (s)")
    figure.suptitle("; then ".join(map(str, budget.phases)), wrap=True)
    return figure


def _leading_sources(budget: Budget, quantity: str) -> list[str]:
    ends = list(budget.ends)
    total = budget.rms(quantity)[ends]
    weight = {name: np.max(budget.rms(quantity, name)[ends] / total) for name in budget.sources}
    return sorted(weight, key=lambda name: -weight[name])[:_SOURCES_A_PANEL]


@_figure_of.register
def _observability(result: Observability) -> Figure:
    figure, (panel,) = _figure(1, 1, (8, 1.2 + 0.25 * len(result.states)))
    colours = np.where(result.remaining > WEAK, "tab:red", "tab:blue")
    panel.barh(result.states, 100.0 * result.remaining, color=colours)
    panel.invert_yaxis()
    panel.set(xlim=(0, 100), xlabel="% of the initial sigma that is left")
    panel.set_title(f"Observability rank {result.rank} of {len(result.states)}")
    return figure


@_figure_of.register
def _comparison(comparison: Comparison) -> Figure:
    names, rows = list(comparison.filtered), list(comparison.filtered.values())
    figure, panels = _figure(1, 4, (14, 2.0 + 0.35 * len(names)), sharey=True)
    bars = {
        f"drift in {comparison.outage:g} s without fixes (m)": [row.drift for row in rows],
        "withheld fixes inside the 95 % ellipse (%)": [row.covered for row in rows],
        "CPU (ms for each second of data)": [row.cost for row in rows],
    }
    for panel, (label, values) in zip(panels, bars.items(), strict=False):
        panel.barh(names, values)
        panel.set_xlabel(label)
    if max(row.drift for row in rows) > 10.0 * min(row.drift for row in rows):
        panels[0].set_xscale("log")
    panels[1].axvline(95.0, color="black", linestyle=":")
    missed = np.maximum(np.array(list(comparison.missed.values())), _MILLIMETRE)
    for cause, column, marker in zip(comparison.drifts, missed.T, "xo^sD", strict=False):
        panels[3].plot(column, names, marker, label=cause)
    panels[3].set(xscale="log", xlabel=f"drift of {comparison.unaided:g} s not predicted (m)")
    panels[3].legend(fontsize="small", title="cause", loc="upper left", bbox_to_anchor=(1, 1))
    panels[0].invert_yaxis()
    return figure


@_figure_of.register
def _allan(result: AllanDeviation) -> Figure:
    figure, panels = _figure(1, 2, (12, 5))
    for k, axis in enumerate(AXES):
        panel, colour = panels[k // 3], f"C{k % 3}"
        if result.deviation[:, k].any():
            panel.loglog(result.tau, result.deviation[:, k], ".", color=colour, label=axis)
            panel.loglog(result.tau, result.fitted(axis), color=colour, linewidth=1)
            panel.legend()
    for panel, sensors in zip(panels, ("gyros (rad/s)", "accelerometers (m/s²)"), strict=True):
        panel.set(xlabel="averaging time (s)", ylabel=f"Allan deviation of the {sensors}")
    figure.suptitle(f"At rest for {result.duration:.0f} s; the lines are the fitted figures")
    return figure


def _figure(
    rows: int, columns: int, inches: tuple[float, float], **shared: Any
) -> tuple[Figure, Any]:
    figure = Figure(figsize=inches, layout="constrained")
    panels = figure.subplots(rows, columns, squeeze=False, **shared).ravel()
    for panel in panels:
        panel.grid(alpha=0.3)
        panel.set_axisbelow(True)
    return figure, panels
