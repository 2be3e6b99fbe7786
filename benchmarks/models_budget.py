"""`budget` against a Monte Carlo run of the real mechanization, which shares no code with it.

python benchmarks/models_budget.py
"""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from ins_error_node.analysis.budget import QUANTITIES, error_budget
from ins_error_node.analysis.route import route_through
from ins_error_node.geodesy.axes import SWAP_BODY
from ins_error_node.geodesy.earth import STANDARD_GRAVITY, displaced, offset_from
from ins_error_node.geodesy.vectors import triple
from ins_error_node.models import MODELS
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.simulation import simulate
from ins_error_node.strapdown.local_level import mechanize

RATE = 10.0  # Hz
# Each is a scenario, its seconds, and an IMU that starts about as well as it can be aligned.
CASES = {
    "consumer, car, 20 s": ("car", 20.0, {"initial.attitude_sd": (0.5, 0.5, 2.0)}),
    "industrial, multirotor, 60 s": (
        "multirotor",
        60.0,
        {"imu.grade": "industrial", "initial.attitude_sd": (0.2, 0.2, 1.0)},
    ),
    "navigation, aircraft, 600 s": (
        "aircraft",
        600.0,
        {"imu.grade": "navigation", "initial.attitude_sd": (0.003, 0.003, 0.05)},
    ),
}


class MonteCarlo:
    def __init__(self, scenario: str, seconds: float, parameters: Parameters) -> None:
        truth = simulate(scenario, seconds + 1, perfect=True, imu_rate=RATE, heading=90.0)
        time, gyro, accel = (column[: round(seconds * RATE) + 1] for column in truth.imu)
        self.parameters, self.random = parameters, np.random.default_rng(1)
        self.imu = np.column_stack([time, gyro @ SWAP_BODY, accel @ SWAP_BODY])
        self.start = route_through(truth.truth, time[:2]).states[0]
        self.track = mechanize(self.start, self.imu)
        self.to_body = _attitude(self.track).inv().as_matrix()
        self.sources: Collection[str] | None = None

    def rms(self, runs: int, sources: Collection[str] | None = None) -> dict[str, float]:
        """The errors at the end, by `QUANTITIES`: from these sources, or from all."""
        self.sources, true = sources, self.track[-1]
        ends = np.array([mechanize(self._start(), self._readings())[-1] for _ in range(runs)])
        offsets = np.array([offset_from(triple(true, 0), triple(end, 0)) for end in ends])
        angles = np.degrees((_attitude(true) * _attitude(ends).inv()).as_rotvec())
        errors = (
            offsets[:, :2],
            offsets[:, 2],
            (ends - true)[:, 3:5],
            angles[:, :2],
            angles[:, 2],
        )
        sizes = [math.sqrt(np.sum(error**2) / runs) for error in errors]
        return dict(zip(QUANTITIES, sizes, strict=True))

    def _draw(self, source: str, sd: float | Vector, *shape: int) -> Matrix:
        if self.sources is not None and source not in self.sources:
            return np.zeros(shape)
        return sd * self.random.standard_normal(shape)

    def _start(self) -> Vector:
        given = self.parameters
        offset = self._draw("initial_position", given["initial.position_sd"], 3)
        velocity = self.start[3:6] + self._draw(
            "initial_velocity", given["initial.velocity_sd"], 3
        )
        sd = np.radians(given["initial.attitude_sd"])
        turn = np.r_[
            self._draw("initial_tilt", sd[:2], 2), self._draw("initial_heading", sd[2], 1)
        ]
        q_nb = np.roll((Rotation.from_rotvec(turn) * _attitude(self.start)).as_quat(), 1)
        return np.r_[displaced(triple(self.start, 0), triple(offset, 0)), velocity, q_nb]

    def _readings(self) -> Matrix:
        given, imu, count = self.parameters, self.imu.copy(), len(self.imu)
        for sensor, columns, leaning in (
            ("gyro", slice(1, 4), 1.0 - np.eye(3)),
            ("accel", slice(4, 7), np.tri(3, k=-1)),
        ):
            figure = {
                name: given[f"imu.{sensor}_{name}"] for name in ("noise", "bias_sd", "bias_walk")
            }
            gain = np.diag(self._draw(f"{sensor}_scale", given[f"imu.{sensor}_scale_sd"], 3))
            lean_sd = given["imu.non_orthogonality_sd"] * leaning
            gain += self._draw(f"{sensor}_non_orthogonality", lean_sd, 3, 3)
            samples = 2.0 * (figure["bias_sd"] / figure["bias_walk"]) ** 2 * RATE
            imu[:, columns] += (
                imu[:, columns] @ gain.T
                + self._draw(f"{sensor}_noise", figure["noise"] * math.sqrt(RATE), count, 3)
                + self._markov(f"{sensor}_bias", f"{sensor}_bias_walk", figure["bias_sd"], samples)
            )
        speed = np.linalg.norm(self.track[:, 3:6], axis=1).mean()
        samples = given["gravity.correlation_distance"] / speed * RATE
        level = STANDARD_GRAVITY * given["gravity.deflection_sd"]
        gravity = self._markov("vertical_deflection", "vertical_deflection", level, samples)
        down = self._markov(
            "gravity_anomaly", "gravity_anomaly", given["gravity.anomaly_sd"], samples
        )
        gravity[:, 2] = down[:, 2]
        imu[:, 4:] += np.einsum("kij,kj->ki", self.to_body, gravity)
        return imu

    def _markov(self, start: str, wander: str, sd: float, samples: float) -> Matrix:
        kicks = self._draw(wander, sd * math.sqrt(-math.expm1(-2.0 / samples)), len(self.imu), 3)
        kicks[0] = self._draw(start, sd, 3)
        return lfilter([1.0], [1.0, -math.exp(-1.0 / samples)], kicks, axis=0)


def _attitude(states: Matrix) -> Rotation:
    return Rotation.from_quat(np.roll(states[..., 6:10], -1, axis=-1))


def worst_departures(case: str, runs: int) -> dict[str, float]:
    """For each model, the largest relative difference in any quantity that it stands for."""
    scenario, seconds, given = CASES[case]
    found = MonteCarlo(scenario, seconds, Parameters(given)).rms(runs)
    worst = {}
    for name, model in MODELS.items():
        budget = error_budget(scenario, {**given, "model": name}, [(seconds, "")])
        kept = [quantity for quantity in found if not (model.reduced and quantity == "height")]
        worst[name] = max(
            abs(budget.rms(quantity)[-1] / found[quantity] - 1.0) for quantity in kept
        )
    return worst


def main() -> None:
    columns = [worst_departures(case, 1500) for case in CASES]
    print(f"| model | {' | '.join(CASES)} |\n|---|{'--:|' * len(CASES)}")
    for name in MODELS:
        print(f"| `{name}` | {' | '.join(f'{100 * column[name]:.1f} %' for column in columns)} |")


if __name__ == "__main__":
    main()
