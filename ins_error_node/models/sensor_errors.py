"""The errors of the IMU and of gravity, as blocks of states.

The true signal is (I - M) (reading - bias), where M holds scale factors and non-orthogonality. The
accelerometers define the body's axes, so their M is triangular; the gyros' is full.
"""

from __future__ import annotations

import numpy as np

from ins_error_node.compiled import helper, kernel
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.geodesy.rotations import inverse, quaternion, rotate
from ins_error_node.geodesy.vectors import add, triple
from ins_error_node.models.base import ACCEL_ERROR, GRAVITY_ERROR, GYRO_ERROR, INPUT_SIZE
from ins_error_node.models.layout import Block
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.numerics.matrices import put_block
from ins_error_node.parameters import Parameters
from ins_error_node.strapdown.state import ATTITUDE, FORCE, IMU_SIZE, RATE

MOST_BIAS_WANDER = 1e3  # times the stated variance: a sensor that is warming up
MISGRADED = "check `imu.grade`; `ins-error check` finds wrong units and axes"

# Each state of a block: the input that it disturbs, and the signal that it multiplies there.
_ONE, _RATE, _FORCE = 0, 1, 4
_NO_CORRECTION = np.eye(IMU_SIZE + 1, IMU_SIZE)
_TERMS = {
    "gyro_bias": [(axis, _ONE) for axis in range(3)],
    "accel_bias": [(3 + axis, _ONE) for axis in range(3)],
    "gyro_scale": [(axis, _RATE + axis) for axis in range(3)],
    "accel_scale": [(3 + axis, _FORCE + axis) for axis in range(3)],
    "gyro_non_orthogonality": [(i, _RATE + j) for i in range(3) for j in range(3) if i != j],
    "accel_non_orthogonality": [(3 + i, _FORCE + j) for i in range(3) for j in range(i)],
    "gravity": [(6 + axis, _ONE) for axis in range(3)],
}


def sensor_blocks(parameters: Parameters) -> list[Block]:
    """The blocks that drive a model's inputs, as the parameters choose them."""
    blocks = [_bias("gyro", parameters), _bias("accel", parameters)]
    if parameters["estimate.scale_factors"]:
        blocks.append(Block("gyro_scale", (parameters["imu.gyro_scale_sd"],) * 3))
        blocks.append(Block("accel_scale", (parameters["imu.accel_scale_sd"],) * 3))
    if parameters["estimate.non_orthogonality"]:
        lean = parameters["imu.non_orthogonality_sd"]
        blocks.append(Block("gyro_non_orthogonality", (lean,) * 6))
        blocks.append(Block("accel_non_orthogonality", (lean,) * 3))
    blocks = [block._replace(lasting=True, mend=MISGRADED) for block in blocks]
    if parameters["estimate.gravity"]:
        level = STANDARD_GRAVITY * parameters["gravity.deflection_sd"]
        sd = (level, level, parameters["gravity.anomaly_sd"])
        blocks.append(Block("gravity", sd, distance=parameters["gravity.correlation_distance"]))
    return blocks


def _bias(sensor: str, parameters: Parameters) -> Block:
    """A Gauss-Markov process obeys walk² = 2 sd² / time, so either of the two sets the other."""
    name, sd = f"{sensor}_bias", parameters[f"imu.{sensor}_bias_sd"]
    walk, time = parameters[f"imu.{sensor}_bias_walk"], parameters["imu.bias_time"]
    if parameters["imu.bias_model"] == "constant" or sd == 0 or (walk == 0 and time is None):
        return Block(name, (sd,) * 3)
    time = time or max(1.0, 2 * (sd / walk) ** 2)
    scale_range = (1.0, MOST_BIAS_WANDER if parameters["imu.adapt_noise"] else 1.0)
    return Block.wandering(name, (sd,) * 3, time, scale_range)


def sensor_terms(blocks: list[Block], mounting: Matrix | None = None) -> Matrix:
    """The table that `input_coupling` and `correction` take.

    It has a row for each sensor state: the direction of the input that it disturbs, then that of
    the signal that it multiplies. Scale and lean belong to the IMU's own axes, which `mounting`
    takes into the body's.
    """
    rows = []
    for disturbed, signal in (term for block in blocks for term in _TERMS[block.name]):
        row = np.concatenate([np.eye(INPUT_SIZE)[disturbed], np.eye(IMU_SIZE)[signal]])
        if signal != _ONE and mounting is not None:
            for first in (GYRO_ERROR, ACCEL_ERROR, INPUT_SIZE + _RATE, INPUT_SIZE + _FORCE):
                row[first : first + 3] = mounting @ row[first : first + 3]
        rows.append(row)
    return np.array(rows)


@helper
def input_coupling(terms: Matrix, motion: Vector) -> Matrix:
    """How the sensor states make up a model's nine inputs."""
    force_b = rotate(inverse(quaternion(motion, ATTITUDE)), triple(motion, FORCE))
    signals = np.array((1.0,) + triple(motion, RATE) + force_b)
    return terms[:, :INPUT_SIZE].T.copy() * np.dot(terms[:, INPUT_SIZE:].copy(), signals)


@kernel
def correction(terms: Matrix, values: Vector, state: Vector) -> Matrix:
    """The matrix that takes a raw `imu` row to a corrected one; its last row is then added.

    A known gravity error is handed to the mechanization as specific force, at `state`'s attitude.
    """
    # A row for each signal, and a column for each input.
    errors = np.dot(
        terms[:, INPUT_SIZE:].T.copy() * values[: len(terms)], terms[:, :INPUT_SIZE].copy()
    )
    gravity_b = rotate(inverse(quaternion(state, ATTITUDE)), triple(errors[_ONE], GRAVITY_ERROR))
    bias = (
        (0.0,)
        + triple(errors[_ONE], GYRO_ERROR)
        + add(triple(errors[_ONE], ACCEL_ERROR), gravity_b)
    )
    matrix = _NO_CORRECTION.copy()
    put_block(matrix, _RATE, _RATE, matrix[_RATE:-1, _RATE:] - errors[_RATE:, :GRAVITY_ERROR])
    put_block(matrix, IMU_SIZE, 0, -np.dot(np.array((bias,)), matrix[:IMU_SIZE]))
    return matrix


@helper
def corrected(imu: Matrix, matrix: Matrix) -> Matrix:
    """Rows of `imu` with the `correction` applied."""
    return np.dot(imu, matrix[:IMU_SIZE]) + matrix[IMU_SIZE]
