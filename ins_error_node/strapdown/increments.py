"""Integrals over one step between two IMU samples, which are rates at instants.

The trapezoid rule misses the curvature of an oscillating signal. Most of that miss cancels over a
cycle; the coning and sculling terms here are the parts that do not.
"""

from __future__ import annotations

from ins_error_node.arrays import Quaternion, Triple, Vector
from ins_error_node.compiled import helper
from ins_error_node.geodesy.rotations import from_rotation_vector, rotate
from ins_error_node.geodesy.vectors import add, add_scaled, cross, scaled, subtract, triple
from ins_error_node.strapdown.state import ACCEL, GYRO, TIME


@helper
def read_sample(row: Vector) -> tuple[float, Triple, Triple]:
    return float(row[TIME]), triple(row, GYRO), triple(row, ACCEL)


@helper
def body_turn(rate_0: Triple, rate_1: Triple, dt: float) -> Quaternion:
    """The body's rotation over the step.

    Coning is dt²/12 for a rate that changes linearly, and as much again for its curvature.
    """
    trapezoid = scaled(0.5 * dt, add(rate_0, rate_1))
    return from_rotation_vector(add_scaled(trapezoid, dt * dt / 6.0, cross(rate_0, rate_1)))


@helper
def closing_force(
    q_1: Quaternion, force_1: Triple, rate_0: Triple, rate_1: Triple, dt: float
) -> Triple:
    """The specific force at the step's end, in the navigation frame, with the step's sculling.

    Rotating each end's force by its own attitude captures most of sculling. The term here makes
    up for that attitude's own trapezoid error, dt²/12 of the angular acceleration.
    """
    return rotate(q_1, add_scaled(force_1, -dt / 6.0, cross(subtract(rate_1, rate_0), force_1)))
