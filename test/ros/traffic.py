"""Simulated samples as ROS messages, and odometry as numbers."""

import math

import numpy as np
import pymap3d
from geometry_msgs.msg import (
    PoseWithCovarianceStamped,
    QuaternionStamped,
    TransformStamped,
    TwistWithCovarianceStamped,
)
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import FluidPressure, Imu, MagneticField, NavSatFix

from ins_error_node.sensors import samples


def stamped(kind, time, frame=""):
    message = kind()
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(time * 1e9), 10**9)
    message.header.frame_id = frame
    return message


def fill(vector, values):
    vector.x, vector.y, vector.z = map(float, values)


def fill_rotation(quaternion, degrees):
    q = Rotation.from_euler("xyz", degrees, degrees=True).as_quat()
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = q.tolist()


def imu_message(time, gyro, accel):
    message = stamped(Imu, time, "imu_link")
    fill(message.angular_velocity, gyro)
    fill(message.linear_acceleration, accel)
    return message


def measurement_message(sample):
    """Its default topic, and the message."""
    topic, message = _as_the_firsts(sample)
    return topic.replace("/", "2/") if type(sample).__name__.endswith("2") else topic, message


def _as_the_firsts(sample):
    if isinstance(sample, samples.AbsolutePose):
        message = stamped(PoseWithCovarianceStamped, sample.time, "map")
        fill(message.pose.pose.position, (*sample.xy, sample.z))
        q = message.pose.pose.orientation
        q.x, q.y, q.z, q.w = map(float, sample.orientation)
        message.pose.covariance[[0, 7, 35]] = np.square(
            (sample.sd, sample.sd, np.radians(sample.sd_angle))
        )
        return "localizer/pose", message
    if isinstance(sample, samples.BodyVelocity):
        message = stamped(TwistWithCovarianceStamped, sample.time, "dvl")
        fill(message.twist.twist.linear, sample.velocity)
        message.twist.covariance[:15:7] = sample.sd**2
        return "body/twist", message
    if isinstance(sample, samples.Depth):
        message = stamped(PoseWithCovarianceStamped, sample.time, "gauge")
        message.pose.pose.position.z = -float(sample.depth)
        return "water/depth", message
    if isinstance(sample, samples.Fix):
        message = stamped(NavSatFix, sample.time, "gps_link")
        message.latitude, message.longitude, message.altitude = map(float, sample[1:4])
        message.status.status, message.position_covariance_type = sample.status, 2
        message.position_covariance[::4] = np.square(sample.sd)
        return "gps/fix", message
    if isinstance(sample, samples.Velocity):
        message = stamped(TwistWithCovarianceStamped, sample.time, "gps_link")
        fill(message.twist.twist.linear, sample.velocity)
        message.twist.covariance[:15:7] = np.square(sample.sd)
        return "gps/vel", message
    if isinstance(sample, samples.Pressure):
        message = stamped(FluidPressure, sample.time)
        message.fluid_pressure = float(sample.pascals)
        return "imu/pressure", message
    if isinstance(sample, samples.WheelTwist):
        message = stamped(Odometry, sample.time)
        message.twist.twist.linear.x = float(sample.speed)
        message.twist.twist.angular.z = float(np.nan_to_num(sample.yaw_rate))
        return "wheel/odometry", message
    if isinstance(sample, samples.OdometryPose):
        message = stamped(Odometry, sample.time, "odom_lidar")
        message.child_frame_id, q = "lidar", message.pose.pose.orientation
        fill(message.pose.pose.position, sample.position)
        q.x, q.y, q.z, q.w = map(float, sample.orientation)
        return "lidar/odometry", message
    if isinstance(sample, samples.MagneticField):
        message = stamped(MagneticField, sample.time)
        fill(message.magnetic_field, sample.tesla)
        return "imu/mag", message
    message = stamped(QuaternionStamped, sample.time)
    fill_rotation(message.quaternion, (0, 0, sample.yaw))
    return "gps/heading", message


def traffic(simulation, start=-math.inf, end=math.inf):
    """Topics and messages in the order of their stamps."""
    timed = [(sample.time, *measurement_message(sample)) for sample in simulation.measurements]
    timed += [(row[0], "imu/data", imu_message(*row)) for row in zip(*simulation.imu, strict=True)]
    timed.sort(key=lambda entry: entry[0])
    return [(topic, message) for time, topic, message in timed if start <= time < end]


def time_of(message):
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def rotation_of(quaternion):
    return Rotation.from_quat([quaternion.x, quaternion.y, quaternion.z, quaternion.w])


def errors(odometry, simulation, origin):
    """Of position in metres, of the twist in m/s and of attitude in degrees."""
    row = np.abs(simulation.truth["t"] - time_of(odometry)).argmin()
    true = {name: column[row] for name, column in simulation.truth.items()}
    attitude = Rotation.from_euler("xyz", [true["roll"], true["pitch"], true["yaw"]], degrees=True)
    imu = np.array(pymap3d.geodetic2enu(true["lat"], true["lon"], true["alt"], *origin))
    base = imu - attitude.apply(simulation.settings.imu_position)
    velocity = attitude.inv().apply([true["ve"], true["vn"], true["vu"]])
    velocity -= np.cross(xyz(odometry.twist.twist.angular), simulation.settings.imu_position)
    return (
        np.linalg.norm(xyz(odometry.pose.pose.position) - base),
        np.linalg.norm(xyz(odometry.twist.twist.linear) - velocity),
        np.degrees((rotation_of(odometry.pose.pose.orientation) * attitude.inv()).magnitude()),
    )


def assert_sound(odometry):
    """Finite, with a unit quaternion and symmetric, positive covariances."""
    pose, twist = odometry.pose.pose, odometry.twist.twist
    q = pose.orientation
    assert np.isfinite([xyz(pose.position), xyz(twist.linear), xyz(twist.angular)]).all()
    assert abs(math.hypot(q.x, q.y, q.z, q.w) - 1) < 1e-6
    for covariance in (odometry.pose.covariance, odometry.twist.covariance):
        matrix = covariance.reshape(6, 6)
        assert np.array_equal(matrix, matrix.T)
        assert np.isfinite(np.linalg.cholesky(matrix)).all()


def matrix_of(point, quaternion):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = rotation_of(quaternion).as_matrix(), xyz(point)
    return matrix


def transform(time, parent, child, shift=(0, 0, 0), degrees=(0, 0, 0)):
    message = stamped(TransformStamped, time, parent)
    message.child_frame_id = child
    fill(message.transform.translation, shift)
    fill_rotation(message.transform.rotation, degrees)
    return message
