"""Accuracy without a reference: hide some fixes, and see how far the solution strays from them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ins_error_node.aids.screening import is_usable_fix
from ins_error_node.analysis.scoring import ATTITUDE, errors_against
from ins_error_node.common.errors import InputError
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.estimation.output.results import Solution
from ins_error_node.geodesy.globe import to_earth_fixed
from ins_error_node.numerics.arrays import Array, Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.sensors.samples import GNSS, Fix, Item, Stream

RUNS = 3  # each hides a third of the time, so the filter has twice an outage to recover in
SETTLING_SECONDS = 60.0  # of motion, in which heading and biases are found
_UNDER_WAY = 3.0  # m from the first fix, or two of its sigmas
_MARGIN = 1.0  # s of solution kept around an outage, for the clock offset
_ELLIPSE_95 = -2.0 * math.log(0.05)  # chi-square with two degrees of freedom


class Outage(NamedTuple):
    start: float  # on the receiver's clock
    distance: Vector  # horizontal, from the solution's antenna to each hidden fix
    chi_square: Vector  # the same, squared and in sigmas


class Drift(NamedTuple):
    outages: list[Outage]

    @property
    def rms(self) -> float:
        """Of each outage's largest distance."""
        return math.sqrt(np.mean([outage.distance.max() ** 2 for outage in self.outages]))

    @property
    def covered(self) -> float:
        """The share of hidden fixes inside the 95 % ellipse."""
        return float(np.mean(self._chi_squares() < _ELLIPSE_95))

    @property
    def misfit(self) -> float:
        """Their median chi-square, which is 1.39 when the sigmas are honest."""
        return float(np.median(self._chi_squares()))

    def _chi_squares(self) -> Vector:
        return np.concatenate([outage.chi_square for outage in self.outages])


def drift_without_fixes(
    stream: Callable[[], Stream],
    parameters: Parameters,
    outage: float,
    span: tuple[float, float] | None = None,
    smooth: bool = False,
) -> Drift:
    """Hide every `outage` seconds once. `span` counts from the first fix."""
    fixes = _usable_fixes(stream(), parameters)
    time = fixes[:, 0]
    first, last = time[0] + np.array(span) if span else _settled_span(fixes)
    count = math.floor((min(last, time[-1]) - first) / outage)
    starts = first + outage * np.arange(min(count, len(time)))
    outages = []
    for run in range(min(RUNS, len(starts))):
        hidden = starts[run::RUNS]
        blocks = solve(_without(stream(), hidden, outage), parameters, smooth=smooth)
        solution = _rows_near(blocks, hidden, outage)
        for start in hidden:
            inside = fixes[(time >= start) & (time < start + outage)]
            outages += _compared(solution, inside, start, parameters)
    if not outages:
        raise InputError(
            f"no outage of {outage:g} s fits between {first - time[0]:.0f} and "
            f"{last - time[0]:.0f} s after the first fix; shorten it, or give another --span"
        )
    return Drift(sorted(outages, key=lambda outage: outage.start))


def _usable_fixes(stream: Stream, parameters: Parameters) -> Matrix:
    """Rows of time, latitude, longitude, height, and the sigmas east and north."""
    usable = (item for item in stream if type(item) is Fix and is_usable_fix(item))
    fixes = np.array([(*fix[:4], *fix.sd[:2]) for fix in usable])
    if not len(fixes):
        raise InputError("there is no usable fix to withhold; `ins-error check` tells why")
    fixes[:, 3] = np.nan_to_num(fixes[:, 3], posinf=0.0, neginf=0.0)
    stated = np.isfinite(fixes[:, 4:]) & (fixes[:, 4:] > 0)
    fixes[:, 4:] = np.where(stated, fixes[:, 4:], parameters["gnss.position_sd"])
    return fixes


def _settled_span(fixes: Matrix) -> tuple[float, float]:
    latitude, longitude = np.radians(fixes[:, 1:3].T)
    points = to_earth_fixed(latitude, longitude, np.zeros(len(fixes)))
    away = np.linalg.norm(points - points[0], axis=1)
    under_way = away > max(_UNDER_WAY, 2.0 * float(np.median(fixes[:, 4])))
    return fixes[under_way.argmax(), 0] + SETTLING_SECONDS, fixes[-1, 0]


def _within(time: Vector | float, starts: Vector, length: float) -> Array:
    latest = np.searchsorted(starts, time, side="right") - 1
    return (latest >= 0) & (time < starts[latest] + length)


def _without(stream: Stream, starts: Vector, length: float) -> Iterator[Item]:
    for item in stream:
        if not (isinstance(item, GNSS) and _within(item.time, starts, length)):
            yield item


def _rows_near(blocks: Iterable[Solution], starts: Vector, length: float) -> Solution:
    """The rows in and around the outages, with `t` moved onto the receiver's clock."""
    kept = []
    for block in blocks:
        moved = Solution(block.values.copy())
        moved["t"][:] += block["gnss_time_offset"]
        kept.append(moved.values[_within(moved["t"], starts - _MARGIN, length + 2 * _MARGIN)])
    return Solution(np.concatenate(kept))


def _compared(
    solution: Solution, fixes: Matrix, start: float, parameters: Parameters
) -> list[Outage]:
    errors = errors_against(solution, dict(zip(("t", "lat", "lon", "alt"), fixes.T, strict=False)))
    if not len(errors.time):
        return []
    rows = np.searchsorted(solution["t"], errors.time).clip(max=len(solution) - 1)
    angles = np.column_stack([solution[name][rows] for name in ATTITUDE])
    arm = Rotation.from_euler("xyz", angles, degrees=True).apply(parameters["gnss.lever_arm"])
    offset = np.column_stack([errors.error["e"], errors.error["n"]]) + arm[:, :2]
    variance = np.column_stack([errors.sd["e"], errors.sd["n"]]) ** 2
    variance += np.array([np.interp(errors.time, fixes[:, 0], sd) for sd in fixes.T[4:]]).T ** 2
    return [Outage(float(start), np.hypot(*offset.T), np.sum(offset**2 / variance, axis=1))]
