"""The quick reading and writing of messages against rclpy's own."""

import pytest

pytest.importorskip("rclpy")

import struct

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from ros.traffic import imu_message

from ins_error_node.geodesy.pose import Pose
from ins_error_node.ros.base_link.motion import Motion
from ins_error_node.ros.topics import cdr

GYRO, ACCEL = (0.1, -0.2, 0.3), (1.0, 2.0, 9.8)


@pytest.mark.parametrize("letters", range(9))
def test_frame_names_of_every_alignment(letters):
    message = imu_message(1234.5, GYRO, ACCEL)
    message.header.frame_id = "x" * letters
    data = serialize_message(message)
    assert cdr.read_imu(data) == (1_234_500_000_000, GYRO, ACCEL)
    assert (cdr.stamp_of(data), cdr.frame_of(data)) == (1234.5, "x" * letters)


def test_a_part_that_is_flagged_absent_is_nan():
    message = imu_message(-2.0, GYRO, ACCEL)
    message.angular_velocity_covariance[0] = -1.0
    stamp, gyro, accel = cdr.read_imu(serialize_message(message))
    assert (stamp, np.isnan(gyro).all(), accel) == (-2_000_000_000, True, ACCEL)


def test_a_big_endian_sender():
    numbers = [0.0] * 13 + [*GYRO] + [0.0] * 9 + [*ACCEL] + [0.0] * 9
    data = struct.pack(">4xiII4s37d", 7, 5, 4, b"imu", *numbers)
    assert cdr.read_imu(data) == (7_000_000_005, GYRO, ACCEL)
    assert cdr.stamp_of(data) == 7.000000005


@pytest.mark.parametrize("parent", ["m" * letters for letters in range(9)])
@pytest.mark.parametrize("child", ["base_link", "base", "größe/x"])
def test_odometry_with_frame_names_of_every_alignment(parent, child):
    by_pose, by_twist = np.arange(72.0).reshape(2, 6, 6)
    motion = Motion(
        0.0, Pose((4.0, 5.0, 6.0), (0.1, 0.2, 0.3, 0.4)), by_pose, ACCEL, GYRO, by_twist
    )
    expected = Odometry(child_frame_id=child)
    header, pose, twist = expected.header, expected.pose.pose, expected.twist.twist
    header.frame_id, header.stamp.sec, header.stamp.nanosec = parent, 1_750_000_000, 7
    pose.position.x, pose.position.y, pose.position.z = motion.pose.position
    q = pose.orientation
    q.w, q.x, q.y, q.z = motion.pose.orientation
    twist.linear.x, twist.linear.y, twist.linear.z = ACCEL
    twist.angular.x, twist.angular.y, twist.angular.z = GYRO
    expected.pose.covariance, expected.twist.covariance = by_pose.ravel(), by_twist.ravel()
    data = cdr.OdometryWriter(parent, child)(motion, 1_750_000_000_000_000_007)
    assert deserialize_message(data, Odometry) == expected
