"""Bags played over DDS into the node's own process give what `run` gives."""

import pytest

pytest.importorskip("rclpy")

import os

import numpy as np
import pymap3d

from ins_error_node.cli.main import main
from ins_error_node.recordings.bags.reader import Bag
from ins_error_node.recordings.bags.writer import write_bag
from ins_error_node.recordings.csv.folder import write_folder
from ins_error_node.recordings.csv.solutions import read_solution
from ins_error_node.ros.replay.answers import recorded_solution
from ins_error_node.ros.replay.trial import LOSSLESS, node_process
from ins_error_node.simulation import simulate

NAMESPACE = f"/playback_{os.getpid()}"


def assignments(parameters):
    return [f"--set={name}={value}" for name, value in (parameters or {}).items()]


def play(recording, record, parameters=None):
    with node_process(NAMESPACE, {**LOSSLESS, **(parameters or {})}):
        words = ["--rate=0", "--clock", f"--namespace={NAMESPACE}", f"--record={record}"]
        assert main(["play", str(recording), *words, *assignments(parameters)]) == 0
    return recorded_solution(record)


def distances_to_offline(bag, live, folder, parameters=None):
    """The times of the live rows, and how far each is from the offline row of its time."""
    assert (
        main(["run", str(bag), f"--out={folder / 'offline.csv'}", *assignments(parameters)]) == 0
    )
    offline = read_solution(folder / "offline.csv")
    rows = np.searchsorted(offline["t"], live["t"] - 1e-5)
    assert offline["t"][rows] == pytest.approx(live["t"], abs=1e-5, rel=0)
    assert len(live) > 0.99 * len(offline)
    ours, theirs = (
        np.array(pymap3d.geodetic2ecef(table["lat"], table["lon"], table["alt"]))
        for table in (live, offline)
    )
    return live["t"], np.linalg.norm(ours - theirs[:, rows], axis=0)


def assert_the_same_once_fixes_have_arrived(times, distances):
    """A live row differs while a fix is on its way; in every second some row must agree."""
    for second in np.unique(np.floor(times))[1:-1]:
        assert distances[np.floor(times) == second].min() < 1e-3


def test_a_simulated_bag(tmp_path):
    drive = simulate("car", 50, imu_rate=50, outages=[(45, 50)], start_time=1.7e9)
    write_bag(tmp_path / "bag", drive.stream())
    live = play(tmp_path / "bag", tmp_path / "outputs")
    times, distances = distances_to_offline(tmp_path / "bag", live, tmp_path)
    assert_the_same_once_fixes_have_arrived(times, distances)
    assert distances[times > 1.7e9 + 47].max() < 1e-3
    assert times[-1] == drive.imu.time[-1]


@pytest.mark.parametrize("fixes", ["/gps/fix", "/fix"], ids=["on time", "0.14 s late"])
def test_a_real_bag(recordings, tmp_path, fixes):
    path, parameters = recordings / "bags" / "erp42_rtk", {"topics.fix": fixes}
    live = play(path, tmp_path / "outputs", parameters)
    times, distances = distances_to_offline(path, live, tmp_path, parameters)
    assert_the_same_once_fixes_have_arrived(times, distances)


def test_a_ros_1_bag_with_wheels(recordings, tmp_path):
    path, wheels = recordings / "bags/husky_ros1/test1.bag", "/husky_velocity_controller/odom"
    parameters = {"imu.mounting": [90, 0, -90], "topics.wheel": wheels, "output.rate": 2}
    live = play(path, tmp_path / "outputs", parameters)
    assert live["t"][-1] - live["t"][0] > 390
    assert np.median(np.hypot(live["roll"], live["pitch"])) < 5


def test_a_csv_folder(tmp_path):
    write_folder(tmp_path / "folder", simulate("rest", 3).stream())
    live = play(tmp_path / "folder", tmp_path / "outputs")
    assert live["t"][-1] == pytest.approx(3.0)
    with Bag(tmp_path / "outputs") as bag:
        assert bag.topics[f"{NAMESPACE}/odometry/local"].messages == len(live)


def test_without_a_node_it_says_so_and_leaves_no_bag(tmp_path, capfd):
    write_bag(tmp_path / "bag", simulate("rest", 1).stream())
    words = ["--wait=0.2", f"--namespace={NAMESPACE}", f"--record={tmp_path / 'outputs'}"]
    assert main(["play", str(tmp_path / "bag"), *words]) == 2
    assert f"nothing subscribed to {NAMESPACE}/imu/data" in capfd.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["bag"]
