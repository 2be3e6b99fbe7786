"""No parameter vanishes: not in a file's section, not behind `param get`, and not in a dump."""

import pytest

pytest.importorskip("rclpy")

from contextlib import closing

import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from ros.probe import TIMEOUT, Probe, node_process
from ros.traffic import traffic, transform

from ins_error_node.parameters.files import load_parameters
from ins_error_node.parameters.node_files import load_for_node, unread_warning
from ins_error_node.ros.topics.catalog import LATCHED
from ins_error_node.simulation import simulate

PARKED = simulate("rest", 1, imu_rate=25)


def file_with(folder, section, values="{vehicle: car}"):
    file = folder / "robot.yaml"
    file.write_text(f"'{section}':\n  ros__parameters: {values}\n")
    return file


def started_from(dump, folder, namespace):
    (folder / "dump.yaml").write_text(dump)
    second = Probe(namespace)
    second.start(arguments=["--params-file", str(folder / "dump.yaml")])
    return closing(second)


@pytest.mark.parametrize(
    "section",
    ["/**", "/*", "/*/*", "/**/ins_error_node", "/*/ins_error_node", "ins_error_node", "/**/mine"],
)
def test_sections_are_matched_as_rclpy_matches_them(probe, tmp_path, section):
    file = file_with(tmp_path, section)
    node = probe.start({"autostart": False}, arguments=["--params-file", str(file)])
    vehicle, name = node.get_parameter("vehicle").value, node.get_fully_qualified_name()
    assert load_for_node([file], name)["vehicle"] == vehicle
    assert (unread_warning(file, name) is None) == (vehicle == "car")


def test_a_section_for_another_name_is_a_warning_with_both_names(probe, tmp_path):
    file = file_with(tmp_path, "my_filter", "{vehicle: car, imu.mounting: [180, 0.5, 0]}")
    common = tmp_path / "common.yaml"
    common.write_text("use_sim_time: True\noutput.rate: 20\n")
    files = ("--params-file", file, "--params-file", common)
    with node_process("-r", f"__ns:={probe.namespace}", *files) as process:
        status = probe.diagnosis()["parameters"]
        used = [probe.get(name) for name in ("vehicle", "use_sim_time", "output.rate")]
        process.terminate()
        log = process.communicate(timeout=TIMEOUT)[1]
    assert used == ["generic", True, 20.0]
    assert status.level == DiagnosticStatus.WARN
    assert "'my_filter' are NOT USED" in status.message
    assert f"this node is '{probe.namespace}/ins_error_node'" in status.message
    assert status.message in log


def test_a_node_started_from_its_dump_has_the_same_given_parameters(tmp_path):
    given = {"imu.grade": "industrial", "topics.wheel": "odom", "gnss.lever_arm": [0, 0, 0]}
    with closing(Probe()) as first:
        first.start(given)
        assert first.get("wheel.enabled") is True
        first.send(traffic(PARKED))
        origin, dump = first.get("map.origin"), first.dump()
    assert origin == pytest.approx(PARKED.measurements[0][1:4])
    with started_from(dump, tmp_path, first.namespace) as second:
        assert second.dump() == dump
        assert "input wheel" in second.diagnosis()
    assert load_parameters(tmp_path / "dump.yaml").given == {
        **given,
        "gnss.lever_arm": (0, 0, 0),
        "wheel.enabled": True,
        "map.origin": tuple(origin),
    }


def test_the_mounting_from_tf_is_shown_and_a_dump_does_not_shut_tf_out(tmp_path):
    tf2_msgs = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs comes only with a ROS")
    with closing(Probe()) as first:
        first.start()
        dump = first.dump()
    with started_from(dump, tmp_path, first.namespace) as second:
        imu = transform(0, "base_link", "imu_link", degrees=(0, 0, 90))
        second.send([("/tf_static", tf2_msgs.TFMessage(transforms=[imu]))], LATCHED)
        second.send(traffic(PARKED))
        assert second.get("imu.mounting") == pytest.approx([0, 0, 90])
        assert not second.set("imu.mounting", [0, 0, 0]).successful


def test_what_was_found_is_forgotten_at_cleanup_and_what_is_set_is_shown_typed(probe):
    probe.start()
    probe.send(traffic(PARKED))
    assert probe.transition("deactivate")
    assert probe.transition("cleanup")
    assert probe.get("map.origin") is None
    assert probe.set("imu.grade", "tactical").successful
    assert probe.get("imu.gyro_noise") == 1.5e-5
    assert probe.transition("configure")
    assert probe.set("map.origin", "[48.2, 11.6, 500]").successful  # as `ros2 param set` sends it
    assert probe.get("map.origin") == [48.2, 11.6, 500.0]
    assert probe.set("imu.bias_time", "None").successful  # as `ros2 param load` does
    assert probe.get("imu.bias_time") is None
    (section,) = yaml.safe_load(probe.dump()).values()
    assert section["ros__parameters"]["given_parameters"] == "imu.grade map.origin"
