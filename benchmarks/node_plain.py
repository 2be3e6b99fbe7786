"""The yardstick of node_speed.py: the simplest rclpy node that turns an Imu into an Odometry."""

import contextlib

import rclpy
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu


class Plain(Node):
    def __init__(self) -> None:
        super().__init__("plain")
        self._every, self._count = self.declare_parameter("every", 4).value, 0
        self._publisher = self.create_publisher(Odometry, "odometry/filtered", 100)
        qos = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.create_subscription(Imu, "imu/data", self._hear, qos)

    def _hear(self, imu: Imu) -> None:
        self._count += 1
        if self._count % self._every == 0:
            self._publisher.publish(Odometry(header=imu.header))


if __name__ == "__main__":
    rclpy.init()
    # A signal may also close the context under a running callback, which is a RuntimeError.
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException, RuntimeError):
        rclpy.spin(Plain())
