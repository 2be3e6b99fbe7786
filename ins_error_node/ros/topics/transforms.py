"""TF: the sensors' places from /tf_static, and the broadcasts that `tf.mode` asks for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from transforms3d.quaternions import mat2quat

from ins_error_node.geodesy.pose import Pose, PoseHistory, pose_of
from ins_error_node.numerics.arrays import Matrix, Triple
from ins_error_node.parameters import Parameters
from ins_error_node.ros.base_link.estimator import Output
from ins_error_node.ros.base_link.motion import Motion
from ins_error_node.ros.diagnostics.health import ERROR, OK, WARN, Report
from ins_error_node.ros.topics.catalog import ALL_LATCHED, message_class
from ins_error_node.ros.topics.publishers import set_quaternion, set_stamp, set_vector
from ins_error_node.sensors.messages import NANOSECONDS, TF_TYPE, seconds
from ins_error_node.sensors.placement import StaticTree

TF_DEPTH = 100  # as tf2's own broadcasters and listeners
STALE_ODOMETRY = 1.0  # s; the other source's pose is not used past this age


class Transforms:
    """Does nothing, and reports that, where tf2_msgs is not installed."""

    def __init__(self, node: Node, parameters: Parameters, on_static: Callable[[], None]) -> None:
        self._node, self._on_static = node, on_static
        self._kind = message_class(TF_TYPE)
        self._tree = StaticTree()
        self._has_tree = False
        self._static_parents: dict[str, str] = {}  # of the frames that the node may broadcast
        self._imu_frame: str | None = None
        self._in_map, self._in_odom = PoseHistory(), PoseHistory()
        self._lacks_odometry = False
        self._static: Any = None
        self._publisher: Any = None
        self._listener: Any = None
        if self._kind is None:
            node.get_logger().info("tf2_msgs is not installed, so TF is neither read nor sent")
        else:
            self._static = node.create_subscription(
                self._kind, "/tf_static", self._hear_static, ALL_LATCHED
            )
        self.reconfigure(parameters)

    def reconfigure(self, parameters: Parameters) -> None:
        self._parameters, self._mode = parameters, parameters["tf.mode"]
        self._frames = [parameters[f"frames.{name}"] for name in ("map", "odom", "base")]
        self._in_map = PoseHistory()  # the map's origin may have moved
        if self._kind is None:
            return
        if self._mode != "none" and self._publisher is None:
            self._publisher = self._node.create_publisher(self._kind, "/tf", TF_DEPTH)
        if self._mode == "map_to_odom" and self._listener is None:
            self._listener = self._node.create_subscription(
                self._kind, "/tf", self._hear_odometry, TF_DEPTH
            )

    def geometry(self, frames: Mapping[str, str | None]) -> dict[str, Triple]:
        self._imu_frame = frames.get("imu")
        return self._tree.geometry(self._parameters, frames)

    def broadcast(self, output: Output | None, in_odom: Motion, stamp: int) -> None:
        if self._publisher is None or self._mode == "none":
            return
        (world, odom, base), is_alone = self._frames, self._mode != "map_to_odom"
        transforms = [stamped_transform(stamp, odom, base, in_odom.pose)] if is_alone else []
        correction: Pose | None = None
        waits = self._parameters["tf.wait_for_heading"]
        if output and self._mode != "odom_to_base" and (output.heading_known or not waits):
            in_map = output.in_map
            correction = (
                in_map.pose @ in_odom.pose.inverse() if is_alone else self._beside_odometry(in_map)
            )
        if correction is not None:
            ahead = round(self._parameters["tf.time_ahead"] * NANOSECONDS)
            transforms.insert(0, stamped_transform(stamp + ahead, world, odom, correction))
        if transforms:
            self._publisher.publish(self._kind(transforms=transforms))

    def report(self) -> Report:
        _, odom, base = self._frames
        level, message = OK, "as tf.mode asks"
        children = {"map_to_odom": [odom], "odom_to_base": [base], "both": [odom, base]}
        sent = children.get(self._mode, [])
        contested = [frame for frame in sent if frame in self._static_parents]
        if self._kind is None:
            level = WARN if sent else OK
            message = "TF is off: tf2_msgs is not installed"
        elif contested:
            parent = self._static_parents[contested[0]]
            level = ERROR
            message = f"'{contested[0]}' has a second parent, '{parent}' on /tf_static; " + (
                f"set frames.base to {parent}" if contested[0] == base else "stop its publisher"
            )
        elif self._mode == "map_to_odom" and self._lacks_odometry:
            level = ERROR
            message = (
                f"/tf has no {odom} to {base} within {STALE_ODOMETRY:g} s of the IMU's stamps; "
                "start the odometry source, or set tf.mode to both"
            )
        elif self._lacks_mounting():
            level = WARN
            message = (
                f"/tf_static does not join '{self._imu_frame}' to '{base}', so the IMU is taken "
                "as upright; publish that transform, or set imu.mounting"
            )
        return Report("tf", level, message, {"tf.mode": self._mode})

    def close(self) -> None:
        for subscription in filter(None, (self._static, self._listener)):
            self._node.destroy_subscription(subscription)
        if self._publisher is not None:
            self._node.destroy_publisher(self._publisher)

    def _lacks_mounting(self) -> bool:
        if not (self._has_tree and self._imu_frame):
            return False
        joined = self._tree.pose(self._imu_frame, self._frames[2]) is not None
        return not joined and "imu.mounting" not in self._parameters.given

    def _hear_static(self, message: Any) -> None:
        self._tree.add(message.transforms)
        for each in message.transforms:
            ends = each.header.frame_id, each.child_frame_id
            self._has_tree |= self._parameters["frames.utm"] not in ends  # that one may be ours
            if each.child_frame_id in self._frames:
                self._static_parents[each.child_frame_id] = each.header.frame_id
        self._on_static()

    def _hear_odometry(self, message: Any) -> None:
        _, odom, base = self._frames
        for each in message.transforms:
            if each.header.frame_id != odom:
                continue
            # The source may move base_footprint, from which base_link hangs.
            to_base = self._tree.pose(base, each.child_frame_id)
            pose = pose_of(each.transform.translation, each.transform.rotation)
            if pose is not None and to_base is not None:
                self._in_odom.add(seconds(each.header.stamp), pose @ _from_matrix(to_base))

    def _beside_odometry(self, latest: Motion) -> Pose | None:
        """Compare the two poses at the latest instant that both sources have reached."""
        now = latest.time
        self._in_map.add(now, latest.pose)
        time = min(now, self._in_odom.newest)
        in_map, in_odom = self._in_map.at(time), self._in_odom.at(time)
        self._lacks_odometry = in_odom is None or now - time > STALE_ODOMETRY
        if in_map is None or in_odom is None or self._lacks_odometry:
            return None
        planar = self._parameters["output.planar"]
        return in_map @ (in_odom.flattened() if planar else in_odom).inverse()


def _from_matrix(matrix: Matrix) -> Pose:
    return Pose(tuple(matrix[:3, 3].tolist()), tuple(mat2quat(matrix[:3, :3]).tolist()))


def stamped_transform(stamp: int, parent: str, child: str, pose: Pose) -> TransformStamped:
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = parent
    set_stamp(message.header.stamp, stamp)
    set_vector(message.transform.translation, pose.position)
    set_quaternion(message.transform.rotation, pose.orientation)
    return message
