"""Poses, body velocity, depth and second sources in files, through the commands."""

import numpy as np
import pymap3d
import pytest
from aids import made

from ins_error_node import Depth, second
from ins_error_node.cli.main import main
from ins_error_node.recordings import open_recording
from ins_error_node.recordings.csv.folder import write_folder

ARMS = (0.5, 0.0, 0.3), (-0.5, 0.0, 0.3)
ANTENNAS = (
    "--set",
    f"gnss.lever_arm={list(ARMS[0])}",
    "--set",
    f"gnss2.lever_arm={list(ARMS[1])}",
)


def robot():
    return made.trip(made.Mecanum, 15, gnss_rate=0)


def solved(source, out, *words):
    assert main(["run", str(source), "--out", str(out), *words]) == 0
    return np.genfromtxt(out, delimiter=",", names=True)


@pytest.fixture
def everything(tmp_path):
    run = robot()
    seconds = [second(each) for each in (*made.poses(run, seed=1), *made.twists(run, seed=1))]
    depths = [Depth(time, 2.0 + 1e-3 * (time % 3), 0.02) for time in range(15)]
    more = made.poses(run), made.twists(run, axes="xy"), depths, seconds
    write_folder(
        tmp_path / "all", made.with_samples(run, *made.two_receivers(run, ARMS), *more).stream()
    )
    return tmp_path / "all"


def test_a_folder_and_its_bag_give_the_same_solution(everything, tmp_path, capsys):
    ours = solved(everything, tmp_path / "a.csv", *ANTENNAS)
    said = capsys.readouterr()
    assert "warning" not in said.err
    for aid in ("baseline", "pose2", "twist2", "depth"):
        assert aid in said.out
    assert main(["convert", str(everything), str(tmp_path / "bag"), *ANTENNAS]) == 0
    names = [name for name in open_recording(everything).sources if name not in ("imu", "fix")]
    switches = [word for name in names for word in ("--set", f"{name}.enabled=true")]
    theirs = solved(tmp_path / "bag", tmp_path / "b.csv", *switches)  # its TF has both antennas
    assert theirs["yaw"] == pytest.approx(ours["yaw"], abs=1e-3)


def test_poses_alone_give_a_solution_whose_place_is_called_nominal(tmp_path, capsys):
    run, origin = robot(), (10.0, 20.0, 30.0)
    write_folder(tmp_path / "hall", made.with_samples(run, made.poses(run)).stream())
    rows = solved(tmp_path / "hall", tmp_path / "a.csv", "--set", f"map.origin={list(origin)}")
    assert "latitude, longitude and north are only nominal" in capsys.readouterr().out
    point = pymap3d.geodetic2enu(*(rows[name][-1] for name in ("lat", "lon", "alt")), *origin)
    assert point == pytest.approx(made.in_hall(made.truth_at(run, 1)[1][-1]), abs=0.2)
    assert main(["check", str(tmp_path / "hall")]) == 0


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("pose", "t,x\n1,2\n", "y"),
        ("pose2", "t,x,y\n1,2,3\n2,3\n3,4,5\n", "line 3"),
        ("twist", "t,vx,vy,vz\n1,0,0,0\n2,fast,0,0\n", "fast"),
        ("depth", "t,depth (ft)\n1,2\n", "ft"),
        ("gnss2", "t,lat,lon,alt,ve\n1,48,11,500,0\n", "ve and vn"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(everything, tmp_path, capsys, name, text, cause):
    (everything / f"{name}.csv").write_text(text)
    assert main(["run", str(everything), "--out", str(tmp_path / "a.csv"), *ANTENNAS]) == 2
    message = capsys.readouterr().err
    assert f"{name}.csv" in message and cause in message
