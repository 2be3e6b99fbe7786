"""The two busiest messages as bytes, which is cheaper than as rclpy's objects."""

from __future__ import annotations

import struct
from typing import Any

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Imu

from ins_error_node.numerics.arrays import Triple
from ins_error_node.ros.base_link.motion import Motion
from ins_error_node.sensors import imu, messages

_LITTLE_ENDIAN_CDR = b"\x00\x01"
_HEADER = struct.Struct("<4xiII")  # seconds, nanoseconds, and the frame name's length
# Past the orientation: the rates, the first of their covariances, and the same for acceleration.
_READINGS = struct.Struct("<104x4d64x4d64x")
_POSE, _TWIST = struct.Struct("<7d"), struct.Struct("<6d")
_STAMP = struct.Struct("<iI")


def read_imu(data: bytes) -> tuple[int, Triple, Triple]:
    """The stamp in nanoseconds, rates and specific force, as `imu.read` reads them."""
    if data.startswith(_LITTLE_ENDIAN_CDR):
        seconds, nanoseconds, name_length = _HEADER.unpack_from(data)
        # Doubles are aligned to 8 bytes, counted from the end of the 4 that name the encoding.
        readings = _READINGS.unpack_from(data, 4 + (12 + name_length + 7) // 8 * 8)
        if readings[3] != -1 and readings[7] != -1:  # neither is flagged as absent
            return seconds * messages.NANOSECONDS + nanoseconds, readings[:3], readings[4:7]
    message = deserialize_message(data, Imu)
    stamp = message.header.stamp
    return stamp.sec * messages.NANOSECONDS + stamp.nanosec, *imu.read(message)[1:]


def stamp_of(data: bytes) -> float:
    """The stamp of any message that starts with a header."""
    seconds, nanoseconds = struct.unpack_from("<ii" if data[1] & 1 else ">ii", data, 4)
    return seconds + nanoseconds / messages.NANOSECONDS


def frame_of(message: Any) -> str:
    """The frame of any stamped message, or of an Imu's bytes; empty without a header."""
    whole = deserialize_message(message, Imu) if isinstance(message, bytes) else message
    return whole.header.frame_id if hasattr(whole, "header") else ""


class OdometryWriter:
    """Writes nav_msgs/Odometry of one child frame in one parent."""

    def __init__(self, parent: str, child: str) -> None:
        names = b""
        for name in (parent.encode(), child.encode()):
            names += bytes(-len(names) % 4) + struct.pack("<I", len(name) + 1) + name + b"\0"
        self._names = names + bytes(-len(names) % 8)

    def __call__(self, motion: Motion, stamp: int) -> bytes:
        position, (w, x, y, z) = motion.pose
        parts = (
            _LITTLE_ENDIAN_CDR + b"\0\0",
            _STAMP.pack(*divmod(stamp, messages.NANOSECONDS)),
            self._names,
            _POSE.pack(*position, x, y, z, w),
            motion.pose_covariance.astype("<f8").tobytes(),
            _TWIST.pack(*motion.velocity, *motion.angular_rate),
            motion.twist_covariance.astype("<f8").tobytes(),
        )
        return b"".join(parts)
