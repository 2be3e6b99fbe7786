import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ins_error_node.parameters import Parameters
from ins_error_node.recordings.bags.messages import MESSAGE_OF_ROW, header, new, quaternion, vector
from ins_error_node.sensors import SENSORS, messages


def read(sensor, message, parameters=None):
    reader = SENSORS[sensor].message(message.__msgtype__).new_reader()
    (sample,) = reader(message, Parameters(parameters))
    return sample


def turn(roll, pitch, yaw):
    return Rotation.from_euler("xyz", [roll, pitch, yaw], degrees=True)


def imu_facing(rotation, variance=0.0):
    message = MESSAGE_OF_ROW["imu"]([0.0] * 7, "imu")
    message.orientation = quaternion(np.roll(rotation.as_quat(), 1))
    message.orientation_covariance = np.eye(3).ravel() * variance
    return message


@pytest.mark.parametrize("text", ["13.178", "-0.03655", "1752003261.864003", "0.123456789"])
def test_a_stamp_is_the_same_float_as_its_decimals(text):
    stamp = header(float(text), "").stamp
    assert 0 <= stamp.nanosec < 10**9
    assert messages.seconds(stamp) == float(text)
    assert messages.nanoseconds(float(text)) == int(
        f"{text:0<{text.index('.') + 10}}".replace(".", "")
    )


def test_velocity_is_read_from_all_three_types():
    head, linear = header(1.5, "gps"), vector((1.0, 2.0, 3.0))
    kinds = [
        new("geometry_msgs/Vector3Stamped", head, linear),
        new("geometry_msgs/TwistStamped", head, new("geometry_msgs/Twist", linear, vector())),
        MESSAGE_OF_ROW["velocity"]([1.5, 1.0, 2.0, 3.0, 0.0, 0.0, 0.0], "gps"),
    ]
    for message in kinds:
        time, velocity, sd = read("velocity", message)
        assert (time, velocity) == (1.5, (1.0, 2.0, 3.0))
        assert np.isnan(sd).all()


def test_the_imus_own_orientation_is_turned_back_by_its_mounting():
    parameters = Parameters({"heading.source": "own_orientation", "imu.mounting": (90, 0, -90)})
    message = imu_facing(turn(5, -10, 40) * turn(90, 0, -90), math.radians(2) ** 2)
    assert read("heading", message, parameters)[1:] == pytest.approx((40, 2))


def test_a_compass_angle_becomes_yaw():
    message = imu_facing(turn(0, 0, 300))
    parameters = Parameters({"heading.convention": "compass"})
    assert read("heading", message, parameters).yaw == pytest.approx(150)


def test_an_absent_orientation_is_no_heading():
    flagged, zeros = imu_facing(turn(0, 0, 0), -1.0), imu_facing(turn(0, 0, 0))
    zeros.orientation.w = 0.0
    assert all(math.isnan(read("heading", m, Parameters()).yaw) for m in (flagged, zeros))
