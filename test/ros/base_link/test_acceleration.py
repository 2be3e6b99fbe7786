import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ins_error_node.estimation.output.results import Estimate
from ins_error_node.ros.base_link.acceleration import acceleration_of

IMU, GRAVITY, STEP = np.array([1.5, -0.4, 0.7]), 9.80620, 1e-4  # at 45° of latitude


def attitude(t):
    return Rotation.from_euler("xyz", [0.3 * np.sin(2 * t), 0.2 * t, t**2])


def path(t, point):
    return np.array([np.sin(t), t**2, 0.1 * t**3]) + attitude(t).apply(point)


def in_body(t, point, gravity=0.0):
    second = (path(t + STEP, point) - 2 * path(t, point) + path(t - STEP, point)) / STEP**2
    return attitude(t).inv().apply(second + np.array([0, 0, gravity]))


def estimate(t):
    rate = (attitude(t - STEP).inv() * attitude(t + STEP)).as_rotvec() / (2 * STEP)
    q, zero = tuple(np.roll(attitude(t).as_quat(), 1)), (0.0, 0.0, 0.0)
    sensed = tuple(rate), (1e-12,) * 3, tuple(in_body(t, IMU, GRAVITY))
    return Estimate(t, (45.0, 0, 0), zero, q, 1e-4 * np.eye(9), *sensed, zero, zero, 0.0, True)


def test_it_is_the_second_derivative_of_base_links_path():
    found = acceleration_of(estimate(1.0), estimate(0.999), (0.01,) * 3, tuple(IMU))
    assert found.linear == pytest.approx(in_body(1.0, np.zeros(3)), abs=0.01)
    assert np.trace(found.covariance[:3, :3]) == pytest.approx(0.03 + 2e-4 * GRAVITY**2, rel=1e-3)


@pytest.mark.parametrize("before", [1.0, 5.0, -5.0])
def test_there_is_none_across_a_gap_or_a_new_lap(before):
    assert acceleration_of(estimate(1.0), estimate(before), (0.01,) * 3, tuple(IMU)) is None
