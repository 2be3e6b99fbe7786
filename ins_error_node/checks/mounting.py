"""How the IMU sits in the vehicle, from where it sees up and forward."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from transforms3d.euler import euler2mat, mat2euler

from ins_error_node.arrays import Matrix, Triple, Vector
from ins_error_node.checks.finding import Finding
from ins_error_node.checks.imu_log import Seconds
from ins_error_node.geodesy.vector_rows import unit
from ins_error_node.parameters import Parameters

# Degrees. The filter finds 15 of a wheeled vehicle's; the rest do not keep level or on course.
_TOLERATED = {"car": 15, "differential": 15, "fixed_wing": 20, "generic": 25, "multirotor": 30}
_SLOPE = 10.0  # degrees more where only gravity is seen, which a hill or a long turn tilts
_NOTABLE = 4.0  # degrees
_SQUARE = 10.0  # degrees: nearer than this to right angles, the IMU was meant to be square
_SQUARE_AT_MOST = 25.0  # degrees, however vague the data


class Forward(NamedTuple):
    direction: Vector  # in the IMU's axes
    sd: float  # degrees
    certain: bool  # false if the vehicle may have been travelling sideways


def up_by_gravity(seconds: Seconds) -> Vector:
    return unit(np.median(unit(seconds.accel), axis=0))


def tilt(up: Vector, parameters: Parameters) -> float:
    """The degrees between this up and the configured one."""
    return _angle(up, _configured(parameters)[2])


def mounting_findings(
    up: Vector, forward: Forward | None, parameters: Parameters
) -> Iterator[Finding]:
    tolerated = _TOLERATED[parameters["vehicle"]]
    if forward is None:
        if tilt(up, parameters) > tolerated + _SLOPE:
            mend = (
                "gravity cannot show that yaw: `ins-error check` finds it from a drive with turns"
            )
            text = f"{_posture(up, parameters)}: up is along {_named(up)}"
            yield Finding("imu_mounting", True, text, mend, {"imu.mounting": _standing_up(up)})
        return
    axes = _axes(up, forward.direction)
    off = _turn_between(axes, _configured(parameters))
    seen = f"up is along {_named(up)} and forward along {_named(axes[0])}"
    tilted = tilt(up, parameters) > tolerated
    if off > tolerated + 2 * forward.sd or tilted:
        square = min(max(_SQUARE, 3 * forward.sd), _SQUARE_AT_MOST)
        mounting = _euler(_squared(axes, square))
        posture = _posture(up, parameters) if tilted else f"the IMU is turned by {off:.0f}°"
        if forward.certain or tilted:
            yield Finding(
                "imu_mounting", True, f"{posture}: {seen}", "", {"imu.mounting": mounting}
            )
        else:
            mend = f"unless it travelled sideways, set imu.mounting: {list(mounting)}"
            yield Finding("imu_mounting", False, f"{posture} from the line of travel", mend)
    elif off > _NOTABLE + 2 * forward.sd and parameters["vehicle"] in ("car", "differential"):
        text = (
            f"the IMU sits about {off:.0f}° askew, as imu.mounting {list(_euler(axes))} would say"
        )
        yield Finding("imu_mounting", False, text, "the filter finds its pitch and yaw itself")


def mounting_fact(up: Vector, forward: Forward | None) -> str:
    ahead = f"along {_named(_axes(up, forward.direction)[0])}" if forward else "not shown"
    return f"up is along {_named(up)}; forward is {ahead}"


def _configured(parameters: Parameters) -> Matrix:
    """Its rows are the vehicle's forward, left and up, in the IMU's axes."""
    return euler2mat(*map(math.radians, parameters["imu.mounting"]))


def _axes(up: Vector, forward: Vector) -> Matrix:
    left = unit(np.cross(up, forward))
    return np.array([np.cross(left, up), left, up])


def _posture(up: Vector, parameters: Parameters) -> str:
    angle = tilt(up, parameters)
    posture = {0: "", 1: "on its side", 2: "upside down"}[round(angle / 90)]
    if abs(math.remainder(angle, 90)) > 2 * _SQUARE or not posture:
        posture = f"tilted by {angle:.0f}°"
    against = " against imu.mounting" if any(parameters["imu.mounting"]) else ""
    return f"the IMU is {posture}{against}"


def _named(direction: Vector) -> str:
    axis = int(np.abs(direction).argmax())
    name = f"{'+' if direction[axis] > 0 else '-'}{'xyz'[axis]}"
    off = math.degrees(math.acos(min(1.0, abs(direction[axis]))))
    return f"its {name}" if off < _NOTABLE else f"its {name} ({off:.0f}° off)"


def _standing_up(up: Vector) -> Triple:
    """The mounting without yaw that has this up."""
    if _angle(up, np.round(up)) < _SQUARE and np.abs(np.round(up)).sum() == 1:
        up = np.round(up) + 0.0
    roll, pitch = math.atan2(up[1], up[2]), -math.asin(np.clip(up[0], -1.0, 1.0))
    return _degrees(roll), _degrees(pitch), 0.0


@functools.cache
def _square_mountings() -> list[Matrix]:
    pairs = itertools.permutations([*np.eye(3), *-np.eye(3)], 2)
    return [_axes(up, forward) + 0.0 for up, forward in pairs if not up @ forward]


def _squared(axes: Matrix, within: float) -> Matrix:
    nearest = min(_square_mountings(), key=lambda square: _turn_between(square, axes))
    return nearest if _turn_between(nearest, axes) < within else axes


def _turn_between(first: Matrix, second: Matrix) -> float:
    return math.degrees(math.acos(np.clip((np.sum(first * second) - 1.0) / 2.0, -1.0, 1.0)))


def _euler(axes: Matrix) -> Triple:
    roll, pitch, yaw = map(_degrees, mat2euler(axes))
    return roll, pitch, yaw


def _degrees(angle: float) -> float:
    degrees = round(math.degrees(angle), 1) + 0.0
    return 180.0 if degrees == -180.0 else degrees


def _angle(first: Vector, second: Vector) -> float:
    return math.degrees(math.acos(np.clip(unit(first) @ unit(second), -1.0, 1.0)))
