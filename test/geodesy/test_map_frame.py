import numpy as np
import pymap3d
import pytest

from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.rotations import rotate

ORIGINS = [(48.2, 11.6, 500.0), (-0.01, 179.99, 0.0), (89.9, -60.0, 20.0)]


@pytest.mark.parametrize("origin", ORIGINS)
def test_points_agree_with_pymap3d_50_km_away(origin):
    point = (30e3, -40e3, 120.0)
    place = pymap3d.enu2geodetic(*point, *origin)
    frame = MapFrame(origin)
    assert frame.point_of(place) == pytest.approx(point, abs=1e-4)
    assert pymap3d.geodetic2enu(*frame.place_of(point), *origin) == pytest.approx(point, abs=1e-4)


@pytest.mark.parametrize("origin", ORIGINS)
def test_level_axes_turn_with_the_earth(origin):
    place = pymap3d.enu2geodetic(30e3, -40e3, 0.0, *origin)
    turn = MapFrame(origin).turn_from_level(place)
    for axis in np.eye(3):
        earth_fixed = pymap3d.enu2uvw(*axis, *place[:2])
        expected = pymap3d.uvw2enu(*earth_fixed, *origin[:2])
        assert rotate(turn, tuple(axis)) == pytest.approx(expected, abs=1e-12)


def test_a_planar_point_finds_its_place_at_a_given_height():
    place = MapFrame(ORIGINS[0]).place_at_height(30e3, -40e3, 650.0)
    assert place[2] == pytest.approx(650.0, abs=1e-4)
    assert pymap3d.geodetic2enu(*place, *ORIGINS[0])[:2] == pytest.approx((30e3, -40e3), abs=1e-4)


def test_a_map_whose_x_axis_points_north_has_its_y_axis_west():
    frame, place = MapFrame(ORIGINS[0], 90.0), pymap3d.enu2geodetic(30, 40, 5, *ORIGINS[0])
    assert frame.point_of(place) == pytest.approx((40, -30, 5), abs=1e-4)
    assert frame.place_of((40, -30, 5)) == pytest.approx(place, abs=1e-6)
    assert rotate(frame.turn_from_level(ORIGINS[0]), (0, 1, 0)) == pytest.approx((1, 0, 0))
