"""The launch files inside a parent, and when something fails."""

import pytest

pytest.importorskip("launch_pytest", reason="launch_pytest comes only with a ROS")

import os
import signal
from pathlib import Path

from ament_index_python.packages import get_packages_with_prefixes
from ros.launched import Launched, fixture_of
from ros.traffic import traffic
from tf2_msgs.msg import TFMessage

from ins_error_node.ros import launching
from ins_error_node.simulation import simulate

PARENT = """
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription, LogInfo
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace

def generate_launch_description():
    ours = IncludeLaunchDescription(PythonLaunchDescriptionSource({file!r}))
    return LaunchDescription([
        DeclareLaunchArgument("model", default_value="/opt/robot.urdf"),
        DeclareLaunchArgument("rviz", default_value="/opt/robot.rviz"),
        PushRosNamespace(LaunchConfiguration("namespace")),
        ours,
        DeclareLaunchArgument("params_file", default_value="nav2.yaml"),
        LogInfo(msg=["the next file gets ", LaunchConfiguration("params_file")]),
    ])
"""


def in_parent(folder, name, **arguments):
    """The parent has the same file name, as parents do."""
    (folder / name).write_text(PARENT.format(file=str(launching.config(f"../launch/{name}"))))
    return Launched(folder / name, **arguments)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@fixture_of
def included(probe, folder, request):
    arguments = {"use_sim_time": True, "autostart": False, "namespaced_tf": True}
    return in_parent(folder, "nav2.launch.py", namespace=probe.namespace, **arguments)


@pytest.mark.launch(fixture=included)
def test_a_parent_keeps_its_own_arguments_and_its_namespace_counts_once(
    included, probe, launch_context
):
    assert probe.state() == "unconfigured"
    assert (probe.get("use_sim_time"), probe.get("model")) == (True, "phi")
    assert probe.set("tf.mode", "both").successful
    heard = probe.listen(TFMessage, "tf")
    assert probe.transition("configure")
    assert probe.transition("activate")
    probe.diagnosis()
    probe.send(traffic(simulate("rest", 2)))
    assert probe.wait(lambda: heard)[-1].transforms[0].header.frame_id == "map"
    included[1].interrupt(launch_context)
    included[1].assert_clean_end(1)
    assert "model:=/opt/robot.urdf is taken to be the parent's own" in included[1].output
    assert "the next file gets nav2.yaml" in included[1].output


@fixture_of
def included_simulation(probe, folder, request):
    (folder / "robot.yaml").write_text("ins_error_node: {ros__parameters: {topics.imu: other}}")
    arguments = {"duration": 5, "rate": 0, "node_name": "ins", "log_level": "warn"}
    arguments.update(namespace=probe.namespace, params_file=folder / "robot.yaml")
    return in_parent(folder, "simulation.launch.py", **arguments)


@pytest.mark.launch(fixture=included_simulation)
def test_the_player_follows_the_node_into_a_parent(included_simulation, probe, launch_context):
    launched = included_simulation[1]
    launched.wait(launch_context)
    launched.assert_clean_end(2)
    assert f"are NOT USED, because this node is '{probe.namespace}/ins'" in launched.output
    assert "error against the truth: horizontal" in launched.output
    assert "map.origin" not in launched.output  # that is info


@fixture_of
def respawning(probe, folder, request):
    return Launched("live.launch.py", namespace=probe.namespace, respawn=True)


@pytest.mark.launch(fixture=respawning)
def test_the_node_comes_back_and_does_not_outlive_a_killed_launch(respawning, probe):
    launched = respawning[1]
    probe.wait(lambda: "waiting for IMU" in launched.output)
    os.kill(launched.children[0], signal.SIGKILL)
    second = probe.wait(lambda: launched.children[1:])[0]
    probe.wait(lambda: launched.output.count("waiting for IMU") == 2)
    launch = int(Path(f"/proc/{second}/stat").read_text().rpartition(") ")[2].split()[1])
    os.kill(launch, signal.SIGKILL)
    probe.wait(lambda: not is_running(second))


FAILURES = {
    "did you mean 'vehicle'": ("live.launch.py", {"params_file": "bad.yaml"}),
    "bad.yaml, line 1": ("nav2.launch.py", {"params_file": "bad.yaml", "respawn": True}),
    "one of psi, phi": ("mavros.launch.py", {"model": "robot.urdf"}),
    "needs the package rviz2": ("live.launch.py", {"rviz": True}),
    "choose another name, or delete it": ("simulation.launch.py", {"record": "bad.yaml"}),
}


def failing(probe, folder, request):
    name, arguments = FAILURES[request.param]
    if "rviz" in arguments and "rviz2" in get_packages_with_prefixes():
        pytest.skip("rviz2 is installed")
    (folder / "bad.yaml").write_text("/**: {ros__parameters: {vehicel: car}}")
    in_folder = {key: folder / v if v == "bad.yaml" else v for key, v in arguments.items()}
    launched = Launched(name, namespace=probe.namespace, **in_folder)
    launched.expected = request.param
    return launched


failing = fixture_of(failing, params=list(FAILURES))


@pytest.mark.launch(fixture=failing)
def test_a_failure_ends_the_launch_with_its_reason_and_leaves_nothing(failing, launch_context):
    launched = failing[1]
    launched.wait(launch_context)
    assert launched.process.return_code == 1
    assert launched.expected in launched.output
    assert not any(map(is_running, launched.children))
