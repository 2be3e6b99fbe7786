"""The quick reading of an Imu's bytes against rclpy's own."""

import pytest

pytest.importorskip("rclpy")

import struct

import numpy as np
from rclpy.serialization import serialize_message
from ros.traffic import imu_message

from ins_error_node.ros import wire

GYRO, ACCEL = (0.1, -0.2, 0.3), (1.0, 2.0, 9.8)


@pytest.mark.parametrize("letters", range(9))
def test_frame_names_of_every_alignment(letters):
    message = imu_message(1234.5, GYRO, ACCEL)
    message.header.frame_id = "x" * letters
    data = serialize_message(message)
    assert wire.read_imu(data) == (1_234_500_000_000, GYRO, ACCEL)
    assert (wire.stamp_of(data), wire.frame_of(data)) == (1234.5, "x" * letters)


def test_a_part_that_is_flagged_absent_is_nan():
    message = imu_message(-2.0, GYRO, ACCEL)
    message.angular_velocity_covariance[0] = -1.0
    stamp, gyro, accel = wire.read_imu(serialize_message(message))
    assert (stamp, np.isnan(gyro).all(), accel) == (-2_000_000_000, True, ACCEL)


def test_a_big_endian_sender():
    numbers = [0.0] * 13 + [*GYRO] + [0.0] * 9 + [*ACCEL] + [0.0] * 9
    data = struct.pack(">4xiII4s37d", 7, 5, 4, b"imu", *numbers)
    assert wire.read_imu(data) == (7_000_000_005, GYRO, ACCEL)
    assert wire.stamp_of(data) == 7.000000005
