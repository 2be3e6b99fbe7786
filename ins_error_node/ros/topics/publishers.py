"""The topics that carry the solution. All but `odometry/filtered` wait for a listener."""

from __future__ import annotations

from collections import deque
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import AccelWithCovarianceStamped, PoseStamped
from nav_msgs.msg import Odometry, Path
from rclpy.node import Node
from sensor_msgs.msg import Imu, NavSatFix, NavSatStatus

from ins_error_node.estimation.output.results import Estimate
from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.rotations import to_matrix
from ins_error_node.geodesy.vectors import length, subtract
from ins_error_node.numerics.arrays import Quaternion, Triple
from ins_error_node.ros.base_link.acceleration import acceleration_of
from ins_error_node.ros.base_link.estimator import BaseLinkEstimator, Output
from ins_error_node.ros.base_link.motion import Motion
from ins_error_node.ros.topics.catalog import INPUT_DEPTH, LATCHED, OUTPUT_DEPTH
from ins_error_node.ros.topics.cdr import OdometryWriter
from ins_error_node.sensors.messages import NANOSECONDS, nanoseconds
from ins_error_node.sensors.samples import Fix

LAST_SECOND = 2**31 - 1  # that a stamp can hold
PATH_POSES = 1000
PATH_SPACING = 0.5  # m
PATH_PERIOD = 0.5  # s


def set_stamp(stamp: Time, count: int) -> None:
    stamp.sec, stamp.nanosec = divmod(count, NANOSECONDS)


def set_vector(vector: Any, values: Triple) -> None:
    vector.x, vector.y, vector.z = values


def set_quaternion(quaternion: Any, values: Quaternion) -> None:
    quaternion.w, quaternion.x, quaternion.y, quaternion.z = values


class _Topic:
    """A publisher with one message that is filled again each time: making one costs more."""

    def __init__(self, node: Node, kind: Any, name: str, frame: str, qos: Any) -> None:
        self.publisher = node.create_publisher(kind, name, qos)
        self.message = kind()
        self.message.header.frame_id = frame
        self.listeners = self.publisher.get_subscription_count

    def send(self, stamp: int) -> None:
        set_stamp(self.message.header.stamp, stamp)
        self.publisher.publish(self.message)


class _OdometryTopic:
    def __init__(self, node: Node, name: str, parent: str, child: str, qos: Any) -> None:
        self.publisher = node.create_publisher(Odometry, name, qos)
        self.listeners = self.publisher.get_subscription_count
        self._write = OdometryWriter(parent, child)

    def send(self, motion: Motion, stamp: int) -> None:
        self.publisher.publish(self._write(motion, stamp))


class Outputs:
    def __init__(self, node: Node, estimator: BaseLinkEstimator) -> None:
        self._node, self._estimator, parameters = node, estimator, estimator.parameters
        world, odom, base = (parameters[f"frames.{name}"] for name in ("map", "odom", "base"))
        depth = INPUT_DEPTH if parameters["qos.reliability"] == "reliable" else OUTPUT_DEPTH
        self._filtered = _OdometryTopic(node, "odometry/filtered", world, base, depth)
        self._local = _OdometryTopic(node, "odometry/local", odom, base, depth)
        self._raw_fix = _OdometryTopic(node, "odometry/gps", world, base, depth)
        self._accel = _Topic(node, AccelWithCovarianceStamped, "accel/filtered", base, depth)
        self._fix = _Topic(node, NavSatFix, "gps/filtered", base, depth)
        self._imu = _Topic(node, Imu, "imu/filtered", base, depth)
        self._bias = _Topic(node, Imu, "imu/bias", base, depth)
        self._path = _Topic(node, Path, "odometry/path", world, qos=1)
        self._origin = _Topic(node, NavSatFix, "map/origin", world, qos=LATCHED)
        self._fix.message.position_covariance_type = NavSatFix.COVARIANCE_TYPE_KNOWN
        self._fix.message.status.status = NavSatStatus.STATUS_FIX
        self._origin.message.status.status = NavSatStatus.STATUS_FIX
        self._bias.message.orientation_covariance[0] = -1.0
        self._trail: deque[PoseStamped] = deque(maxlen=PATH_POSES)
        self._trail_end: Motion | None = None
        self._previous: Estimate | None = None

    def publish_origin(self, frame: MapFrame, stamp: int) -> None:
        origin = self._origin.message
        origin.latitude, origin.longitude, origin.altitude = frame.origin
        self._origin.send(stamp)

    def clear_path(self) -> None:
        self._trail.clear()

    def publish_filtered(self, output: Output, stamp: int) -> None:
        self._filtered.send(output.in_map, stamp)

    def publish_local(self, in_odom: Motion, stamp: int) -> None:
        if self._local.listeners():
            self._local.send(in_odom, stamp)

    def publish_raw_fix(self, fix: Fix) -> None:
        is_stamped = 0 <= fix.time < LAST_SECOND
        if (
            self._raw_fix.listeners()
            and is_stamped
            and (motion := self._estimator.fix_in_map(fix))
        ):
            self._raw_fix.send(motion, nanoseconds(fix.time))

    def publish_rest(self, output: Output, stamp: int) -> None:
        if output.on_earth and self._fix.listeners():
            self._send_fix(output.on_earth, output.frame, stamp)
        if self._imu.listeners():
            self._send_imu(output, stamp)
        if self._accel.listeners():
            self._send_acceleration(output.estimate, stamp)
        self._previous = output.estimate
        if self._bias.listeners():
            set_vector(self._bias.message.angular_velocity, output.estimate.gyro_bias)
            set_vector(self._bias.message.linear_acceleration, output.estimate.accel_bias)
            self._bias.send(stamp)
        if self._path.listeners():
            self._extend_path(output.in_map, stamp)

    def close(self) -> None:
        for topic in vars(self).values():
            if isinstance(topic, _Topic | _OdometryTopic):
                self._node.destroy_publisher(topic.publisher)

    def _send_fix(self, motion: Motion, frame: MapFrame, stamp: int) -> None:
        fix = self._fix.message
        place = frame.place_of(motion.pose.position)
        to_map = to_matrix(frame.turn_from_level(place))
        covariance = to_map.T @ motion.pose_covariance[:3, :3] @ to_map
        fix.latitude, fix.longitude, fix.altitude = place
        fix.position_covariance[:] = 0.5 * (covariance + covariance.T).ravel()
        self._fix.send(stamp)

    def _send_imu(self, output: Output, stamp: int) -> None:
        imu, estimate = self._imu.message, output.estimate
        set_quaternion(imu.orientation, output.in_space.pose.orientation)
        set_vector(imu.angular_velocity, estimate.angular_rate)
        set_vector(imu.linear_acceleration, estimate.specific_force)
        imu.orientation_covariance[:] = output.in_space.pose_covariance[3:, 3:].ravel()
        imu.angular_velocity_covariance[:] = output.in_space.twist_covariance[3:, 3:].ravel()
        self._imu.send(stamp)

    def _send_acceleration(self, estimate: Estimate, stamp: int) -> None:
        noise, place = (
            self._estimator.navigator.force_variance(),
            self._estimator.parameters["imu.position"],
        )
        if found := self._previous and acceleration_of(estimate, self._previous, noise, place):
            accel = self._accel.message.accel
            set_vector(accel.accel.linear, found.linear.tolist())
            set_vector(accel.accel.angular, found.angular.tolist())
            accel.covariance[:] = found.covariance.ravel()
            self._accel.send(stamp)

    def _extend_path(self, motion: Motion, stamp: int) -> None:
        end = self._trail_end
        if end is not None and 0.0 <= motion.time - end.time < PATH_PERIOD:
            return
        if end is not None and motion.time < end.time:  # a new lap
            self._trail.clear()
        self._trail_end = motion
        last = self._trail[-1].pose.position if self._trail else None
        if (
            last
            and length(subtract(motion.pose.position, (last.x, last.y, last.z))) < PATH_SPACING
        ):
            return
        entry = PoseStamped()
        entry.header.frame_id = self._path.message.header.frame_id
        set_stamp(entry.header.stamp, stamp)
        set_vector(entry.pose.position, motion.pose.position)
        set_quaternion(entry.pose.orientation, motion.pose.orientation)
        self._trail.append(entry)
        self._path.message.poses = list(self._trail)
        self._path.send(stamp)
