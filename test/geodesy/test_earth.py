import numpy as np
import pymap3d
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from ins_error_node.geodesy import axes, earth, rotations

places = st.tuples(st.floats(-90, 90), st.floats(-180, 180), st.floats(-1e4, 1e6))
turns = st.tuples(*[st.floats(-1.8, 1.8)] * 3)
seeded = settings(derandomize=True, deadline=None, max_examples=50)


@seeded
@given(places)
def test_earth_fixed_coordinates_agree_with_pymap3d_and_invert(place):
    position = earth.to_ecef(axes.place_in_radians(place))
    assert position == pytest.approx(pymap3d.geodetic2ecef(*place), abs=1e-6)
    assert earth.to_ecef(earth.from_ecef(position)) == pytest.approx(position, abs=1e-6)


@seeded
@given(places, places)
def test_an_offset_agrees_with_pymap3d(origin, place):
    offset = earth.offset_from(*map(axes.place_in_radians, (origin, place)))
    assert offset == pytest.approx(pymap3d.geodetic2ned(*place, *origin), abs=1e-6)


def test_normal_gravity_has_the_published_values_and_its_own_gradient():
    assert earth.gravity(0.0, 0.0) == pytest.approx(9.7803253359, abs=1e-10)
    assert earth.gravity(np.pi / 2, 0.0) == pytest.approx(9.8321849378, abs=1e-9)
    by_latitude = (earth.gravity(0.9001, 3000) - earth.gravity(0.8999, 3000)) / 2e-4
    by_height = (earth.gravity(0.9, 3010) - earth.gravity(0.9, 2990)) / 20
    assert earth.gravity_gradient(0.9, 3000) == pytest.approx((by_latitude, by_height), rel=1e-7)


@seeded
@given(turns, turns)
def test_quaternions_agree_with_scipy(first, second):
    q = rotations.multiply(*map(rotations.from_rotation_vector, (first, second)))
    expected = Rotation.from_rotvec(first) * Rotation.from_rotvec(second)
    assert rotations.to_matrix(q) == pytest.approx(expected.as_matrix(), abs=1e-12)
    assert rotations.rotate(q, second) == pytest.approx(expected.apply(second), abs=1e-12)
    back = Rotation.from_rotvec(rotations.to_rotation_vector(q))
    assert (back.inv() * expected).magnitude() < 1e-9


def test_an_attitude_crosses_the_edge_as_its_matrices_do():
    outside = axes.from_euler((10, -20, 130))
    in_ros = Rotation.from_euler("xyz", (10, -20, 130), degrees=True).as_matrix()
    inside = rotations.to_matrix(axes.swap_attitude(outside))
    assert inside == pytest.approx(axes.SWAP_LEVEL @ in_ros @ axes.SWAP_BODY)
    assert axes.to_euler(axes.swap_attitude(axes.swap_attitude(outside))) == pytest.approx(
        (10, -20, 130)
    )
