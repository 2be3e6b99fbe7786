"""The solution over the fixes, seen from above."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ins_error_node.geodesy.globe import east_north_up, to_earth_fixed
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.report.panels import BLUE, GREEN, GREY, ORANGE, RED
from ins_error_node.report.trace import Trace

Span = tuple[float, float]

_WHOLE: Span = (-np.inf, np.inf)
_AROUND = 8.0  # s shown before and after what a close-up is about
_WORTH_SEEING = 1.0  # m travelled in an outage; a parked vehicle shows nothing
_COARSEST_STEP = 1.0  # s; a track that is thinned further has no detail to show


class TrackPlot:
    """Draws in metres east and north of the solution's start."""

    def __init__(self, trace: Trace) -> None:
        self._trace, self._solution, self._outages = trace, trace.solution(), trace.outages()
        self._times = self._solution["t"]
        self._points = self._east_north(self._solution["lat"], self._solution["lon"])

    def close_up(self) -> tuple[str, Span] | None:
        """The title and the times of the part that a user would look at first."""
        rejected = self._trace.rejected_fixes.rows()[:, 0]
        if not 0 < self._trace.seconds < _COARSEST_STEP * len(self._times):
            return None
        way = np.append(0.0, np.nancumsum(np.hypot(*np.diff(self._points))))
        travel = np.diff(np.interp(self._outages, self._times, way)).ravel()
        if travel.max(initial=0.0) > _WORTH_SEEING:
            title, (start, end) = (
                "the longest stretch without fixes",
                self._outages[travel.argmax()],
            )
        elif len(rejected):
            title, start = "around rejected fixes", rejected[len(rejected) // 2]
            end = start
        else:
            title, start = "halfway", self._times[np.searchsorted(way, way[-1] / 2)]
            end = start
        return title, (start - _AROUND, end + _AROUND)

    def draw(self, axes: Axes, span: Span = _WHOLE) -> None:
        trace = self._trace

        def plot(times: Vector, points: Matrix, style: str, label: str, **look: Any) -> None:
            shown = (times >= span[0]) & (times <= span[1]) & np.isfinite(points).all(axis=0)
            if shown.any():
                laps = np.flatnonzero(np.diff(times) < 0) + 1
                curve = np.insert(np.where(shown, points, np.nan), laps, np.nan, axis=1)
                axes.plot(*curve, style, label=label, **look)

        plot(*self._located(trace.fixes.rows()), ".", "fixes", color=GREY, markersize=4)
        unaided = np.where(trace.in_outage(self._times), self._points, np.nan)
        plot(self._times, unaided, "-", "outage", color=ORANGE, linewidth=5, alpha=0.7)
        plot(self._times, self._points, "-", "solution", color=BLUE, linewidth=1.3)
        if trace.onboard is not None:
            plot(
                *self._located(trace.onboard.places), "-", "autopilot", color=GREEN, linewidth=0.8
            )
        if trace.truth is not None:
            truth = np.column_stack([trace.truth[name] for name in ("t", "lat", "lon")])
            plot(*self._located(truth), "--", "truth", color="black", linewidth=0.6)
        plot(*self._located(trace.rejected_fixes.rows()), "x", "rejected", color=RED, markersize=5)
        plot(self._times[:1], self._points[:, :1], "o", "start", color="black", fillstyle="none")
        self._frame(axes, self._points[:, (self._times >= span[0]) & (self._times <= span[1])])

    def legend(self, axes: Axes) -> None:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=6, handlelength=1.3)

    def _frame(self, axes: Axes, points: Matrix) -> None:
        """The solution sets the limits, so that a fix far off cannot shrink it to a dot."""
        if points.size:
            margin = 1.0 + 0.05 * np.ptp(points, axis=1).max()
            axes.ignore_existing_data_limits = True
            axes.update_datalim([points.min(axis=1) - margin, points.max(axis=1) + margin])
            axes.autoscale_view()
        axes.set_aspect("equal", adjustable="datalim")
        axes.locator_params(axis="x", nbins=6)
        axes.set(xlabel="east (m)", ylabel="north (m)")

    def _located(self, rows: Matrix) -> tuple[Vector, Matrix]:
        return rows[:, 0], self._east_north(rows[:, 1], rows[:, 2])

    def _east_north(self, latitude: Vector, longitude: Vector) -> Matrix:
        first = np.radians([self._solution["lat"][:1], self._solution["lon"][:1]])
        points = to_earth_fixed(np.radians(latitude), np.radians(longitude), 0 * latitude)
        offsets = points - to_earth_fixed(first[0], first[1], np.zeros(1))
        return (offsets @ east_north_up(first[0], first[1])[0]).T[:2]
