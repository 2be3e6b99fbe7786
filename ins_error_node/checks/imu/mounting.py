"""How the IMU sits in the vehicle, from where it sees up and forward."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from transforms3d.euler import euler2mat, mat2euler

from ins_error_node.checks.finding import Finding
from ins_error_node.checks.imu.log import Seconds
from ins_error_node.geodesy.vector_rows import unit
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.parameters import Parameters

# Degrees. The filter finds 15 of a wheeled vehicle's; the rest do not keep level or on course.
_TOLERATED = {"car": 15, "differential": 15, "fixed_wing": 20, "multirotor": 30}
_TOLERATED |= {"generic": 25, "omnidirectional": 25, "boat": 25}
WHEELED = ("car", "differential")
_TAIL_SITTERS = ("generic", "fixed_wing")  # may stand or hover with the nose up
_SLOPE = 10.0  # degrees more where only gravity is seen, which a hill or a long turn tilts
_PROVEN = 3.0  # sigmas
_NOTABLE = 4.0  # degrees
_SQUARE = 10.0  # degrees: nearer than this to right angles, the IMU was meant to be square
_SQUARE_AT_MOST = 25.0  # degrees, however vague the data


class Forward(NamedTuple):
    direction: Vector  # in the IMU's axes
    sd: float  # degrees
    on_course: bool  # false if the vehicle may have been travelling sideways
    ahead: bool  # false if it may have been reversing


def up_by_gravity(seconds: Seconds) -> Vector:
    return unit(np.median(unit(seconds.accel), axis=0))


def tilt(up: Vector, parameters: Parameters) -> float:
    """The degrees between this up and the configured one."""
    return _angle(up, _configured(parameters)[2])


def mounting_findings(
    up: Vector, forward: Forward | None, parameters: Parameters
) -> Iterator[Finding]:
    tilted = tilt(up, parameters) > _TOLERATED[parameters["vehicle"]]
    if forward and not tilted:
        yield from _yaw_findings(up, forward, parameters)
    elif forward and forward.on_course and forward.ahead:
        text = f"{_posture(up, parameters)}: {_seen(up, forward)}"
        yield Finding("imu_mounting", True, text, "", {"imu.mounting": _mounting(up, forward)})
    else:
        yield from _tilt_findings(up, forward, parameters)


def _tilt_findings(
    up: Vector, forward: Forward | None, parameters: Parameters
) -> Iterator[Finding]:
    """Where only gravity is sure."""
    tolerated = _TOLERATED[parameters["vehicle"]] + _SLOPE
    if tilt(up, parameters) <= tolerated:
        return
    text, mounting = f"{_posture(up, parameters)}: up is along {_named(up)}", _standing_up(up)
    nose_up = _angle(up, _configured(parameters)[0]) < tolerated
    if nose_up and parameters["vehicle"] in _TAIL_SITTERS:
        mend = f"unless it is a tail-sitter or a rocket, set imu.mounting: {list(mounting)}"
        yield Finding("imu_mounting", False, f"the nose points up, along {_named(up)}", mend)
        return
    mend = "gravity cannot show that yaw: `ins-error check` finds it from a drive with turns"
    if forward:
        mend = f"if it travelled forward, the whole mounting is {list(_mounting(up, forward))}"
    yield Finding("imu_mounting", True, text, mend, {"imu.mounting": mounting})


def _yaw_findings(up: Vector, forward: Forward, parameters: Parameters) -> Iterator[Finding]:
    vehicle, configured = parameters["vehicle"], _configured(parameters)
    axes, mounting = _axes(up, forward.direction), _mounting(up, forward)
    off = _turn_between(axes, configured)
    least = off if forward.ahead else min(off, _turn_between(_axes(up, -axes[0]), configured))
    if forward.on_course and least > _TOLERATED[vehicle] + _PROVEN * forward.sd:
        if forward.ahead:
            text = f"the IMU is turned by {off:.0f}°: {_seen(up, forward)}"
            yield Finding("imu_mounting", True, text, "", {"imu.mounting": mounting})
        else:
            text = f"the IMU is turned by {least:.0f}° from the line of travel"
            mend = f"unless the vehicle mostly reversed, set imu.mounting: {list(mounting)}"
            yield Finding("imu_mounting", True, text, mend)
    elif off > _TOLERATED[vehicle] + forward.sd:
        text = f"the vehicle seems to travel {off:.0f} ± {forward.sd:.0f}° off its forward axis"
        mend = (
            "unless it reversed or went sideways, see whether a longer drive "
            f"confirms imu.mounting: {list(mounting)}"
        )
        yield Finding("imu_mounting", False, text, mend)
    elif off > _NOTABLE + 2 * forward.sd and vehicle in WHEELED:
        text = (
            f"the IMU sits about {off:.0f}° askew, as imu.mounting {list(_euler(axes))} would say"
        )
        yield Finding("imu_mounting", False, text, "the filter finds its pitch and yaw itself")


def _mounting(up: Vector, forward: Forward) -> Triple:
    square = min(max(_SQUARE, _PROVEN * forward.sd), _SQUARE_AT_MOST)
    return _euler(_squared(_axes(up, forward.direction), square))


def _seen(up: Vector, forward: Forward) -> str:
    return f"up is along {_named(up)} and forward along {_named(_axes(up, forward.direction)[0])}"


def mounting_fact(up: Vector, forward: Forward | None) -> str:
    ahead = f"along {_named(_axes(up, forward.direction)[0])}" if forward else "not shown"
    doubt = ", unless it was reversing" if forward and not forward.ahead else ""
    return f"up is along {_named(up)}; forward is {ahead}{doubt}"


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
