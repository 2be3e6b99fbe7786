"""`state.file`, without ROS: what survives a restart, and what a bad file does."""

import dataclasses
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from estimation.reckoned import localized
from faults.harness import drive, mounted, moved_north, navigate
from judge.faults import started_at

from ins_error_node.estimation.local_navigator import Memory
from ins_error_node.ros.base_link.state_file import StateFile

CAR = {"vehicle": "car"}
RELEASED = Path(__file__).with_name("released_states")


def until(run, time):
    imu = run.imu._make(column[run.imu.time < time] for column in run.imu)
    return dataclasses.replace(
        run, imu=imu, measurements=[m for m in run.measurements if m.time < time]
    )


@pytest.fixture(scope="module")
def parked():
    """A car that has driven and stands, the estimator at 50 s, and its state."""
    run = drive(60, stop_at=25)
    estimator, *_ = localized(until(run, 50), CAR)
    return run, estimator, estimator.state()


def through_file(state, folder):
    StateFile(folder / "state.yaml", "/node").close(state)
    return StateFile(folder / "state.yaml", "/node").load()


def degrees_apart(first, second):
    return abs((np.degrees(first.yaw - second.yaw) + 180) % 360 - 180)


@pytest.mark.parametrize("has_fixes", [True, False])
def test_a_parked_vehicle_is_back_at_once(parked, tmp_path, has_fixes):
    run, before, state = parked
    assert through_file(state, tmp_path) == state
    later = started_at(run, 53)
    later = later if has_fixes else dataclasses.replace(later, measurements=[])
    after, outputs, motions = localized(later, CAR, state)
    assert after.map.origin == before.map.origin
    pairs = [(each.in_map, before.latest.in_map) for each in outputs[:30]]
    for now, then in pairs + [(each, before.odom.latest) for each in motions]:
        assert now.pose.position == pytest.approx(then.pose.position, abs=0.1)
        assert degrees_apart(now.pose, then.pose) < 2
    assert all(each.estimate.heading_known for each in outputs)
    assert (outputs[-1].in_map.pose_covariance[0, 0] < 1) == has_fixes
    assert motions[0].pose_covariance[5, 5] >= 0.99 * before.odom.latest.pose_covariance[5, 5]


def test_a_turned_map_is_kept(parked, tmp_path):
    run, before, state = parked
    state = through_file(state._replace(map_yaw=90.0), tmp_path)
    _, outputs, _ = localized(until(started_at(run, 53), 54), CAR, state)
    east, north, up = before.latest.in_map.pose.position
    assert outputs[-1].in_map.pose.position == pytest.approx((north, -east, up), abs=0.1)


def test_a_vehicle_that_was_carried_starts_cold(parked):
    run, before, state = parked
    after, outputs, _ = localized(moved_north(started_at(run, 53), 40, 0), CAR, state)
    outputs = [each for each in outputs if each.estimate.time > 53.2]  # from the first fix on
    north = outputs[0].in_map.pose.position[1] - before.latest.in_map.pose.position[1]
    assert north == pytest.approx(40, abs=3)
    assert not any(each.estimate.heading_known for each in outputs)
    assert "moved while the node was off" in " ".join(after.navigator.status().warnings)


@pytest.mark.parametrize("vehicle", ["car", "generic"])
@pytest.mark.parametrize("turn", [180, 90])
def test_a_vehicle_that_was_turned_finds_its_heading_as_from_a_cold_start(vehicle, turn):
    parameters = {"vehicle": vehicle}
    known = {**parameters, "initial.attitude": (0, 0, 20 - turn)}
    state = localized(drive(5, "rest", heading=20 - turn), known)[0].state()
    run = drive(30, heading=20)
    after, outputs, _ = localized(run, parameters, state)
    found = navigate(run, parameters).solution.heading_found
    for each in outputs:
        if each.estimate.time > found + 2:
            true = run.truth["yaw"][np.searchsorted(run.truth["t"], each.estimate.time)]
            assert abs((each.estimate.attitude[2] - true + 180) % 360 - 180) < 10
    assert after.navigator.status().realignments == 0


WHEELED = {**CAR, "wheel.enabled": True}


def on_wheels(duration, scale=1.03):
    return drive(duration, speed=5.0, sensors=("wheel",), wheel_scale=scale, position_sd=0.3)


def released_state(folder, vehicle="car"):
    """As release 59947a8 wrote it after a simulated minute. The car's wheels read 3 % too fast."""
    path = shutil.copy(RELEASED / f"{vehicle}.yaml", folder)
    file = StateFile(path, "/node")
    state = file.load()
    file.close(None)
    assert not file.problem
    return state


@pytest.mark.parametrize(
    ("vehicle", "sensors"),
    [
        ("car", ["wheel"]),
        ("multirotor", ["barometer", "magnetometer", "heading", "odometry"]),
        ("fixed_wing", ["barometer", "airspeed"]),
    ],
)
def test_a_released_file_opens_whole(tmp_path, vehicle, sensors):
    written = yaml.safe_load((RELEASED / f"{vehicle}.yaml").read_text())
    parameters = {"vehicle": vehicle, **{f"{name}.enabled": True for name in sensors}}
    run = drive(1, "rest", gnss_rate=0)
    after, outputs, motions = localized(run, parameters, released_state(tmp_path, vehicle))
    assert not after.has_another_set_up
    assert list(after.map.origin) == written["map_origin"]
    assert motions[0].pose.position == pytest.approx(written["odom"]["position"], abs=0.01)
    assert np.degrees(motions[0].pose.yaw) == pytest.approx(written["odom"]["yaw"], abs=0.01)
    assert bool(outputs) == bool(parked := written["parked"])
    for first in outputs[:1]:
        assert first.estimate.position == pytest.approx(parked["position"], abs=1e-7)
        assert first.estimate.attitude[2] == pytest.approx(parked["attitude"][2], abs=0.01)
    # A run that shows nothing hands the calibration on. Only the biases are learned at rest.
    handed_on = after.state().memory.calibration
    if quadratic := written["calibration"].pop("frame_drag", None):  # migrated, at 5 m/s
        written["calibration"]["drag"][0] += 5.0 * quadratic[0]
    assert handed_on.keys() == written["calibration"].keys()
    for name in handed_on.keys() - {"gyro_bias", "accel_bias"}:
        assert handed_on[name] == written["calibration"][name], name


def with_calibration(state, **blocks):
    return state._replace(memory=Memory({**state.memory.calibration, **blocks}))


@pytest.mark.parametrize(
    ("block", "wrong", "right", "words"),
    [
        ("wheel_scale", [1.1], [1 / 1.03], "wheel scale"),
        ("mounting", [0.0, np.radians(34), 0.0], [0.0] * 3, "mounting"),
    ],
)
def test_a_stored_value_that_proves_wrong_is_dropped(tmp_path, block, wrong, right, words):
    state, run = with_calibration(released_state(tmp_path), **{block: wrong}), on_wheels(70)
    after, _, motions = localized(run, WHEELED, state)
    said = [each for each in after.navigator.status().warnings if "state.file" in each]
    assert any(words in each for each in said)
    assert after.state().memory.calibration.get(block, right) == pytest.approx(right, abs=0.01)
    speed = np.hypot(run.truth["ve"], run.truth["vn"])[run.truth["t"] > 65].mean()
    in_odom = np.mean([each.velocity for each in motions if each.time > 65], axis=0)
    assert in_odom == pytest.approx((speed, 0, 0), abs=0.05 * speed)


def test_a_stored_value_that_holds_is_no_warning(tmp_path):
    after = localized(on_wheels(70), WHEELED, with_calibration(released_state(tmp_path)))[0]
    assert after.navigator.status().warnings == ()


def test_a_parked_vehicle_stores_no_mounting():
    state = localized(drive(10, "rest", sensors=("wheel",)), WHEELED)[0].state()
    assert not state.memory.calibration.keys() & {"mounting", "wheel_scale"}


def test_a_vehicle_that_was_moving_keeps_its_frames_but_not_its_pose():
    state = localized(drive(20), CAR)[0].state()
    assert state.memory.parked is None
    assert state.origin is not None
    assert np.hypot(*state.odom.position[:2]) > 20


def test_another_mounting_voids_the_pose(parked):
    run, _, state = parked
    upside_down = mounted(started_at(run, 53), (180, 0, 0))
    after, outputs, _ = localized(upside_down, {**CAR, "imu.mounting": (180, 0, 0)}, state)
    assert after.has_another_set_up
    assert not outputs[0].estimate.heading_known


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: "",
        lambda text: text[: len(text) // 2],
        lambda text: "\0" * len(text),
        lambda text: text.replace("yaw: ", "yaw: .nan #"),
        lambda text: text.replace("gyro_bias: [", "gyro_bias: [x"),
        lambda text: text + "deep:\n" + "- " * 2000,
        lambda text: text.replace("node: /node", "node: &itself [*itself]"),
        lambda text: re.sub(r"yaw_sd: \S+\n$", "yaw_sd: 1.0e+200", text),
        lambda text: re.sub(r"(odom:.*position_sd: \[)[^,]+", r"\g<1>1.0e+200", text, flags=re.S),
    ],
)
def test_a_damaged_file_is_a_cold_start_and_is_kept(parked, tmp_path, spoil):
    state, path = parked[2], tmp_path / "state.yaml"
    through_file(state, tmp_path)
    path.write_text(text := spoil(path.read_text()))
    file = StateFile(path, "/node")
    assert file.load() is None
    assert "is damaged" in file.problem
    file.close(state)
    assert (tmp_path / "state.yaml.damaged").read_text() == text
    assert StateFile(path, "/node").load() == state


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: "/**: {ros__parameters: {}}", "not a state file"),
        (lambda text: text.replace("version: 1", "version: 2"), "later release"),
        (lambda text: text.replace("/node", "/other"), "belongs to the node /other"),
    ],
)
def test_a_foreign_file_is_left_alone(parked, tmp_path, spoil, cause):
    path = tmp_path / "state.yaml"
    through_file(parked[2], tmp_path)
    path.write_text(text := spoil(path.read_text()))
    file = StateFile(path, "/node")
    assert file.load() is None
    assert cause in file.problem
    file.close(parked[2])
    assert path.read_text() == text


def test_a_place_that_cannot_be_written_is_named(parked, tmp_path):
    (tmp_path / "file").touch()
    file = StateFile(tmp_path / "file/state.yaml", "/node")
    assert file.load() is None
    file.close(parked[2])
    assert "cannot be written" in file.problem
    (tmp_path / "file").unlink()
    file.close(parked[2])
    assert not file.problem


def test_of_two_nodes_on_one_new_file_the_second_leaves_it_alone(parked, tmp_path):
    state, path = parked[2], tmp_path / "state.yaml"
    first, second = StateFile(path, "/node"), StateFile(path, "/node")
    assert first.load() is second.load() is None
    assert not first.problem
    assert "in use by another running node" in second.problem
    first.close(state)
    second.close(state._replace(origin=(1.0, 2.0, 3.0)))
    assert list(tmp_path.iterdir()) == [path]
    assert StateFile(path, "/node").load() == state
