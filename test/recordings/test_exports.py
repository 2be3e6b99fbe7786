import json
from xml.etree import ElementTree

import numpy as np
import pymap3d
import pytest
from rosbags.highlevel import AnyReader
from scipy.spatial.transform import Rotation

from ins_error_node.common.errors import InputError
from ins_error_node.estimation.output.results import SOLUTION_COLUMNS, Solution
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.exports import exporter

ORIGIN = (48.0, 179.99, 500.0)


def northbound(longitudes=179.99):
    """Two seconds at 200 Hz from a negative time, nose north."""
    solution, steps = Solution(np.zeros((400, len(SOLUTION_COLUMNS)))), np.arange(400)
    columns = {"t": steps / 200 - 1, "lat": 48.001 + steps * 1e-7, "lon": longitudes, "alt": 510}
    for name, values in {**columns, "vn": 2.0, "roll": 10, "yaw": 90, "sd_n": 3.0}.items():
        solution[name][:] = values
    return solution


def export(path, solution):
    with exporter(path, Parameters({"map.origin": ORIGIN})) as write:
        write(Solution(solution.values[:151]))
        write(Solution(solution.values[151:]))
    return path


def test_geojson_is_longitude_first_and_cut_at_180_degrees(tmp_path):
    solution = northbound(np.where(np.arange(400) < 100, 179.99, -179.99))
    (feature,) = json.loads(export(tmp_path / "a.geojson", solution).read_text())["features"]
    west, east = feature["geometry"]["coordinates"]
    assert (len(west), len(east), west[0]) == (100, 300, [179.99, 48.001, 510.0])


def test_kml_holds_the_line(tmp_path):
    text = ElementTree.parse(export(tmp_path / "a.kml", northbound())).findtext(
        ".//{*}coordinates"
    )
    points = np.loadtxt(text.split(), delimiter=",")
    assert points[-1] == pytest.approx([179.99, 48.0010399, 510.0], abs=1e-8)


def test_tum_holds_poses_in_the_map(tmp_path):
    solution = northbound()
    rows = np.loadtxt(export(tmp_path / "a.tum", solution))
    places = solution.values[::2]
    assert rows[:, 0] == pytest.approx(places[:, 0])
    expected = np.transpose(pymap3d.geodetic2enu(*places[:, 1:4].T, *ORIGIN))
    np.testing.assert_allclose(rows[:, 1:4], expected, atol=1e-4)
    angles = Rotation.from_quat(rows[0, 4:]).as_euler("xyz", degrees=True)
    assert angles == pytest.approx([10, 0.001, 90], abs=1e-5)  # the Earth's curve tips the nose


def test_the_bag_has_odometry_a_fix_a_transform_and_the_path(tmp_path):
    with AnyReader([export(tmp_path / "bag", northbound())]) as reader:
        last = {c.topic: reader.deserialize(raw, c.msgtype) for c, _, raw in reader.messages()}
    odometry, linear = last["/solution/odometry"], last["/solution/odometry"].twist.twist.linear
    assert (linear.x, linear.y, linear.z) == pytest.approx((2, 0, 0))
    assert odometry.pose.covariance[7] == last["/solution/fix"].position_covariance[4] == 9.0
    assert last["/tf"].transforms[0].transform.translation.y == odometry.pose.pose.position.y
    assert last["/path"].poses[-1].pose == odometry.pose.pose


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match="geojson"):
        exporter(tmp_path / "a.gpx", Parameters())
