"""Plots against time, each drawn into axes that it is given."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from ins_error_node.analysis.scoring import Errors
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.report.trace import Trace

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#999999"
AXIS_COLOURS = (BLUE, GREEN, "#cc79a7")
_USUAL = 0.95  # the share of a curve that sets its axis, so that outliers do not flatten it
_LINEAR_RANGE = 30  # an error beyond this many usual bands makes its axis logarithmic outwards
_SETTLING = 0.1  # the first share of a run, in which a learned figure may leave its axis


class Panels:
    def __init__(self, trace: Trace) -> None:
        self.trace, self.solution, self.outages = trace, trace.solution(), trace.outages()
        times = self.solution["t"]
        self.start, span = float(times.min()), max(float(np.ptp(times)), 1e-3)
        self._unit, self._seconds = ("s", 1) if span < 1800 else ("min", 60)
        self._span = span / self._seconds

    def error(self, axes: Axes, errors: Errors, name: str, title: str) -> None:
        time, error, band = self._broken(errors.time, errors.error[name], 3 * errors.sd[name])
        axes.fill_between(time, -band, band, color=BLUE, alpha=0.18, linewidth=0)
        axes.plot(time, error, color=BLUE)
        # Scaled to the time after alignment, and to the whole band only where outages widen it.
        found = self.trace.heading_found
        settled = errors.time >= min(-np.inf if found is None else found, errors.time.max())
        share = 1.0 if name in ("e", "n") else _USUAL
        usual_band = np.quantile(np.nan_to_num(3 * errors.sd[name][settled]), share)
        reach = 1.15 * np.fmax.reduce([1e-9, usual_band, *np.abs(errors.error[name][settled])])
        median_band = np.median(np.nan_to_num(3 * errors.sd[name][settled]))
        if 0 < _LINEAR_RANGE * median_band < reach:
            axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(median_band)), linscale=2)
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_locator(NullLocator())
            axes.tick_params(axis="y", labelsize=7)
        axes.set_ylim(-reach, reach)
        self._finish(axes, title)

    def apart(self, axes: Axes, size: Vector, limit: Vector, title: str) -> None:
        time, size, limit = self._broken(self.solution["t"], size, limit)
        axes.fill_between(time, 0, limit, color=GREY, alpha=0.2, linewidth=0, label="agreement")
        axes.plot(time, size, color=BLUE, label="difference")
        axes.plot(time, np.where(size > limit, size, np.nan), color=RED, linewidth=1.5)
        axes.set_ylim(0, 1.15 * max(np.nanmax(size), np.nanmin(limit)))
        self._finish(axes, title)

    def columns(self, axes: Axes, names: Sequence[str], labels: Sequence[str], title: str) -> None:
        for name, label, colour in zip(names, labels, AXIS_COLOURS, strict=False):
            values = self.solution[name].copy()
            if name in ("roll", "yaw"):  # no line across the wrap at ±180°
                values[1:][np.abs(np.diff(values)) > 180] = np.nan
            axes.plot(*self._broken(self.solution["t"], values), color=colour, label=label)
        self._finish(axes, title)

    def sigmas(self, axes: Axes, names: Sequence[str], labels: Sequence[str], title: str) -> None:
        _logarithmic(axes)
        self.columns(axes, [f"sd_{name}" for name in names], labels, title)
        low, high = axes.get_ylim()
        axes.set_ylim(10 ** np.floor(np.log10(low)), 10 ** np.ceil(np.log10(high)))

    def learned(self, axes: Axes, rows: Matrix, labels: Sequence[str], title: str) -> None:
        """Values with their 1-sigma bands."""
        values, sigmas = np.split(rows[:, 1:].T, 2)
        for value, sd, label, colour in zip(values, sigmas, labels, AXIS_COLOURS, strict=False):
            time, low, middle, high = self._broken(rows[:, 0], value - sd, value, value + sd)
            axes.fill_between(time, low, high, color=colour, alpha=0.15, linewidth=0)
            axes.plot(time, middle, color=colour, label=label)
        later = values[:, int(_SETTLING * len(rows)) :]
        low, high, last = later.min(), later.max(), np.median(np.nan_to_num(sigmas[:, -1]))
        margin = max(0.15 * (high - low), 2 * last, 0.01 * min(abs(high), 1.0), 1e-12)
        axes.set_ylim(low - margin, high + margin)
        self._finish(axes, title)

    def innovations(self, axes: Axes, aid: str, labels: Sequence[str], title: str) -> None:
        rows = np.concatenate([self.trace.fused[aid].rows(), self.trace.rejected[aid].rows()])
        parts = rows[:, 2:].T[np.isfinite(rows[:, 2:]).any(axis=0)]
        for part, label, colour in zip(parts, labels, AXIS_COLOURS, strict=False):
            axes.plot(self._x(rows[:, 0]), part, ".", color=colour, markersize=2, label=label)
        if parts.size:
            reach = 2.5 * np.nanquantile(np.abs(parts), _USUAL) + 1e-12
            axes.set_ylim(-reach, reach)
        self._finish(axes, title)

    def test_ratios(self, axes: Axes, aid: str) -> None:
        _logarithmic(axes)
        for record, style, colour in (
            (self.trace.fused, ".", GREY),
            (self.trace.rejected, "x", RED),
        ):
            time, ratio = record[aid].rows()[:, :2].T
            shown = ratio.clip(1.2e-3, 80)
            axes.plot(self._x(time), shown, style, color=colour, markersize=2 + 2 * (style == "x"))
        axes.axhline(1, color=RED, linewidth=0.8)
        axes.set_ylim(1e-3, 100)
        self._finish(axes, f"{aid}: test ratio")

    def label_time(self, axes: Axes) -> None:
        axes.set_xlabel(f"time from the start ({self._unit})")

    def _finish(self, axes: Axes, title: str) -> None:
        outages = self.outages.tolist()
        spans: list[Any] = [
            (self._x(start), (end - start) / self._seconds) for start, end in outages
        ]
        shade: dict[str, Any] = {"color": ORANGE, "alpha": 0.2, "linewidth": 0}
        limits = axes.get_ylim()
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), **shade)
        axes.set(xlim=(0, self._span), ylim=limits)
        axes.set_title(title, loc="left")
        if len(axes.get_legend_handles_labels()[1]) > 1:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=3, markerscale=3)

    def _x(self, time: Vector) -> Vector:
        return (time - self.start) / self._seconds

    def _broken(self, time: Vector, *curves: Vector) -> list[Vector]:
        """The curves, with a break where the recording starts another lap."""
        laps = np.flatnonzero(np.diff(time) < 0) + 1
        return [np.insert(values, laps, np.nan) for values in (self._x(time), *curves)]


def _logarithmic(axes: Axes) -> None:
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_locator(NullLocator())
