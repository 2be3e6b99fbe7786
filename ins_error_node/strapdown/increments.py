"""Integrals over one step between two IMU samples, which are rates at instants.

The trapezoid rule misses the curvature of an oscillating signal. Most of that miss cancels over a
cycle; the coning and sculling terms here are the parts that do not.
"""

from __future__ import annotations

from ins_error_node.compiled import helper
from ins_error_node.geodesy.rotations import from_rotation_vector, rotate
from ins_error_node.geodesy.vectors import add_scaled, cross, subtract
from ins_error_node.numerics.arrays import Quaternion, Triple, Vector
from ins_error_node.strapdown.state import ACCEL, GYRO, TIME


@helper
def read_sample(row: Vector) -> tuple[float, Triple, Triple]:
    rate = float(row[GYRO]), float(row[GYRO + 1]), float(row[GYRO + 2])
    force = float(row[ACCEL]), float(row[ACCEL + 1]), float(row[ACCEL + 2])
    return float(row[TIME]), rate, force


@helper
def body_turn(rate_0: Triple, rate_1: Triple, dt: float) -> Quaternion:
    """The body's rotation over the step.

    Coning is dt²/12 for a rate that changes linearly, and as much again for its curvature.
    """
    (x_0, y_0, z_0), (x_1, y_1, z_1) = rate_0, rate_1
    half, coning = 0.5 * dt, dt * dt / 6.0
    return from_rotation_vector(
        (
            half * (x_0 + x_1) + coning * (y_0 * z_1 - z_0 * y_1),
            half * (y_0 + y_1) + coning * (z_0 * x_1 - x_0 * z_1),
            half * (z_0 + z_1) + coning * (x_0 * y_1 - y_0 * x_1),
        )
    )


@helper
def closing_force(
    q_1: Quaternion, force_1: Triple, rate_0: Triple, rate_1: Triple, dt: float
) -> Triple:
    """The specific force at the step's end, in the navigation frame, with the step's sculling.

    Rotating each end's force by its own attitude captures most of sculling. The term here makes
    up for that attitude's own trapezoid error, dt²/12 of the angular acceleration.
    """
    return rotate(q_1, add_scaled(force_1, -dt / 6.0, cross(subtract(rate_1, rate_0), force_1)))
