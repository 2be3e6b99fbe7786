import pytest

from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.pose import Pose
from ins_error_node.geodesy.utm import map_on_grid


@pytest.mark.parametrize(
    ("origin", "epsg"),
    [
        ((38.16, -122.45, 0.0), 32610),
        ((-33.9, 151.2, 40.0), 32756),
        ((-17.0, 181.0, 0.0), 32701),
        ((60.4, 5.3, 0.0), 32632),  # Bergen, in a widened zone
        ((78.9, 11.9, 0.0), 32633),  # and Svalbard
        ((85.0, 40.0, 0.0), 5041),
        ((-88.0, 100.0, 2800.0), 5042),
    ],
)
def test_a_map_point_lands_on_the_grid_of_its_zone(origin, epsg):
    pyproj = pytest.importorskip("pyproj")
    frame, point = MapFrame(origin, 25.0), (30.0, -40.0, 0.0)
    latitude, longitude, _ = frame.place_of(point)
    to_grid = pyproj.Transformer.from_crs(4326, epsg, always_xy=True)
    grid = map_on_grid(frame)
    scale_error = 0.3 if epsg < 32000 else 0.03  # over those 50 m
    placed = (grid @ Pose(point)).position
    assert placed[:2] == pytest.approx(to_grid.transform(longitude, latitude), abs=scale_error)
