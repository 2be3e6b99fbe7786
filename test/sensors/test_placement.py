import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ins_error_node.parameters import Parameters
from ins_error_node.recordings.bags.messages import header, transform
from ins_error_node.sensors.placement import StaticTree


def tree_of(*links):
    tree = StaticTree()
    for parent, child, shift, angles in links:
        q = np.roll(Rotation.from_euler("xyz", angles, degrees=True).as_quat(), 1)
        tree.add([transform(header(0.0, parent), child, shift, q)])
    return tree


def test_places_come_through_a_chain_and_the_antennas_axes_do_not_count():
    tree = tree_of(
        ("base_footprint", "base_link", (0, 0, 0.2), (0, 0, 0)),
        ("base_link", "mast", (1, 0, 0), (0, 0, 90)),
        ("mast", "imu", (0.5, 0, 0), (180, 0, 0)),
        ("/base_footprint", "/gps", (0, 0, 1.2), (0, 0, 90)),
    )
    found = tree.geometry(Parameters(), {"imu": "imu", "fix": "/gps"})
    assert np.abs(found["imu.mounting"]) == pytest.approx((180, 0, 90))
    assert found["imu.position"] == pytest.approx((1, 0.5, 0))
    assert found["gnss.lever_arm"] == pytest.approx((-1, -0.5, 1))


def test_without_the_base_frame_the_given_mounting_turns_the_lever_arm():
    tree = tree_of(("imu", "gps", (0, 1, -2), (0, 0, 0)))
    found = tree.geometry(Parameters({"imu.mounting": (180, 0, 0)}), {"imu": "imu", "fix": "gps"})
    assert found == {"gnss.lever_arm": pytest.approx((0, -1, 2))}


def test_loops_and_void_transforms_give_nothing():
    tree = tree_of(
        ("a", "imu", (1, 0, 0), (0, 0, 0)),
        ("imu", "a", (1, 0, 0), (0, 0, 0)),
        ("imu", "gps", (np.nan, 0, 0), (0, 0, 0)),
    )
    assert tree.geometry(Parameters(), {"imu": "imu", "fix": "gps"}) == {}
