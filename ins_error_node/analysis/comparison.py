"""Models and simplifications side by side on the same data."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ins_error_node.analysis.prediction import Departure
from ins_error_node.analysis.route import Route, Trajectory, is_scenario, opened, route_of
from ins_error_node.analysis.scoring import (
    MOST_TRUTH_ROWS,
    POSITION,
    errors_once_aligned,
)
from ins_error_node.analysis.table import Table
from ins_error_node.analysis.withholding import drift_without_fixes
from ins_error_node.common.errors import InputError
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.models import MODELS, create_model
from ins_error_node.models.simplifications import SWITCHES
from ins_error_node.numerics.arrays import Vector
from ins_error_node.parameters import Parameters
from ins_error_node.parameters.grades import GRADES
from ins_error_node.sensors.samples import Stream
from ins_error_node.simulation import simulate

HEADING_ERRORS = (1, 10, 30, 90)  # degrees
_OPTIONS: dict[str, dict[str, Any]] = {
    **{name.removeprefix("simplify."): {name: True} for name in SWITCHES},
    "euler": {"discretization": "euler"},
}
_SCENARIO_SECONDS = 300.0


class Filtered(NamedTuple):
    """The filter's RMS errors once heading is known; NaN where there is no truth."""

    horizontal: float  # m
    height: float
    yaw: float  # degrees
    in_sigmas: float  # position's error over its own sigma: 1 when honest
    drift: float  # m, with fixes withheld
    covered: float  # the percentage of those fixes inside the 95 % ellipse
    cost: float  # ms of CPU for each second of data


@dataclass(frozen=True)
class Comparison:
    filtered: dict[str, Filtered]  # by variant
    drifts: dict[str, float]  # of free inertial navigation, in metres, by their cause
    missed: dict[str, tuple[float, ...]]  # by variant: what it fails to predict of each drift
    outage: float
    unaided: float

    def table(self) -> Table:
        causes = [
            f"missed_{cause.replace('°', '_deg').replace(' ', '_')}" for cause in self.drifts
        ]
        rows = [(name, *row, *self.missed[name]) for name, row in self.filtered.items()]
        return Table(("variant", *Filtered._fields, *causes), rows)

    def __str__(self) -> str:
        header = (
            "horizontal (m)",
            "height (m)",
            "yaw (°)",
            "in sigmas",
            "drift (m)",
            "covered (%)",
        )
        filtered = [(name, *row) for name, row in self.filtered.items()]
        missed = [(name, *row) for name, row in self.missed.items()]
        missed.insert(0, ("(the drift)", *self.drifts.values()))
        return (
            f"In the filter: RMS errors, and drift with fixes withheld for {self.outage:g} s\n"
            f"{Table(('variant', *header, 'CPU (ms/s)'), filtered)}\n\n"
            f"Open loop: metres of {self.unaided:g} s of free inertial drift left unpredicted\n"
            f"{Table(('variant', *self.drifts), missed)}"
        )


class _Data(NamedTuple):
    stream: Callable[[], Stream]
    truth: Mapping[str, Vector] | None
    parameters: Parameters


def compare_models(
    trajectory: Trajectory = "car",
    parameters: Mapping[str, Any] | None = None,
    variants: Iterable[str] = tuple(MODELS),
    *,
    outage: float = 30.0,
    unaided: float = 60.0,
    progress: Callable[[float], None] | None = None,
) -> Comparison:
    """A variant is a model with any simplifications, such as `phi+spherical_earth+euler`."""
    choices = {
        name: _choices_of(name) for name in ([variants] if isinstance(variants, str) else variants)
    }
    if not choices:
        raise InputError("there is no model to compare; name one or more")
    if not 0.0 < outage < math.inf:
        raise InputError(f"an outage cannot last {outage:g} s; give seconds above zero")
    given = Parameters(parameters)
    data = _data_of(trajectory, given, outage)
    departures = _departures(route_of(trajectory, given, unaided), data.parameters)
    filtered, missed = {}, {}
    for done, (name, choice) in enumerate(choices.items(), 1):
        chosen = data.parameters.updated(choice)
        filtered[name] = _filtered(data, chosen, outage)
        missed[name] = tuple(each.missed_by(create_model(chosen)) for each in departures.values())
        if progress:
            progress(done / len(choices))
    drifts = {cause: departure.drift for cause, departure in departures.items()}
    return Comparison(filtered, drifts, missed, outage, unaided)


def _choices_of(variant: str) -> dict[str, Any]:
    model, *options = variant.split("+")
    choices = Parameters({"model": model}).given
    for option in options:
        if option not in _OPTIONS:
            known = ", ".join(_OPTIONS)
            raise InputError(
                f"{variant}: there is no simplification '{option}'; choose among {known}"
            )
        choices.update(_OPTIONS[option])
    return choices


def _data_of(trajectory: Trajectory, parameters: Parameters, outage: float) -> _Data:
    if not is_scenario(trajectory):
        recording = opened(trajectory, parameters)
        return _Data(recording.stream, recording.truth(MOST_TRUTH_ROWS), recording.parameters)
    names = (*GRADES["consumer"], "imu.bias_model", "imu.bias_time")
    figures = {name: value for name, value in parameters.given.items() if name in names}
    duration = max(_SCENARIO_SECONDS, 5.0 * outage)
    simulation = simulate(
        str(trajectory), duration, grade=parameters["imu.grade"], figures=figures
    )
    return _Data(simulation.stream, simulation.truth, parameters)


def _departures(route: Route, parameters: Parameters) -> dict[str, Departure]:
    biases = np.repeat([parameters["imu.gyro_bias_sd"], parameters["imu.accel_bias_sd"]], 3)
    return {
        "biases": Departure(route, 0.0, biases),
        **{f"yaw {d}°": Departure(route, math.radians(d), np.zeros(6)) for d in HEADING_ERRORS},
    }


def _filtered(data: _Data, parameters: Parameters, outage: float) -> Filtered:
    # This comes first, so that nothing is left to compile when the clock runs.
    drift = drift_without_fixes(data.stream, parameters, outage)
    started = time.process_time()
    solution = solve(data.stream(), parameters).table()
    cost = 1e3 * (time.process_time() - started) / np.ptp(solution["t"])
    accuracy = (math.nan, math.nan, math.nan, math.nan)
    if data.truth is not None:
        errors = errors_once_aligned(solution, data.truth)
        if len(errors.time):
            yaw = errors.rms("yaw") if "yaw" in errors.error else math.nan
            accuracy = (errors.rms("e", "n"), errors.rms("u"), yaw, errors.in_sigmas(*POSITION))
    return Filtered(*accuracy, drift.rms, 100.0 * drift.covered, float(cost))
