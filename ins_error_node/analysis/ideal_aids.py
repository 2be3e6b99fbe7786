"""The aids as the analyses see them: linear, with white errors, and once a second.

A Jacobian has nine columns for the common error, and nine for the model's inputs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

import numpy as np

from ins_error_node.aids.receiver_noise import VERTICAL_DILUTION
from ins_error_node.aids.standstill import SWAY
from ins_error_node.common.errors import InputError
from ins_error_node.geodesy.axes import swap_body
from ins_error_node.geodesy.earth import earth_rate
from ins_error_node.geodesy.rotations import quaternion, rotate, to_matrix
from ins_error_node.geodesy.vectors import skew, triple
from ins_error_node.models.base import COMMON_SIZE, DR, DV, GYRO_ERROR, INPUT_SIZE, PHI, YAW
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import ATTITUDE, PLACE, VELOCITY, speed_of

PERIOD = 1.0  # s
_CREEP = 0.05  # m/s: any slower counts as rest
_WHEEL_SD = 0.1  # m/s, of slip in any direction
_BAROMETER_SD = 1.0  # m
_LEAST_RATE_SD = 1e-9  # rad/s; a perfect measurement has no weight to be given
_UNIT = np.eye(COMMON_SIZE + INPUT_SIZE)

Rows = tuple[Matrix, Vector]  # the Jacobian, and each row's sigma


def _gnss_position(state: Vector, parameters: Parameters) -> Rows:
    arm = rotate(quaternion(state, ATTITUDE), swap_body(parameters["gnss.lever_arm"]))
    sd = parameters["gnss.position_sd"] * np.array((1.0, 1.0, VERTICAL_DILUTION))
    return _UNIT[DR : DR + 3] + skew(arm) @ _UNIT[PHI : PHI + 3], sd


def _gnss_velocity(state: Vector, parameters: Parameters) -> Rows:
    return _UNIT[DV : DV + 3], np.full(3, parameters["gnss.velocity_sd"])


def _standstill(state: Vector, parameters: Parameters) -> Rows:
    """Zero velocity, and no rate but the Earth's; nothing while the vehicle moves."""
    if speed_of(state) > _CREEP:
        return _UNIT[:0], np.empty(0)
    gyros = COMMON_SIZE + GYRO_ERROR
    turned = _to_body(state) @ skew(earth_rate(state[PLACE])) @ _UNIT[PHI : PHI + 3]
    rate_sd = max(parameters["imu.gyro_noise"] / math.sqrt(PERIOD), _LEAST_RATE_SD)
    jacobian = np.vstack([_UNIT[DV : DV + 3], _UNIT[gyros : gyros + 3] + turned])
    return jacobian, np.repeat((SWAY, rate_sd), 3)


def _no_slip(state: Vector, parameters: Parameters) -> Rows:
    return _body_velocity(state)[1:], np.full(2, _WHEEL_SD)


def _wheel(state: Vector, parameters: Parameters) -> Rows:
    return _body_velocity(state)[:1], np.full(1, _WHEEL_SD)


def _barometer(state: Vector, parameters: Parameters) -> Rows:
    return _UNIT[[DR + 2]], np.full(1, _BAROMETER_SD)


def _heading(state: Vector, parameters: Parameters) -> Rows:
    return _UNIT[[YAW]], np.radians([parameters["heading.sd"]])


def _to_body(state: Vector) -> Matrix:
    return to_matrix(quaternion(state, ATTITUDE)).T


def _body_velocity(state: Vector) -> Matrix:
    turned = skew(triple(state, VELOCITY)) @ _UNIT[PHI : PHI + 3]
    return _to_body(state) @ (_UNIT[DV : DV + 3] - turned)


AIDS: dict[str, Callable[[Vector, Parameters], Rows]] = {
    "gnss_position": _gnss_position,
    "gnss_velocity": _gnss_velocity,
    "standstill": _standstill,
    "no_slip": _no_slip,
    "wheel": _wheel,
    "barometer": _barometer,
    "heading": _heading,
}


def chosen_aids(names: Iterable[str] | str) -> tuple[str, ...]:
    """These aids, each once. A string separates them by commas; `gnss` is both of its kind."""
    chosen: list[str] = []
    for name in filter(None, names.split(",") if isinstance(names, str) else names):
        if name != "gnss" and name not in AIDS:
            raise InputError(f"there is no aid '{name}'; choose among gnss, {', '.join(AIDS)}")
        chosen += ["gnss_position", "gnss_velocity"] if name == "gnss" else [name]
    return tuple(dict.fromkeys(chosen))
