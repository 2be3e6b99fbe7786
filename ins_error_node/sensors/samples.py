"""What sensors say, in ROS's axes: bodies are forward-left-up, the world is east-north-up.

Times are the sensors' own stamps, in seconds. NaN marks a value that the sensor did not give.
Each type is declared with its sensor, in `sensors`.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

from ins_error_node.sensors import Measurement
from ins_error_node.sensors.airspeed import Airspeed
from ins_error_node.sensors.barometer import Pressure
from ins_error_node.sensors.depth import Depth
from ins_error_node.sensors.gnss import Fix, Velocity
from ins_error_node.sensors.heading import Heading
from ins_error_node.sensors.imu import ImuBlock
from ins_error_node.sensors.magnetometer import MagneticField
from ins_error_node.sensors.odometry import OdometryPose
from ins_error_node.sensors.pose import AbsolutePose
from ins_error_node.sensors.sensor import UNKNOWN
from ins_error_node.sensors.twist import BodyVelocity
from ins_error_node.sensors.wheel import WheelSpeed, WheelTwist

__all__ = [
    "GNSS",
    "UNKNOWN",
    "AbsolutePose",
    "Airspeed",
    "BodyVelocity",
    "Depth",
    "Fix",
    "Heading",
    "ImuBlock",
    "Item",
    "MagneticField",
    "Measurement",
    "OdometryPose",
    "Pressure",
    "Stream",
    "Velocity",
    "WheelSpeed",
    "WheelTwist",
]

Item: TypeAlias = ImuBlock | Measurement
Stream: TypeAlias = Iterable[Item]  # each block after the measurements taken before its end
GNSS = (Fix, Velocity)  # stamped by the receiver's clock; all others by the IMU's
