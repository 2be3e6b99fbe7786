"""The Allan deviation of an IMU at rest, and the `imu.*` parameters that follow from it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import nnls

from ins_error_node.analysis.still_samples import still_samples
from ins_error_node.analysis.table import Table
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.recordings import Recording, open_recording
from ins_error_node.sensors.samples import ImuBlock

AXES = ("gx", "gy", "gz", "ax", "ay", "az")
_TIMES_A_DECADE = 10
_FEWEST_CLUSTERS = 8  # with fewer, a deviation is uncertain by more than a quarter
_SHORTEST_FITTED = 0.2  # s; below it the IMU's own low-pass filter bends the curve
_FLICKER_FLOOR = math.sqrt(2.0 * math.log(2.0) / math.pi)  # over the bias instability
# The filter knows no flicker noise. A random walk stands in, and reaches the flicker floor in
# about the time for which a filter remembers a bias.
_BIAS_MEMORY = 100.0  # s
_SHORTEST_DRIFT = 60.0  # s; a rise at shorter times is as likely the mount's as the bias's
_RESOLVED_VARIANCE = 3.0  # times white noise's; less, at the longest time, may be chance


class NoiseFigures(NamedTuple):
    """One axis's terms, in its unit u. A bias term that the recording cannot resolve is NaN."""

    noise: float  # u/√Hz
    bias_instability: float  # u
    bias_walk: float  # u/√s


@dataclass(frozen=True)
class AllanDeviation:
    tau: Vector  # averaging times, s
    deviation: Matrix  # a row for each; columns gx, gy, gz in rad/s and ax, ay, az in m/s²
    figures: dict[str, NoiseFigures]  # by the same names
    start: float  # of the stretch at rest, in seconds from the first sample
    duration: float

    @property
    def parameters(self) -> dict[str, float]:
        """The `imu.*` parameters that cover the worst axis, as far as they were resolved."""
        found = {}
        for sensor, axes in (("gyro", AXES[:3]), ("accel", AXES[3:])):
            noise, instability, walk = np.nan_to_num([self.figures[axis] for axis in axes]).max(0)
            found[f"imu.{sensor}_noise"] = float(noise)
            walk = max(walk, _FLICKER_FLOOR * instability * math.sqrt(3.0 / _BIAS_MEMORY))
            if walk:
                found[f"imu.{sensor}_bias_walk"] = float(walk)
        return found

    def fitted(self, axis: str) -> Vector:
        """The deviation at each `tau` that this axis's figures stand for."""
        return np.sqrt(_unit_variances(self.tau)[:, :3] @ np.nan_to_num(self.figures[axis]) ** 2)

    def table(self) -> Table:
        return Table(("tau", *AXES), np.column_stack([self.tau, self.deviation]).tolist())

    def __str__(self) -> str:
        header = ("axis", "unit", "noise (/√Hz)", "bias instability", "bias walk (/√s)")
        rows = [(a, "rad/s" if a in AXES[:3] else "m/s²", *self.figures[a]) for a in AXES]
        title = f"At rest for {self.duration:.0f} s, from {self.start:.0f} s on"
        return f"{title}\n\n{Table(header, rows)}"


def allan_deviation(
    recording: str | Path | Recording | ImuBlock, parameters: Mapping[str, Any] | None = None
) -> AllanDeviation:
    """The overlapping Allan deviation of the longest stretch at rest.

    `recording` is a path, or the arrays (time, gyro, accel).
    """
    chosen = Parameters(parameters)
    if isinstance(recording, str | Path):
        recording = open_recording(Path(recording), chosen)
    if isinstance(recording, Recording):
        still = still_samples(recording.stream(), recording.parameters, str(recording.path))
    else:
        still = still_samples([ImuBlock(*map(np.asarray, recording))], chosen, "the IMU's samples")
    longest = len(still.readings) // _FEWEST_CLUSTERS
    count = math.ceil(_TIMES_A_DECADE * math.log10(longest)) + 1
    sizes = np.unique(np.geomspace(1, longest, count).round().astype(int))
    variance = np.column_stack([_allan_variance(axis, sizes) for axis in still.readings.T])
    tau = sizes * still.period
    figures = {axis: _fit(tau, column) for axis, column in zip(AXES, variance.T, strict=True)}
    duration = len(still.readings) * still.period
    return AllanDeviation(tau, np.sqrt(variance), figures, still.start, duration)


def _allan_variance(readings: Vector, sizes: Vector) -> Vector:
    sums = np.r_[0.0, np.cumsum(readings - readings.mean())]
    return np.array(
        [
            np.mean((sums[2 * m :] - 2.0 * sums[m:-m] + sums[: -2 * m]) ** 2) / (2.0 * m * m)
            for m in sizes
        ]
    )


def _unit_variances(tau: Vector) -> Matrix:
    """Of white noise, flicker and random walk; and of quantization, which a hum resembles."""
    return np.column_stack([1.0 / tau, np.full_like(tau, _FLICKER_FLOOR**2), tau / 3.0, tau**-2.0])


def _fit(tau: Vector, variance: Vector) -> NoiseFigures:
    """Least squares, each point weighted by its relative uncertainty, which grows as √tau."""
    used = tau >= _SHORTEST_FITTED
    tau, variance = tau[used], variance[used]
    if not variance.all():  # a constant reading
        return NoiseFigures(0.0, math.nan, math.nan)
    terms, expected = _unit_variances(tau), variance
    for _ in range(3):  # weights from the data alone would favour the points that fell low
        weights = 1.0 / (expected * np.sqrt(tau))
        scales = np.linalg.norm(terms * weights[:, None], axis=0)
        squares = nnls(terms * weights[:, None] / scales, variance * weights)[0] / scales
        expected = terms @ squares
    noise, instability, walk = map(float, np.sqrt(squares[:3]))
    # A rocking mount can hide the white noise. Then take the most that the curve has room for.
    noise = max(noise, math.sqrt(np.min(variance * tau)))
    if tau[-1] < _SHORTEST_DRIFT or expected[-1] < _RESOLVED_VARIANCE * noise**2 / tau[-1]:
        return NoiseFigures(noise, math.nan, math.nan)
    return NoiseFigures(noise, instability, walk)
