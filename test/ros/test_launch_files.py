"""Each launch file under the real `ros2 launch`, from the installed package."""

import pytest

pytest.importorskip("launch_pytest", reason="launch_pytest comes only with a ROS")

import re
from collections import defaultdict

import numpy as np
from ament_index_python.packages import get_packages_with_prefixes
from nav_msgs.msg import Odometry
from ros.drivers import ardupilot, as_sent_by, mavros, ublox
from ros.launched import Launched, fixture_of
from ros.probe import BEST_EFFORT, values
from ros.traffic import assert_sound, rotation_of, time_of, traffic, transform
from tf2_msgs.msg import TFMessage

from ins_error_node.analysis.scoring import errors_once_aligned
from ins_error_node.recordings.bags.reader import Bag
from ins_error_node.recordings.bags.writer import write_bag
from ins_error_node.ros.replay.answers import recorded_solution
from ins_error_node.simulation import simulate

PARKED = simulate("rest", 3, sensors=["barometer"])


def parents_of(messages):
    parents = defaultdict(set)
    for message in messages:
        for each in message.transforms:
            parents[each.child_frame_id].add(each.header.frame_id)
    return parents


def topic_of(bag, name):
    with Bag(bag) as opened:
        return [opened.decode(name, raw) for _, _, raw in opened.messages([name])]


@fixture_of
def live(probe, folder, request):
    file = folder / "robot.yaml"
    file.write_text(
        "/**/ins_error_node: {ros__parameters: {model: psi, gnss.lever_arm: [0, 0, 0.5]}}"
    )
    arguments = {"params_file": file, "model": "ecef", "driver": "ublox", "imu_topic": "imu/data"}
    return Launched("live.launch.py", namespace=probe.namespace, **arguments)


@pytest.mark.launch(fixture=live)
def test_live_takes_a_preset_a_file_and_a_model(live, probe, launch_context):
    odometry = probe.listen(Odometry, "odometry/filtered")
    assert values(probe.diagnosis()["solution"])["model"] == "ecef"
    assert list(probe.get("gnss.lever_arm")) == [0.0, 0.0, 0.5]
    probe.send(as_sent_by(ublox, PARKED))
    assert_sound(probe.wait(lambda: odometry)[-1])
    live[1].interrupt(launch_context)
    live[1].assert_clean_end(1)


def send_once_matched(probe, driver, run):
    """Best effort loses all that is sent before the node has found the publishers."""
    sent = as_sent_by(driver, run)
    for topic, message in sent:
        probe.publisher(type(message), topic, BEST_EFFORT)
    probe.diagnosis()
    probe.send(sent, BEST_EFFORT)


@fixture_of
def drone(probe, folder, request):
    file = folder / "drone.yaml"
    file.write_text("/**: {ros__parameters: {topics.heading: gps/heading}}")
    return Launched("mavros.launch.py", namespace=probe.namespace, params_file=file)


@pytest.mark.launch(fixture=drone)
def test_mavros_gets_odometry_in_its_frames_at_50_hz(drone, probe, launch_context):
    odometry = probe.listen(Odometry, "mavros/odometry/out")
    send_once_matched(probe, mavros, simulate("rest", 3, sensors=["barometer", "heading"]))
    probe.wait(lambda: odometry and time_of(odometry[-1]) > 2.9)
    assert (odometry[-1].header.frame_id, odometry[-1].child_frame_id) == ("odom", "base_link")
    assert np.median(np.diff([time_of(each) for each in odometry])) == pytest.approx(0.02)
    assert int(values(probe.diagnosis()["input barometer"])["messages"]) > 0
    drone[1].interrupt(launch_context)
    drone[1].assert_clean_end(1)


@fixture_of
def beside_ardupilot(probe, folder, request):
    return Launched("ardupilot.launch.py", namespace=probe.namespace)


@pytest.mark.launch(fixture=beside_ardupilot)
def test_ardupilots_own_topics_give_an_upright_pose(beside_ardupilot, probe, launch_context):
    odometry = probe.listen(Odometry, "odometry/filtered")
    send_once_matched(probe, ardupilot, PARKED)
    probe.wait(lambda: odometry and time_of(odometry[-1]) > 2.9)
    assert rotation_of(odometry[-1].pose.pose.orientation).apply((0, 0, 1))[2] > 0.99
    beside_ardupilot[1].interrupt(launch_context)
    beside_ardupilot[1].assert_clean_end(1)


@fixture_of
def beside_px4(probe, folder, request):
    pytest.importorskip("px4_msgs.msg", reason="px4_msgs comes only with a PX4 workspace")
    return Launched("px4.launch.py", namespace=probe.namespace, feedback=True)


@pytest.mark.launch(fixture=beside_px4)
def test_px4_gets_its_feedback_where_it_is_asked_for(beside_px4, probe, launch_context):
    from ros.test_px4 import FEEDBACK, as_px4, px4_msgs

    sent = probe.listen(px4_msgs.VehicleOdometry, FEEDBACK, BEST_EFFORT)
    probe.diagnosis()
    probe.send(as_px4(simulate("rest", 3, start_time=20.0)), BEST_EFFORT)
    probe.wait(lambda: sent and sent[-1].timestamp > 22.9e6)
    assert np.median(np.diff([each.timestamp for each in sent])) == 20_000
    beside_px4[1].interrupt(launch_context)
    beside_px4[1].assert_clean_end(1)


@fixture_of
def nav2(probe, folder, request):
    return Launched("nav2.launch.py", namespace=probe.namespace)


@pytest.mark.launch(fixture=nav2)
def test_nav2_gets_a_planar_tree_with_one_parent_a_frame(nav2, probe, launch_context):
    heard = probe.listen(TFMessage, "/tf")
    probe.diagnosis()
    sent = []
    for topic, message in traffic(simulate("rest", 3)):
        wheels = transform(time_of(message), "odom", "base_link", (2, 1, 0))
        sent += [("/tf", TFMessage(transforms=[wheels])), (topic, message)]
    probe.send(sent)
    probe.wait(lambda: "odom" in parents_of(heard))
    assert parents_of(heard) == {"odom": {"map"}, "base_link": {"odom"}}
    assert all(each.transform.translation.z == 0 for m in heard for each in m.transforms)
    nav2[1].interrupt(launch_context)
    nav2[1].assert_clean_end(1)


@fixture_of
def simulation(probe, folder, request):
    arguments = {"duration": 30, "rate": 0, "model": "invariant", "record": folder / "outputs"}
    return Launched("simulation.launch.py", **arguments)


@pytest.mark.launch(fixture=simulation)
def test_simulation_ends_by_itself_with_a_whole_tree(simulation, tmp_path, launch_context):
    simulation[1].wait(launch_context)
    simulation[1].assert_clean_end(2)
    outputs = tmp_path / "outputs"
    assert recorded_solution(outputs)["t"][-1] == pytest.approx(30.0)
    assert parents_of(topic_of(outputs, "/tf")) == {"odom": {"map"}, "base_link": {"odom"}}
    assert values(topic_of(outputs, "/diagnostics")[-1].status[0])["model"] == "invariant"
    assert "verdict: navigating" in simulation[1].output
    truth = simulate("car", 30, outages=[(15, 18)]).truth
    printed = re.search(r"horizontal ([\d.]+) m RMS", simulation[1].output)[1]
    errors = errors_once_aligned(recorded_solution(outputs), truth)
    assert float(printed) == pytest.approx(errors.rms("e", "n"), abs=0.03)


@fixture_of
def real_bag(probe, folder, request):
    bag = request.getfixturevalue("recordings") / "bags" / "erp42_rtk"
    arguments = {"fix_topic": "/gps/fix", "rate": 20, "model": "psi", "record": folder / "outputs"}
    return Launched("replay.launch.py", bag=bag, **arguments)


@pytest.mark.launch(fixture=real_bag)
def test_replay_of_a_real_bag_follows_its_fixes(real_bag, recordings, tmp_path, launch_context):
    real_bag[1].wait(launch_context)
    real_bag[1].assert_clean_end(2)
    solution = recorded_solution(tmp_path / "outputs")
    fixes = topic_of(recordings / "bags" / "erp42_rtk", "/gps/fix")
    latitude = np.interp([time_of(fix) for fix in fixes], solution["t"], solution["lat"])
    assert len(solution) > 2780
    assert 111.2e3 * np.median(np.abs(latitude - [fix.latitude for fix in fixes])) < 0.2
    assert values(topic_of(tmp_path / "outputs", "/diagnostics")[-1].status[0])["model"] == "psi"


@fixture_of
def mounted_bag(probe, folder, request):
    parked = simulate("rest", 5, mounting=(180, 0, 0), sensors=["barometer"])
    write_bag(folder / "bag", parked.stream(), parameters=parked.parameters)
    arguments = {"rate": 0, "namespace": probe.namespace, "record": folder / "outputs"}
    return Launched("replay.launch.py", bag=folder / "bag", **arguments)


@pytest.mark.launch(fixture=mounted_bag)
def test_replay_takes_the_mounting_from_the_bag(mounted_bag, tmp_path, launch_context):
    mounted_bag[1].wait(launch_context)
    mounted_bag[1].assert_clean_end(2)
    assert np.abs(recorded_solution(tmp_path / "outputs")["roll"]).max() < 5


@fixture_of
def no_bag(probe, folder, request):
    return Launched("replay.launch.py", bag=folder / "absent")


@pytest.mark.launch(fixture=no_bag)
def test_replay_of_nothing_fails_with_its_reason(no_bag, launch_context):
    no_bag[1].wait(launch_context)
    assert no_bag[1].process.return_code != 0
    assert "absent: no such file or folder" in no_bag[1].output


@fixture_of
def by_rosbag2(probe, folder, request):
    if "ros2bag" not in get_packages_with_prefixes():
        pytest.skip("ros2bag is not installed")
    parked = simulate("rest", 5, mounting=(180, 0, 0), start_time=1000.0)
    write_bag(folder / "bag", parked.stream(), parameters=parked.parameters)
    topics = {"imu_topic": "/imu/data", "fix_topic": "/gps/fix"}
    arguments = {"namespace": probe.namespace, "namespaced_tf": True, "record": folder / "outputs"}
    return Launched(
        "replay.launch.py", bag=folder / "bag", player="rosbag2", **topics, **arguments
    )


@pytest.mark.launch(fixture=by_rosbag2)
def test_rosbag2_plays_our_bag_and_records_the_answers(by_rosbag2, tmp_path, launch_context):
    by_rosbag2[1].wait(launch_context)
    assert by_rosbag2[1].process.return_code == 0
    assert "verdict: heading is unknown" in by_rosbag2[1].output
    solution = recorded_solution(tmp_path / "outputs")
    assert solution["t"][-1] > 1004
    assert abs(solution["roll"][-1]) < 5
