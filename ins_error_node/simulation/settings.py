"""Everything that can be chosen about a simulation."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters

SIMULATED_SENSORS = ("barometer", "wheel", "magnetometer", "heading", "airspeed", "odometry")
# Each scenario, and the `vehicle` whose assumptions it keeps.
SCENARIOS = {
    "rest": "generic",
    "car": "car",
    "multirotor": "multirotor",
    "aircraft": "fixed_wing",
    "straight": "generic",
}
_ZERO = (0.0, 0.0, 0.0)
_LIMITS = {
    "duration": (0.1, 1e7),
    "seed": (0, math.inf),
    "imu_rate": (0.1, 1e4),
    "gnss_rate": (0.0, 100.0),
    "sensor_rate": (0.1, 1e3),
    "heading": (-360.0, 360.0),
    "speed": (0.0, 1e3),
    "wait": (0.0, 1e7),
    "start_time": (-2e9, 2e9),
    "position_sd": (0.0, 1e3),
    "velocity_sd": (0.0, 1e2),
    "correlation_time": (0.0, 1e7),
    "vibration": (0.0, 100.0),
}
_STRONGEST_WIND = 150.0  # m/s
_AIRSPEED_OVER_STALL = 5.0  # m/s; slower, and a coordinated turn is a spin


@dataclass(frozen=True)
class Settings:
    """Axes, units and signs are those of the parameters. Times count from the first sample."""

    scenario: str = "car"
    duration: float = 120.0
    seed: int = 0  # of the errors and the heading; the manoeuvres are always the same

    origin: Sequence[float] = (48.2, 11.6, 500.0)
    heading: float | None = None  # yaw at the start, in degrees; None draws one
    speed: float | None = None  # m/s: top speed, or an aircraft's airspeed
    wait: float = 5.0  # how long a car or multirotor rests before it starts
    stop_at: float = math.inf  # when it begins to stop or hover for good
    wind: Sequence[float] = (3.0, -2.0, 0.0)  # the air's velocity
    rotor_drag: float = 0.3  # 1/s: specific force in the rotors' plane, over airspeed
    start_time: float = 0.0  # the first IMU stamp

    perfect: bool = False  # no sensor errs, though each states its usual sigma
    imu_rate: float = 100.0
    grade: str = "consumer"
    figures: Mapping[str, Any] = field(default_factory=dict)  # `imu.*`, overruling the grade's
    gyro_bias: Sequence[float] | None = None  # at switch-on, in the IMU's axes; None draws one
    accel_bias: Sequence[float] | None = None
    scale_errors: bool = True
    non_orthogonality: bool = False
    vibration: float = 0.0  # m/s² RMS on each axis
    mounting: Sequence[float] = _ZERO
    imu_position: Sequence[float] = _ZERO  # from the rear axle or the centre of mass

    gnss_rate: float = 5.0  # zero: no receiver
    position_sd: float = 1.0  # on each axis
    velocity_sd: float | None = 0.1  # None: no velocity
    correlation_time: float = 0.0  # of the position error; zero is white
    outages: Sequence[tuple[float, float]] = ()  # each from a time, until a time
    lever_arm: Sequence[float] = _ZERO
    time_offset: float = 0.0
    velocity_lag: float = 0.0

    sensors: Sequence[str] = ()  # of `SIMULATED_SENSORS`
    sensor_rate: float = 10.0  # Hz, of each of them
    wheel_scale: float = 1.0  # the wheels' speed over the true one
    wheel_turn_scale: float = 1.05  # the same of their yaw rate
    wheel_curvature: float = 0.005  # rad/m that unequal wheels add to it
    odometry_drift: float = 0.01  # of the distance, for lidar or visual odometry
    airspeed_scale: float = 0.95  # the same of the pitot tube, which reads low in thin air
    declination: float = 3.0  # degrees

    def __post_init__(self) -> None:
        _require("scenario", [self.scenario], tuple(SCENARIOS))
        _require("sensor", self.sensors, SIMULATED_SENSORS)
        for name, (low, high) in _LIMITS.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise InputError(f"{name} cannot be {value}; give {low:g} to {high:g}")
        if not all(abs(part) < _STRONGEST_WIND for part in self.wind):
            raise InputError(f"wind cannot be {self.wind}; give less than {_STRONGEST_WIND:g} m/s")
        for start, end in self.outages:
            if not start < end:
                raise InputError(f"outage from {start} to {end} s: give its start, then its end")
        slow = self.speed is not None and self.speed < _AIRSPEED_OVER_STALL
        if self.scenario == "aircraft" and slow:
            raise InputError(f"speed is too low to fly; give {_AIRSPEED_OVER_STALL:g} m/s or more")
        Parameters({**self.facts(), "map.origin": self.origin})

    def facts(self) -> dict[str, Any]:
        """The parameters that tell a filter the whole truth about this set-up."""
        geometry = {
            "imu.mounting": self.mounting,
            "imu.position": self.imu_position,
            "gnss.lever_arm": self.lever_arm,
        }
        timing = {"gnss.time_offset": self.time_offset, "gnss.velocity_lag": self.velocity_lag}
        return {
            "vehicle": SCENARIOS[self.scenario],
            "imu.grade": self.grade,
            **self.figures,
            **{name: tuple(value) for name, value in geometry.items() if any(value)},
            **{name: value for name, value in timing.items() if value},
            **{f"{sensor}.enabled": True for sensor in self.sensors},
        }


def _require(what: str, names: Sequence[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"there is no {what} '{name}'; choose among {', '.join(known)}")
