"""The parameter files that the manual prints and that the launch files load."""

import pytest

pytest.importorskip("rclpy")

import re
from pathlib import Path

from nav_msgs.msg import Odometry
from ros.traffic import assert_sound, traffic

from ins_error_node.parameters.files import load_parameters
from ins_error_node.simulation import simulate

ROOT = Path(__file__).parents[2]
PARKED = simulate("rest", 1)


@pytest.mark.parametrize(
    "page", ["your-robot", "nav2", "autopilots", "robot-localization", "gazebo"]
)
def test_a_pages_yaml_runs_the_node(probe, tmp_path, page):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
    file = tmp_path / "robot.yaml"
    file.write_text(re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1])
    probe.start(arguments=["--params-file", str(file), "-r", "/tf:=tf", "-r", "imu:=imu/data"])
    odometry = probe.listen(Odometry, "odometry/filtered")
    probe.send(traffic(PARKED))
    assert_sound(odometry[-1])


@pytest.mark.parametrize("name", ["nav2", "px4", "replay", "rviz", "simulation"])
def test_a_launch_files_preset_is_valid(name):
    assert load_parameters(ROOT / "config" / f"{name}.yaml").given
