"""The report's figures, as PNG images."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from ins_error_node.estimation.output.results import Status
from ins_error_node.recordings.output import atomic_output
from ins_error_node.report.onboard import UNITS, Difference
from ins_error_node.report.panels import Panels
from ins_error_node.report.trace import Trace
from ins_error_node.report.track import TrackPlot

Drawing = Callable[[Axes], None]

WIDTH, ROW_HEIGHT, DOTS_AN_INCH = 10.0, 1.75, 150
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # or each title is placed by measuring its axes, which is slow
    "axes.titleweight": "bold",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "lines.linewidth": 0.9,
    "legend.frameon": False,
    "legend.borderaxespad": 0.0,
    "legend.borderpad": 0.2,
    "legend.columnspacing": 0.9,
    "legend.handlelength": 1.0,
    "legend.handletextpad": 0.4,
}
_LEVEL, _BODY, _ANGLES = ("east", "north", "up"), ("x", "y", "z"), ("roll", "pitch", "yaw")
_ERROR_TITLES = {
    **{name: f"{axis} (m)" for name, axis in zip("enu", _LEVEL, strict=True)},
    **{f"v{name}": f"velocity {axis} (m/s)" for name, axis in zip("enu", _LEVEL, strict=True)},
    **{name: f"{name} (°)" for name in _ANGLES},
}
_PARTS = {
    "imu.mounting": _ANGLES,
    "wind": _LEVEL,
    "gnss_position_scatter": ("horizontal", "up"),
    "gnss_velocity_scatter": ("horizontal", "up"),
}
_INNOVATIONS = {
    "gnss_position": (" (m)", ("north", "east", "down")),
    "gnss_velocity": (" (m/s)", ("north", "east", "down")),
    "standstill": (" (m/s)", ("north", "east", "down")),
    "no_slip": (" (m/s)", ("right", "down")),
    "rotor_drag": (" (m/s²)", ("forward", "right")),
    "sideslip": (" (m/s)", ("right", "down")),
    "airspeed": (" (m/s)", ("along",)),
    "odometry": (" (m/s)", ("forward", "right", "down")),
    "odometry_turn": (" (rad/s)", _ANGLES),
    "wheel": (" (m/s)", ("forward",)),
    "twist": (" (m/s)", ("forward", "right", "down")),
    "pose": (" (m)", ("north", "east", "down")),
    **dict.fromkeys(("depth", "afloat", "floor"), (" (m)", ("height",))),
    "baseline": (" (rad)", ("yaw",)),
    "barometer": (" (m)", ("height",)),
    "heading": (" (rad)", ("yaw",)),
    "magnetometer": (" (rad)", ("yaw",)),
}


def track(trace: Trace) -> bytes:
    plot = TrackPlot(trace)
    close_up = plot.close_up()
    with matplotlib.rc_context(_STYLE):
        figure = Figure((WIDTH, 5.5), constrained_layout=True)
        cells = figure.add_gridspec(1, 5)
        plot.draw(whole := figure.add_subplot(cells[:3] if close_up else cells[:]))
        plot.legend(whole)
        if close_up:
            plot.draw(detail := figure.add_subplot(cells[3:]), close_up[1])
            detail.set_title(f"close-up: {close_up[0]}", loc="left")
        return _png(figure)


def errors(panels: Panels) -> bytes | None:
    found = panels.trace.errors()
    if found is None:
        return None
    drawings = [
        partial(panels.error, errors=found, name=name, title=_ERROR_TITLES[name])
        for name in found.error
    ]
    return _grid(panels, drawings, 3)


def beside_onboard(panels: Panels, found: Mapping[str, Difference]) -> bytes:
    drawings = [
        partial(panels.apart, size=size, limit=limit, title=f"{what} ({UNITS[what].strip()})")
        for what, (size, limit) in found.items()
    ]
    return _grid(panels, drawings, 1)


def motion(panels: Panels) -> bytes:
    curves = {
        "velocity (m/s)": (("ve", "vn", "vu"), _LEVEL),
        "height above the ellipsoid (m)": (("alt",), ("",)),
        "tilt (°)": (_ANGLES[:2], _ANGLES[:2]),
        "yaw (°; 0 is east, 90 is north)": (("yaw",), ("",)),
    }
    drawings: list[Drawing] = [
        partial(panels.columns, names=names, labels=labels, title=title)
        for title, (names, labels) in curves.items()
    ]
    drawings += [
        partial(panels.sigmas, names=_ANGLES, labels=_ANGLES, title="attitude sigma (°)"),
        partial(panels.sigmas, names="enu", labels=_LEVEL, title="position sigma (m)"),
    ]
    return _grid(panels, drawings, 2)


def learned(panels: Panels, status: Status) -> bytes | None:
    drawings = [
        partial(
            panels.learned,
            rows=rows,
            labels=_PARTS.get(name, _BODY),
            title=f"{name} ({figure.unit})" if figure.unit else name,
        )
        for name, figure in status.learned.items()
        if len(rows := panels.trace.learned(name))
    ]
    return _grid(panels, drawings, 2) if drawings else None


def innovations(panels: Panels) -> bytes | None:
    drawings: list[Drawing] = []
    for aid in sorted({*panels.trace.fused, *panels.trace.rejected}):
        unit, labels = _INNOVATIONS.get(aid.replace("2", ""), ("", _BODY))
        drawings.append(partial(panels.innovations, aid=aid, labels=labels, title=aid + unit))
        drawings.append(partial(panels.test_ratios, aid=aid))
    return _grid(panels, drawings, 2) if drawings else None


def write_picture(path: Path | str, trace: Trace) -> None:
    """One PNG: the track, beside its errors or, without truth, its motion."""
    panels, plot, found = Panels(trace), TrackPlot(trace), trace.errors()
    with matplotlib.rc_context(_STYLE):
        figure = Figure((WIDTH, 4.6), constrained_layout=True)
        cells = figure.add_gridspec(3, 2, width_ratios=(1.1, 1))
        plot.draw(whole := figure.add_subplot(cells[:, 0]))
        plot.legend(whole)
        side = [figure.add_subplot(cells[row, 1]) for row in range(3)]
        if found is None:
            panels.columns(side[0], ("ve", "vn", "vu"), _LEVEL, "velocity (m/s)")
            panels.columns(side[1], ("yaw",), ("",), "yaw (°)")
            panels.sigmas(side[2], "enu", _LEVEL, "position sigma (m)")
        else:
            names = ("e", "n", "yaw" if "yaw" in found.error else "u")
            for axes, name in zip(side, names, strict=True):
                panels.error(axes, found, name, f"error and 3 sigma: {_ERROR_TITLES[name]}")
        panels.label_time(side[-1])
        image = _png(figure)
    with atomic_output(path) as draft:
        draft.write_bytes(image)


def _grid(panels: Panels, drawings: Sequence[Drawing], columns: int) -> bytes:
    """Plots against time. The margins are fixed, since fitting them takes most of the time."""
    rows = -(-len(drawings) // columns)
    height = rows * ROW_HEIGHT + 0.3
    with matplotlib.rc_context(_STYLE):
        figure = Figure((WIDTH, height))
        figure.subplots_adjust(0.065, 0.48 / height, 0.985, 1 - 0.27 / height, 0.1 * columns, 0.5)
        for index, draw in enumerate(drawings):
            draw(axes := figure.add_subplot(rows, columns, index + 1))
            if index >= len(drawings) - columns:
                panels.label_time(axes)
        return _png(figure)


def _png(figure: Figure) -> bytes:
    """In a palette of colours, which makes it a third of the size."""
    full, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", dpi=DOTS_AN_INCH, pil_kwargs={"compress_level": 0})
    Image.open(full).convert("RGB").quantize(256).save(small, format="png")
    return small.getvalue()
