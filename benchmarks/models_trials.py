"""Simulated trials of an error model in the whole filter, for the benchmark and for the tests."""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ins_error_node.analysis.scoring import Errors, errors_against
from ins_error_node.estimation.offline.batch import solve
from ins_error_node.geodesy.earth import EARTH_RATE
from ins_error_node.simulation import Simulation, simulate

NOISE_GIVEN = {"imu.adapt_noise": False}
SETTLED = 60.0  # s
OUTAGE = (180.0, 300.0)
CONVERGED = 5.0  # degrees
REST_SD = 30.0  # degrees
_IMU_RATE = 50.0


@functools.lru_cache(maxsize=64)
def _simulated(scenario: str, seconds: float, seed: int, **options: Any) -> Simulation:
    return simulate(scenario, seconds, seed=seed, imu_rate=_IMU_RATE, velocity_sd=None, **options)


def _errors(simulation: Simulation, model: str, more: dict[str, Any]) -> Errors:
    parameters = {"model": model, "imu.grade": simulation.settings.grade, **NOISE_GIVEN, **more}
    return errors_against(solve(simulation.stream(), parameters).table(), simulation.truth)


def _one_heading(simulation: Simulation, wrong_by: float, sd: float) -> dict[str, Any]:
    roll, pitch, yaw = simulation.initial["initial.attitude"]
    return {
        "initial.attitude": (roll, pitch, yaw + wrong_by),
        "initial.attitude_sd": (1.0, 1.0, sd),
        "alignment.hypotheses": 1,
    }


@functools.lru_cache(maxsize=4)
def ordinary(model: str, scenario: str, seed: int, seconds: float = 150.0) -> Errors:
    """A consumer IMU with 1 m fixes at 5 Hz and no velocity, from an unknown heading."""
    return _errors(_simulated(scenario, seconds, seed), model, {}).after(SETTLED)


def outage(model: str, scenario: str, seed: int, **more: Any) -> Errors:
    """The two minutes in which a navigation-grade IMU has no fixes, and no standstill either."""
    simulation = _simulated(scenario, OUTAGE[1], seed, grade="navigation", outages=(OUTAGE,))
    return _errors(simulation, model, {"standstill.mode": "never", **more}).after(OUTAGE[0])


def wrong_heading(model: str, scenario: str, seed: int, degrees: float) -> Errors:
    """One filter, a minute long, that starts this far off to either side and knows that it may."""
    simulation = _simulated(scenario, SETTLED, seed)
    return _errors(simulation, model, _one_heading(simulation, degrees * (-1) ** seed, degrees))


def at_rest(model: str, seed: int, guarded: bool, seconds: float = 120.0) -> Errors:
    """Fixes alone, and a heading drawn from its sigma of 30°. Nothing there shows heading."""
    simulation = _simulated("rest", seconds, seed, grade="industrial")
    wrong_by = np.random.default_rng(seed).normal(0.0, REST_SD)
    more = {"alignment.guard_heading": guarded, "standstill.mode": "never"}
    return _errors(simulation, model, _one_heading(simulation, wrong_by, REST_SD) | more)


class NorthFound(NamedTuple):
    error: float  # degrees
    sd: float
    limit: float  # the error that this run's east gyro bias makes unavoidable


def gyrocompassing(model: str, grade: str, seed: int, seconds: float = 600.0) -> NorthFound:
    """At rest, with a known place, no receiver and no heading."""
    simulation = _simulated("rest", seconds, seed, grade=grade, gnss_rate=0.0)
    place, yaw = simulation.initial["initial.position"], math.radians(simulation.truth["yaw"][0])
    errors = _errors(simulation, model, {"initial.position": place, "standstill.mode": "always"})
    east_bias = simulation.errors.gyro_bias.mean(axis=0) @ (math.cos(yaw), -math.sin(yaw), 0.0)
    limit = abs(east_bias) / (EARTH_RATE * math.cos(math.radians(place[0])))
    return NorthFound(errors.error["yaw"][-1], errors.sd["yaw"][-1], math.degrees(limit))


def rms(values: Any) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
