"""What each driver does to a message: its names for the topics, and the message as it sends it."""

import math

from geometry_msgs.msg import TwistStamped, Vector3Stamped
from ros.traffic import fill, traffic, xyz


def level_twist(velocity, frame):
    message = TwistStamped(header=velocity.header, twist=velocity.twist.twist)
    message.header.frame_id, message.twist.linear.z = frame, 0.0
    return message


def ublox(topic, message):
    if topic == "gps/fix":
        message.status.status = 2
    return {"gps/fix": "fix", "gps/vel": "fix_velocity"}, message


def ublox_git(topic, message):
    names, message = ublox(topic, message)
    return {ours: f"ublox_gps_node/{name}" for ours, name in names.items()}, message


def nmea(topic, message):
    if topic == "gps/fix":
        message.position_covariance_type = 1
        message.position_covariance[::4] = (0.9 * 4) ** 2, (0.9 * 4) ** 2, (2 * 0.9 * 4) ** 2
    if topic == "gps/vel":
        message = level_twist(message, "gps")
    return {"gps/fix": "fix", "gps/vel": "vel"}, message


def mavros(topic, message):
    message.header.frame_id = "base_link"
    if topic == "imu/data":
        message.orientation_covariance[0] = -1.0
        message.linear_acceleration_covariance[::4] = 0.0003**2
    if topic == "gps/fix":
        message.position_covariance_type = 0
        message.position_covariance[:] = [-1.0] + [0.0] * 8
    if topic == "gps/vel":
        message = level_twist(message, "map")
    return {
        "imu/data": "mavros/imu/data_raw",
        "gps/fix": "mavros/global_position/raw/fix",
        "gps/vel": "mavros/global_position/raw/gps_vel",
        "imu/pressure": "mavros/imu/static_pressure",
    }, message


def ardupilot(topic, message):
    message.header.frame_id = "0"
    if topic == "imu/data":
        message.header.frame_id = "base_link_ned"
        for vector in message.angular_velocity, message.linear_acceleration:
            fill(vector, xyz(vector) * (1, -1, -1))
        message.angular_velocity_covariance[0] = message.linear_acceleration_covariance[0] = -1.0
    return {
        "imu/data": "ap/imu/experimental/data",
        "gps/fix": "ap/navsat",
        "gps/vel": None,
    }, message


def septentrio(topic, message):
    if topic == "gps/fix":
        message.status.status, message.position_covariance_type = 2, 3
        message.position_covariance[[1, 3]] = 0.02
    if topic == "gps/vel":
        fill(message.twist.twist.angular, [math.nan] * 3)
        message.twist.covariance[21::7] = -1.0
    return {"gps/fix": "navsatfix", "gps/vel": "twist_gnss"}, message


def xsens(topic, message):
    message.header.frame_id = "imu_link"
    return {"imu/data": "/imu/data", "gps/fix": "/gnss", "gps/vel": None}, message


def microstrain(topic, message):
    if topic == "imu/data":
        message.linear_acceleration_covariance[::4] = 0.01
        message.angular_velocity_covariance[::4] = 0.01
    return {"gps/fix": "gnss_1/llh_position", "gps/vel": "gnss_1/velocity"}, message


def livox(topic, message):
    if topic == "imu/data":
        message.header.frame_id = "livox_frame"
        fill(message.linear_acceleration, xyz(message.linear_acceleration) / 9.80665)
    return {"imu/data": "livox/imu"}, message


def gazebo(topic, message):
    if topic == "gps/fix":
        message.position_covariance[:] = 0.0  # yet Classic calls it known
    if topic == "gps/vel":
        message = Vector3Stamped(header=message.header, vector=message.twist.twist.linear)
    return {"imu/data": "imu"}, message


DRIVERS = [
    ublox,
    ublox_git,
    nmea,
    mavros,
    ardupilot,
    septentrio,
    xsens,
    microstrain,
    livox,
    gazebo,
]


def as_sent_by(driver, simulation):
    sent = []
    for topic, message in traffic(simulation):
        names, shaped = driver(topic, message)
        if name := names.get(topic, None if topic == "imu/pressure" else topic):
            sent.append((name, shaped))
    return sent
